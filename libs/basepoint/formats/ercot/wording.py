"""Runs, intervals and lists as a note names them."""

from collections.abc import Sequence
from datetime import datetime

from basepoint.market.calendar import SETTLEMENT_INTERVAL, floor_time, interval_label, local


def stamp(time: datetime) -> str:
    return f"{local(time):%m/%d/%Y %H:%M:%S %Z}"


def interval_name(time: datetime) -> str:
    day, hour, interval, repeated = interval_label(time)
    return f"{day:%m/%d/%Y} hour {hour}{' (repeated)' * repeated} interval {interval}"


def intervals_from(first: datetime, last: datetime) -> str:
    return " to ".join(dict.fromkeys(map(interval_name, (first, last))))


def intervals(times: Sequence[datetime]) -> str:
    """The intervals that hold some sorted times, with those in a row as one span."""
    spans: list[list[datetime]] = []
    for start in (floor_time(time, SETTLEMENT_INTERVAL) for time in times):
        if spans and start - spans[-1][1] <= SETTLEMENT_INTERVAL:
            spans[-1][1] = start
        else:
            spans.append([start, start])
    return some([intervals_from(*span) for span in spans])


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")
