"""Market time. Instants are UTC; days, hours and intervals are those of America/Chicago.

Arithmetic is always done in UTC, because Python adds to a zoned time by the wall clock.
"""

from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

MARKET_ZONE = ZoneInfo("America/Chicago")
HOUR = timedelta(hours=1)
SETTLEMENT_INTERVAL = timedelta(minutes=15)
SCED_INTERVAL = timedelta(minutes=5)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class IntervalLabel(NamedTuple):
    """A Settlement Interval as ERCOT's reports name it."""

    day: date
    hour_ending: int
    interval: int
    repeated: bool


def floor_time(instant: datetime, period: timedelta) -> datetime:
    """The start, in UTC, of the period (an hour or a part of one) that holds `instant`."""
    instant = instant.astimezone(UTC)
    return instant - (instant - _EPOCH) % period


def local(instant: datetime) -> datetime:
    """The market's wall time, for display. Its `fold` is 1 in the repeated hour."""
    return instant.astimezone(UTC).astimezone(MARKET_ZONE)


def operating_day(instant: datetime) -> date:
    return local(instant).date()


def at_local(day: date, hour: int = 0) -> datetime:
    """The instant at which the market's clock first shows `hour` on `day`."""
    return datetime.combine(day, time(hour), MARKET_ZONE).astimezone(UTC)


def periods_of(day: date, period: timedelta) -> list[datetime]:
    """The starts of the hours or intervals of an Operating Day.

    >>> [len(periods_of(date(2024, *day), HOUR)) for day in [(3, 10), (5, 10), (11, 3)]]
    [23, 24, 25]
    """
    start, end = at_local(day), at_local(day + timedelta(days=1))
    return [start + number * period for number in range((end - start) // period)]


def interval_label(instant: datetime) -> IntervalLabel:
    wall = local(instant)
    return IntervalLabel(wall.date(), wall.hour + 1, wall.minute // 15 + 1, wall.fold == 1)


def instants_at(wall: datetime) -> list[datetime]:
    """The instants at which the market's clock shows a naive time: none, one or two."""
    both = (wall.replace(tzinfo=MARKET_ZONE, fold=fold).astimezone(UTC) for fold in (0, 1))
    return sorted({instant for instant in both if local(instant).replace(tzinfo=None) == wall})


def adjustment_opens(hour_start: datetime) -> datetime:
    """18:00 on the day before the hour's Operating Day."""
    return at_local(operating_day(hour_start) - timedelta(days=1), 18)


def adjustment_closes(hour_start: datetime) -> datetime:
    return floor_time(hour_start, HOUR) - HOUR
