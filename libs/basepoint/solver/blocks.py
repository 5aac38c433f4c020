"""The one shape of problem that the numerical code knows.

    minimise Σ price × x + slope × x² / 2   subject to   matrix × Σ x = target,  0 ≤ x ≤ width

Each x is a block. Many blocks share a column of the matrix, and the sum is over those that do.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from basepoint.market.values import Floats, Indices


class Point(NamedTuple):
    cleared: Floats  # of each block
    duals: Floats  # of each row


@dataclass(frozen=True)
class Blocks:
    column: Indices
    width: Floats
    price: Floats
    slope: Floats
    matrix: Floats
    target: Floats

    def per_column(self, values: Floats) -> Floats:
        return np.bincount(self.column, values, self.matrix.shape[1]).astype(float, copy=False)

    def per_row(self, values: Floats) -> Floats:
        return self.matrix @ self.per_column(values)

    def per_block(self, duals: Floats) -> Floats:
        return (duals @ self.matrix)[self.column]

    def merged(self) -> "Blocks":
        """The same problem with equal columns taken as one."""
        sums = np.sqrt(np.arange(2.0, len(self.target) + 2) + np.pi) @ self.matrix
        _, first, group = np.unique(np.round(sums, 12), return_index=True, return_inverse=True)
        equal = (self.matrix.take(first[group], axis=1) == self.matrix).all(axis=0)
        twin = np.where(equal, first[group], np.arange(len(sums)))
        kept, place = np.unique(twin, return_inverse=True)
        matrix = self.matrix.take(kept, axis=1)
        return Blocks(place[self.column], self.width, self.price, self.slope, matrix, self.target)
