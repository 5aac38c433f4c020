"""Which intervals a series of runs covers, and where a run is missing from it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from basepoint.market.calendar import SCED_INTERVAL, SETTLEMENT_INTERVAL, floor_time

MAX_CARRY = timedelta(hours=6)  # a longer gap is taken for missing files, not for failed runs
_LATE, _LOST = timedelta(minutes=6), timedelta(minutes=9)


def next_due(time: datetime) -> datetime:
    return floor_time(time, SCED_INTERVAL) + SCED_INTERVAL


def gaps(times: Sequence[datetime]) -> list[tuple[datetime, datetime]]:
    """The runs on either side of a missing one.

    After a run out of turn the gap is shorter, but five minutes of the clock still have no run.
    """
    late = ((since, until) for since, until in pairwise(times) if until - since > _LATE)
    return [
        (since, until)
        for since, until in late
        if until - since >= _LOST or until >= next_due(since) + SCED_INTERVAL
    ]


def covered(
    times: Sequence[datetime], max_carry: timedelta = MAX_CARRY
) -> tuple[list[datetime], list[datetime]]:
    """The intervals that the runs cover whole, and those that they cover in part."""
    breaks = [gap for gap in pairwise(times) if gap[1] - gap[0] > max_carry]
    edges = [times[0], *(time for gap in breaks for time in gap), times[-1]]
    whole, partial = [], set()
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        origin = floor_time(first, SETTLEMENT_INTERVAL)
        for number in range((last - origin) // SETTLEMENT_INTERVAL + 1):
            start = origin + number * SETTLEMENT_INTERVAL
            if first <= start and start + SETTLEMENT_INTERVAL <= last:
                whole.append(start)
            else:
                partial.add(start)
    return whole, sorted(partial)
