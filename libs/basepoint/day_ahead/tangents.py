"""Curves as steps that never cost more than they do, so that a linear bound stays a proof.

A sloped piece is replaced by its tangents: each tangent point's price holds halfway to the next.
"""

import numpy as np

from basepoint.clearing.blocks import Pieces
from basepoint.market.values import Floats, Indices

_MOST_A_PIECE = 64
_APART_MW = 1e-6


class Tangents:
    def __init__(self, pieces: Pieces, error: float, low: Floats, high: Floats) -> None:
        """At prices from `low` to `high`, a curve's steps are short by `error` dollars at most."""
        self._pieces = pieces
        count = np.minimum(
            np.ceil(pieces.width * np.sqrt(pieces.slope / (8 * error))), _MOST_A_PIECE
        )
        piece = np.repeat(np.arange(len(count)), count.astype(np.intp) + 1)
        step = np.arange(len(piece)) - np.searchsorted(piece, piece)
        apart = pieces.width[piece] / np.maximum(count[piece], 1)
        price, reach = (
            pieces.price[piece] + pieces.slope[piece] * step * apart,
            pieces.slope[piece] * apart,
        )
        column = pieces.column[piece]
        kept = (
            (step == 0)
            | (step == count[piece])
            | ((price + reach >= low[column]) & (price - reach <= high[column]))
        )
        self._piece: Indices = piece[kept]
        self._at: Floats = (step * apart)[kept]

    def touch(self, mw: Floats) -> bool:
        """Make the steps exact at each curve's `mw`, and say whether any was not."""
        pieces, before = self._pieces, len(self._at)
        at = mw[pieces.column] - pieces.start
        inside = np.flatnonzero((at > 0) & (at < pieces.width) & (pieces.slope > 0))
        piece, at = np.r_[self._piece, inside], np.r_[self._at, at[inside]]
        order = np.lexsort((at, piece))
        piece, at = piece[order], at[order]
        kept = (np.diff(piece, prepend=-1) != 0) | (np.diff(at, prepend=0.0) > _APART_MW)
        self._piece, self._at = piece[kept], at[kept]
        return len(self._at) > before

    def steps(self) -> Pieces:
        pieces, piece, at = self._pieces, self._piece, self._at
        last = np.diff(piece, append=-1) != 0
        end = np.where(last, pieces.width[piece], (at + np.roll(at, -1)) / 2)
        start = np.where(np.roll(last, 1), 0.0, np.roll(end, 1))
        price = pieces.price[piece] + pieces.slope[piece] * at
        return Pieces(pieces.column[piece], pieces.start[piece] + start, end - start, price, 0 * at)
