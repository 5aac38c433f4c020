"""The one shape of problem that the numerical code knows.

    minimise Σ price × x + slope × x² / 2   subject to   matrix × Σ x = target,  0 ≤ x ≤ width

Each x is a block. Many blocks share a column of the matrix, and the sum is over those that do.
"""

from collections.abc import Callable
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

    def normal_solver(self, give: Floats) -> Callable[[Floats], Floats]:
        """What solves with M D Mᵀ, where D is `give` by column."""
        scaled = self.matrix * np.sqrt(give)
        normal = scaled @ scaled.T
        normal.flat[:: len(normal) + 1] *= 1 + 1e-13  # twin rows are singular
        return lambda unmet: np.linalg.solve(normal, unmet).astype(float, copy=False)

    def merged(self) -> "Blocks":
        """The same problem with equal columns taken as one."""
        matrix, place = distinct_columns(self.matrix)
        return Blocks(place[self.column], self.width, self.price, self.slope, matrix, self.target)


def distinct_columns(matrix: Floats) -> tuple[Floats, Indices]:
    """The different columns, and which of them each column is."""
    sums = np.sqrt(np.arange(2.0, len(matrix) + 2) + np.pi) @ matrix
    _, first, group = np.unique(np.round(sums, 12), return_index=True, return_inverse=True)
    equal = (matrix.take(first[group], axis=1) == matrix).all(axis=0)
    kept, place = np.unique(
        np.where(equal, first[group], np.arange(len(sums))), return_inverse=True
    )
    return matrix.take(kept, axis=1), place
