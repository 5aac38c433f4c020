"""The span of time that a report covers."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from basepoint.errors import InputError
from basepoint.formats.planning.periods import parse_days
from basepoint.market.calendar import HOUR, at_local, floor_time, operating_day
from basepoint_cli.arguments import instant

DAY = timedelta(days=1)
EARLIEST, LATEST = datetime(1900, 1, 1, tzinfo=UTC), datetime(3000, 1, 1, tzinfo=UTC)


class Span(NamedTuple):
    start: datetime
    end: datetime


def given(
    start: str | None, end: str | None, *, hour: str | None = None, month: str | None = None
) -> Span | None:
    """A time with no offset is on the market's clock."""
    if (hour or month) and (start or end):
        raise InputError(f"give {'--hour' if hour else '--month'} or --from and --to, not both")
    if hour:
        first = floor_time(instant(hour, "--hour"), HOUR)
        return Span(first, first + HOUR)
    if month:
        try:
            days = parse_days(month)
        except ValueError as error:
            raise InputError(f"--month: {error}") from None
        if days.first == days.last:
            raise InputError(f"--month: {month!r} is a day; give a month such as 2026-07")
        return Span(at_local(days.first), at_local(days.last + DAY))
    if not (start or end):
        return None
    span = Span(
        instant(start, "--from") if start else EARLIEST,
        instant(end, "--to") if end else LATEST,
    )
    if span.end <= span.start:
        raise InputError("--to must be after --from; the span does not include its end")
    return span


def last_hour(latest_run: datetime) -> Span:
    end = floor_time(latest_run, HOUR)
    return Span(end - HOUR, end)


def latest_day(latest_run: datetime) -> Span:
    day = operating_day(latest_run)
    return Span(at_local(day), at_local(day + DAY))


def last_month(latest_run: datetime) -> Span:
    first = operating_day(latest_run).replace(day=1)
    return Span(at_local((first - DAY).replace(day=1)), at_local(first))
