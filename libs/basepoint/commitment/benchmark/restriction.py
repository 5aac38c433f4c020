"""The model with most unit-hours decided, which leaves a far smaller programme."""

from typing import NamedTuple

import numpy as np

from basepoint.commitment.benchmark.dispatch import Model
from basepoint.market.values import Floats, Indices, Mask
from basepoint.solver.programme import Arrays, with_fixed

_TINY = 1e-9
_PASSES = 5


class Restriction(NamedTuple):
    arrays: Arrays
    columns: Indices  # in the whole model
    rows: Indices
    held: Floats  # the values of all other columns

    def whole(self, values: Floats) -> Floats:
        result = self.held.copy()
        result[self.columns] = values
        return result


def restricted(model: Model, on: Mask, free: Mask, slack_price: float | None = None) -> Restriction:
    """Unit-hours that are not `free` are as in `on`. At a price, demand may be missed."""
    arrays, (state, start, stop, _) = model.arrays, model.commitment
    cost, lower, upper = (each.copy() for each in arrays[:3])
    lower[state[~free & on]], upper[state[~free & ~on]] = 1.0, 0.0
    upper[start[upper[state] == 0]] = upper[start[:, 1:][lower[state[:, :-1]] == 1]] = 0.0
    upper[stop[lower[state] == 1]] = upper[stop[:, 1:][upper[state[:, :-1]] == 0]] = 0.0
    if slack_price is not None:
        cost[model.slack], upper[model.slack] = slack_price, np.inf
    return _shrunk(arrays._replace(cost=cost, lower=lower, upper=upper), model.system)


def _shrunk(arrays: Arrays, kept_rows: Indices) -> Restriction:
    """Drop fixed columns and rows that cannot bind, and turn rows of one entry into bounds.

    HiGHS's own presolve does this too, but takes several times as long as the solve that follows.
    """
    columns, rows = np.arange(len(arrays.cost)), np.arange(len(arrays.row_lower))
    held = np.zeros(len(columns))
    for _ in range(_PASSES):
        fixed = np.abs(arrays.upper - arrays.lower) <= _TINY
        held[columns[fixed]] = arrays.lower[fixed]
        arrays, columns = with_fixed(arrays, fixed, arrays.lower), columns[~fixed]
        _, lower, upper, _, row_lower, row_upper, matrix, _ = arrays
        matrix, kept = matrix.tocsr(), np.isin(rows, kept_rows)
        single = (np.diff(matrix.indptr) == 1) & ~kept
        at = matrix.indptr[:-1][single]
        ends = np.sort(np.array([row_lower[single], row_upper[single]]) / matrix.data[at], axis=0)
        np.maximum.at(lower, matrix.indices[at], ends[0])
        np.minimum.at(upper, matrix.indices[at], ends[1])
        plus, minus = matrix.maximum(0), matrix.minimum(0)
        least, most = plus @ lower + minus @ upper, plus @ upper + minus @ lower
        idle = (least >= row_lower - _TINY) & (most <= row_upper + _TINY)
        # A row that can only just be met holds all its columns at a bound.
        low, high = ~kept & (least >= row_upper - _TINY), ~kept & (most <= row_lower + _TINY)
        to_lower, to_upper = low @ plus - high @ minus > 0, high @ plus - low @ minus > 0
        upper[to_lower] = lower[to_lower]
        lower[to_upper] = upper[to_upper]
        left = np.flatnonzero(kept | ~(single | idle))
        arrays = arrays._replace(
            row_lower=row_lower[left], row_upper=row_upper[left], matrix=matrix[left].tocsc()
        )
        rows = rows[left]
    return Restriction(arrays, columns, rows, held)
