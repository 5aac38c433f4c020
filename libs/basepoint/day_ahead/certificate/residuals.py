"""How far a result is from each condition."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from basepoint.day_ahead.day.hourly import by_hour
from basepoint.market.values import Floats

TOLERANCE = 0.001  # MW, $/MWh, or a share of a sum of money in parts per thousand
ON_MW = 0.0001  # so close to a corner, a limit or zero counts as being on it


class Residuals(dict[str, float]):
    """By condition, the worst of its residuals."""

    def at_most(self, condition: str, value: ArrayLike, limit: ArrayLike = 0.0) -> None:
        over = np.subtract(value, limit)
        worst = float("inf") if np.isnan(over).any() else float(np.max(over, initial=0.0))
        self[condition] = max(self.get(condition, 0.0), worst)

    def equal(self, condition: str, value: ArrayLike, other: ArrayLike = 0.0) -> None:
        self.at_most(condition, np.abs(np.subtract(value, other)))

    def same_money(self, condition: str, value: ArrayLike, other: ArrayLike, of: ArrayLike) -> None:
        """It passes within a cent, and a millionth `of` the amounts that make up the sum."""
        self.equal(condition, np.subtract(value, other) / (10.0 + TOLERANCE * np.abs(of)))


def table(rows: Sequence[Any], hours: int) -> Floats:
    """Items by hours, from a list for each item."""
    return np.array(rows, float).reshape(len(rows), hours)


def hourly_table(values: Iterable[Any], hours: int) -> Floats:
    """Items by hours, from values that are given once or by hour. None becomes NaN."""
    return table([by_hour(value, hours) for value in values], hours)
