"""The linear relaxation, solved over only the unit-hours that are in doubt.

The prices of that small programme give a bound on the whole, through each unit's own problem.
Where a unit would do better at them than it is allowed, its hours are freed for another round.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from basepoint.commitment.benchmark.dispatch import Model
from basepoint.commitment.benchmark.prices import SelfCommitment
from basepoint.commitment.benchmark.restriction import restricted
from basepoint.market.values import Floats, Indices, Mask
from basepoint.solver.programme import Arrays, Relaxation


class Round(NamedTuple):
    free: Mask
    values: Floats  # of the whole model
    objective: float
    prices: Floats
    bound: float  # on the whole model


def rounds(
    model: Model, own: SelfCommitment, share: Floats, slack_price: float, within: float
) -> Iterator[Round]:
    """`share` is how often each unit-hour was on. A bound may give away `within` of its value."""
    arrays, state = model.arrays, model.commitment.on
    column_unit, row_unit = _owners(model)
    owned = np.flatnonzero(column_unit >= 0)
    by_row, system = arrays.matrix.tocsr(), model.system.ravel()
    on, free = share > 0.5, widened((share > 0.01) & (share < 0.99))
    while True:
        part = restricted(model, on, free, slack_price)
        solution = Relaxation(part.arrays, lambda: False).solve()
        if solution is None or solution.duals is None:
            return
        values = part.whole(solution.values)
        prices = solution.duals[np.searchsorted(part.rows, model.system)]
        prices[1] = np.maximum(prices[1], 0)
        net = arrays.cost - prices.ravel() @ by_row[system]
        response = own.respond(prices)
        allowed = np.bincount(column_unit[owned], (net * values)[owned], len(on))
        best, wanted = response.net_cost.copy(), response.on * 1.0
        # Leaving out its ramps flatters a unit. Where that matters, its own LP is solved.
        doubt = np.where(own.ramped, np.maximum(allowed - best, 0), 0)
        order = np.argsort(doubt, kind="stable")
        ignored = np.cumsum(doubt[order]) <= within * abs(solution.objective)
        for unit in order[~ignored]:
            columns, rows = np.flatnonzero(column_unit == unit), np.flatnonzero(row_unit == unit)
            alone = Arrays(
                net[columns],
                arrays.lower[columns],
                arrays.upper[columns],
                arrays.integer[columns],
                arrays.row_lower[rows],
                arrays.row_upper[rows],
                by_row[rows][:, columns].tocsc(),
                0.0,
            )
            exact = Relaxation(alone, lambda: False, presolve="off").solve()
            if exact is None:
                return
            best[unit] = max(best[unit], exact.objective)
            wanted[unit] = exact.values[np.searchsorted(columns, state[unit])]
        bound = response.bound + (best - response.net_cost).sum()
        gains = allowed - best > 1e-9 * abs(solution.objective)
        called = gains[:, None] & ~free & (np.abs(wanted - on) > 1e-6)
        yield Round(free, values, solution.objective, prices, bound)
        if not called.any():
            return
        free = free | called


def widened(hourly: Mask) -> Mask:
    """With the hour before and the hour after each."""
    wide = hourly.copy()
    wide[:, 1:] |= hourly[:, :-1]
    wide[:, :-1] |= hourly[:, 1:]
    return wide


def _owners(model: Model) -> tuple[Indices, Indices]:
    """The unit of each column and row, or −1. Only the system's rows join one unit to another."""
    matrix = model.arrays.matrix.tocoo()
    own, columns = ~np.isin(matrix.row, model.system), matrix.shape[1]
    links = (matrix.col[own], matrix.row[own] + columns)
    graph = sparse.coo_array((np.ones(own.sum(), bool), links), (sum(matrix.shape),) * 2)
    count, label = sparse.csgraph.connected_components(graph, directed=False)
    unit = np.full(count, -1)
    unit[label[model.commitment.on[:, 0]]] = np.arange(len(model.commitment.on))
    return unit[label[:columns]], unit[label[columns:]]
