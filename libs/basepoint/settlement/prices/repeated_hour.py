"""The sign of a wrong RepeatedHourFlag: both 01:00 hours' runs in one of them."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from basepoint.market.calendar import HOUR, SCED_INTERVAL, floor_time, local

# Two hours' scheduled runs fall within seconds of each other. An hour's own runs seldom do.
_TWIN_GAP = timedelta(seconds=30)
_EXTRA_TWINS = 3
_NEARLY_DOUBLE = 1.75


def merged_hours(times: Sequence[datetime]) -> list[tuple[datetime, int]]:
    """Each 01:00 hour that holds the other's runs too, and how many it has. `times` is sorted UTC.

    An outage also leaves one of the two hours empty, but the other like the hours around them.
    """

    def runs_in(hour: datetime) -> Sequence[datetime]:
        return times[bisect_left(times, hour) : bisect_left(times, hour + HOUR)]

    merged = []
    autumn = (time for time in times if time.month == 10 or (time.month == 11 and time.day < 9))
    for hour in sorted({floor_time(time, HOUR) for time in autumn}):
        first = hour - HOUR * local(hour).fold
        if not local(first + HOUR).fold or (runs_in(first) and runs_in(first + HOUR)):
            continue
        runs, around = runs_in(hour), [runs_in(first - HOUR), runs_in(first + 2 * HOUR)]
        doubled = len(runs) >= _NEARLY_DOUBLE * max(HOUR // SCED_INTERVAL, *map(len, around))
        if doubled or _twins(runs) >= _EXTRA_TWINS + _NEARLY_DOUBLE * max(map(_twins, around)):
            merged.append((hour, len(runs)))
    return merged


def _twins(times: Sequence[datetime]) -> int:
    return sum(until - since <= _TWIN_GAP for since, until in pairwise(times))
