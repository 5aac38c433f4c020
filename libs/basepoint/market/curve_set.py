"""Many curves in flat arrays, so that work on all of their points is a few array operations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from basepoint.market.curve import Curve, Side
from basepoint.market.values import Floats, Indices, Mask

EQUAL_PRICE = 1e-6  # $/MWh: prices closer than this are equal (FR47-2)


@dataclass(frozen=True)
class CurveSet:
    """Point i belongs to curve `owner[i]`. Points are in order of curve, then of MW."""

    count: int
    owner: Indices
    mw: Floats
    price: Floats

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> "CurveSet":
        lengths = np.fromiter(map(len, curves), np.intp, len(curves))
        numbers = np.fromiter(chain.from_iterable(chain.from_iterable(curves)), float)
        return cls(
            len(curves), np.repeat(np.arange(len(curves)), lengths), numbers[::2], numbers[1::2]
        )

    @cached_property
    def bounds(self) -> Indices:
        """Curve c holds the points from bounds[c] up to bounds[c + 1]."""
        return np.searchsorted(self.owner, np.arange(self.count + 1))

    @cached_property
    def keys(self) -> NDArray[np.complex128]:
        # numpy orders complex numbers by real part, then imaginary: an exact two-level sort key.
        return self.owner + 1j * self.mw

    def curves(self) -> list[Curve]:
        points = tuple(zip(self.mw.tolist(), self.price.tolist(), strict=True))
        return [points[start:end] for start, end in pairwise(self.bounds.tolist())]

    def only(self, chosen: Indices) -> "CurveSet":
        """Some of the curves, given in rising order."""
        kept = np.isin(self.owner, chosen)
        return CurveSet(
            len(chosen), np.searchsorted(chosen, self.owner[kept]), self.mw[kept], self.price[kept]
        )

    def replacing(self, chosen: Indices, new: "CurveSet") -> "CurveSet":
        """These curves, with the new ones in the places that `only` took them from."""
        kept = ~np.isin(self.owner, chosen)
        owner = np.concatenate([self.owner[kept], chosen[new.owner]])
        order = np.argsort(owner, kind="stable")
        mw = np.concatenate([self.mw[kept], new.mw])[order]
        return CurveSet(
            self.count, owner[order], mw, np.concatenate([self.price[kept], new.price])[order]
        )

    def prices_at(self, owner: Indices, mw: Floats, side: Side) -> Floats:
        """`price_at` for many (curve, MW) pairs."""
        position = np.searchsorted(self.keys, owner + 1j * mw, side)
        before = np.maximum(position - 1, self.bounds[owner])
        after = np.minimum(position, self.bounds[owner + 1] - 1)
        span = self.mw[after] - self.mw[before]
        share = np.divide(mw - self.mw[before], span, out=np.zeros(len(mw)), where=span > 0)
        between = self.price[before] + share * (self.price[after] - self.price[before])
        return np.where(share == 1, self.price[after], between)

    def raised_to(self, other: "CurveSet") -> "CurveSet":
        """The pointwise maximum, with crossings as new points.

        >>> ramp, floor = CurveSet.of([((0, 0), (10, 20))]), CurveSet.of([((0, 5),)])
        >>> ramp.raised_to(floor).curves()
        [((0.0, 5.0), (2.5, 5.0), (10.0, 20.0))]
        """
        grid = np.concatenate([self.keys, other.keys])
        grid.sort(kind="stable")
        grid = grid[np.diff(grid, prepend=-1) != 0]
        owner, mw = grid.real.astype(np.intp), grid.imag
        mine = np.array([self.prices_at(owner, mw, "left"), self.prices_at(owner, mw, "right")])
        theirs = np.array([other.prices_at(owner, mw, "left"), other.prices_at(owner, mw, "right")])
        lead = mine - theirs
        foot, top = np.maximum(mine, theirs)

        # A corner survives where its own curve is on top. The ends stay, to keep the MW range.
        keep = np.zeros(len(grid), dtype=bool)
        my_corners = np.searchsorted(grid, self.keys)
        their_corners = np.searchsorted(grid, other.keys)
        keep[my_corners] = (lead[:, my_corners] >= 0).any(axis=0)
        keep[their_corners] |= (lead[:, their_corners] <= 0).any(axis=0)
        keep[my_corners[self.bounds[:-1]]] = keep[my_corners[self.bounds[1:] - 1]] = True
        step = keep & (top != foot)

        at = np.flatnonzero((owner[:-1] == owner[1:]) & (lead[1, :-1] * lead[0, 1:] < 0))
        share = lead[1, at] / (lead[1, at] - lead[0, at + 1])
        my_rise, their_rise = mine[0, at + 1] - mine[1, at], theirs[0, at + 1] - theirs[1, at]
        # Read the price off the flatter line, so that a flat block stays exactly flat.
        crossing_price = np.where(
            np.abs(my_rise) < np.abs(their_rise),
            mine[1, at] + share * my_rise,
            theirs[1, at] + share * their_rise,
        )
        crossing_mw = np.minimum(mw[at] + share * (mw[at + 1] - mw[at]), mw[at + 1])

        place = np.concatenate([np.flatnonzero(keep), np.flatnonzero(step), at])
        order = np.argsort(place, kind="stable")
        return CurveSet(
            self.count,
            owner[place[order]],
            np.concatenate([mw[keep], mw[step], crossing_mw])[order],
            np.concatenate([foot[keep], top[step], crossing_price])[order],
        )

    def lowered_to(self, other: "CurveSet") -> "CurveSet":
        """The pointwise minimum."""
        return self._negated().raised_to(other._negated())._negated()

    def exceeds(self, other: "CurveSet", low_mw: Floats, high_mw: Floats) -> Mask:
        """Which curves lie above the other set's anywhere between their limits."""
        every = np.arange(self.count)
        owner = np.concatenate([self.owner, other.owner, every, every])
        mw = np.concatenate([self.mw, other.mw, low_mw, high_mw])
        low, high = low_mw[owner], high_mw[owner]
        mw = np.clip(mw, low, high)
        above = np.zeros(self.count, dtype=bool)
        sides: tuple[tuple[Side, Mask], ...] = (
            ("left", (mw > low) | (low == high)),
            ("right", mw < high),
        )
        for side, inside in sides:
            lead = self.prices_at(owner, mw, side) - other.prices_at(owner, mw, side)
            above[owner[inside & (lead > EQUAL_PRICE)]] = True
        return above

    def _negated(self) -> "CurveSet":
        return CurveSet(self.count, self.owner, self.mw, 0.0 - self.price)
