"""Curves as steps that never cost more than they do, so that a linear bound stays a proof.

A curve is replaced by some of its tangents. Each one's price holds until it crosses the next.
"""

import numpy as np

from basepoint.clearing.blocks import Pieces
from basepoint.market.values import Floats, Indices

_MOST_A_PIECE = 64
_APART_MW = 1e-6
_SLIVER_MW = 1.5  # ERCOT's demand curves have thousands of such pieces, which share tangents


class Tangents:
    def __init__(self, pieces: Pieces, error: float, low: Floats, high: Floats) -> None:
        """At prices from `low` to `high`, a curve's steps are short by about `error` dollars."""
        self._pieces = pieces
        needed = pieces.width * np.sqrt(pieces.slope / (8 * error))
        count = np.minimum(np.ceil(needed), _MOST_A_PIECE)
        piece = np.repeat(np.arange(len(count)), count.astype(np.intp) + 1)
        step = np.arange(len(piece)) - np.searchsorted(piece, piece)
        apart = pieces.width[piece] / np.maximum(count[piece], 1)
        rise, column = pieces.slope[piece] * apart, pieces.column[piece]
        price = pieces.price[piece] + rise * step
        near = (price + rise >= low[column]) & (price - rise <= high[column])
        kept = (step == 0) | (step == count[piece]) | near

        top = pieces.price + pieces.slope * pieces.width
        smooth = (np.diff(pieces.column, prepend=-1) == 0) & (pieces.price < np.roll(top, 1) + 1e-9)
        smooth &= (pieces.width <= _SLIVER_MW) & np.roll(pieces.width <= _SLIVER_MW, 1)
        shared = (
            smooth & np.roll(smooth, -1) & (np.diff(np.cumsum(2 * needed) // 1, prepend=0) == 0)
        )
        kept &= ~shared[piece]
        self._piece: Indices = piece[kept]
        self._at: Floats = (step * apart)[kept]

    def touch(self, mw: Floats) -> bool:
        """Make the steps exact at each curve's `mw`, and say whether any was not."""
        pieces, before = self._pieces, len(self._at)
        at = mw[pieces.column] - pieces.start
        inside = np.flatnonzero((at > -_APART_MW) & (at < pieces.width + _APART_MW))
        at = np.clip(at, 0.0, pieces.width) * (pieces.slope > 0)
        piece, at = np.r_[self._piece, inside], np.r_[self._at, at[inside]]
        order = np.lexsort((at, piece))
        piece, at = piece[order], at[order]
        kept = (np.diff(piece, prepend=-1) != 0) | (np.diff(at, prepend=0.0) > _APART_MW)
        self._piece, self._at = piece[kept], at[kept]
        return len(self._at) > before

    def steps(self) -> Pieces:
        pieces, piece, at = self._pieces, self._piece, self._at
        areas = pieces.width * (pieces.price + pieces.slope * pieces.width / 2)
        price = pieces.price[piece] + pieces.slope[piece] * at
        cost = (np.cumsum(areas) - areas)[piece] + at * (pieces.price[piece] + price) / 2
        column, mw = pieces.column[piece], pieces.start[piece] + at
        # Two tangents at one price are one line.
        new = (np.diff(column, prepend=-1) != 0) | (np.diff(price, prepend=0.0) > 1e-9)
        next_mw, next_cost, next_price = (np.roll(each, -1) for each in (mw, cost, price))
        short = next_price * (next_mw - mw) - (next_cost - cost)
        crossing = mw + np.clip(
            short / np.maximum(next_price - price, 1e-9), 0.0, abs(next_mw - mw)
        )
        last = np.diff(column, append=-1) != 0
        end = np.where(last, (pieces.start + pieces.width)[piece], crossing)[np.roll(new, -1)]
        first = np.diff(column[new], prepend=-1) != 0
        start = np.where(first, mw[new], np.roll(end, 1))
        return Pieces(column[new], start, end - start, price[new], 0 * start)
