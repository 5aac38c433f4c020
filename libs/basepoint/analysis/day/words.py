"""Hours and money, as the explanations write them."""

from collections.abc import Iterable
from itertools import groupby

CENT = 0.005  # dollars below this round to nothing
SOME_MW = 1e-4


def hours_where(flags: Iterable[object], first: int = 1) -> tuple[int, ...]:
    return tuple(hour for hour, flag in enumerate(flags, start=first) if flag)


def in_hours(hours: Iterable[int]) -> str:
    """
    >>> in_hours([2]), in_hours([1, 2, 3, 7]), in_hours([])
    ('in hour 2', 'in hours 1-3, 7', 'in no hour')
    """
    runs = [
        [hour for _, hour in run] for _, run in groupby(enumerate(hours), lambda e: e[1] - e[0])
    ]
    if not runs:
        return "in no hour"
    listed = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else f"{run[0]}" for run in runs)
    return f"in hour{'s' * (sum(map(len, runs)) > 1)} {listed}"


def money(dollars: float) -> str:
    """
    >>> money(-1900), money(-1e-9)
    ('-$1,900.00', '$0.00')
    """
    return f"{'-' * (dollars <= -CENT)}${abs(dollars):,.2f}"
