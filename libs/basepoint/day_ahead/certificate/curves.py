"""Many price curves at once, each linear between its points and flat beyond its ends."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from basepoint.market.curve import Curve
from basepoint.market.values import Floats, Indices


class Curves:
    """Arguments and answers have one value for each curve."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        counts = np.fromiter(map(len, curves), np.intp, len(curves))
        numbers = chain.from_iterable(chain.from_iterable(curves))
        self._mw, self._price = np.fromiter(numbers, float).reshape(-1, 2).T
        self._owner = np.repeat(np.arange(len(curves)), counts)
        self._last = np.cumsum(counts) - 1
        self._first = self._last + 1 - counts
        self.first_mw: Floats = self._mw[self._first]
        self.last_mw: Floats = self._mw[self._last]

    def price(self, mw: Floats) -> Floats:
        return self._at(mw)[1]

    def area(self, from_mw: ArrayLike, to_mw: Floats) -> Floats:
        """The integral of the price, which is negative backwards.

        >>> Curves([((10, 20), (30, 40))]).area(0, np.array([20.0]))
        array([450.])
        """
        steps = np.diff(self._mw) * (self._price[1:] + self._price[:-1]) / 2
        to_point = np.r_[0.0, np.cumsum(steps * (np.diff(self._owner) == 0))]

        def to(mw: Floats) -> Floats:
            point, price = self._at(mw)
            beyond = (mw - self._mw[point]) * (price + self._price[point]) / 2
            return np.asarray(to_point[point] - to_point[self._first] + beyond)

        return to(to_mw) - to(np.broadcast_to(np.asarray(from_mw, float), to_mw.shape))

    def _at(self, mw: Floats) -> tuple[Indices, Floats]:
        """The last point before `mw`, or else the first; and the price at `mw`."""
        passed = np.bincount(self._owner[self._mw < mw[self._owner]], minlength=len(mw))
        left = self._first + np.maximum(passed - 1, 0)
        right = np.minimum(self._first + passed, self._last)
        width = self._mw[right] - self._mw[left]
        share = np.divide(mw - self._mw[left], width, out=np.zeros(len(mw)), where=width > 0)
        return left, self._price[left] + share * (self._price[right] - self._price[left])
