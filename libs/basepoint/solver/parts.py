"""A starting basis for a programme that falls into parts without a few of its rows and columns.

A simplex iteration costs more as a programme grows, so the parts are far quicker alone. Their bases
together are dual feasible for the whole, and the dual simplex method has only to reconcile them.
"""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from basepoint.market.values import Floats, Mask
from basepoint.solver.programme import Arrays, highs_of, with_fixed

_BASIS = highspy.HighsBasisStatus
_NO_DUAL = 0.01
_LEAST_PART = 200  # rows. Smaller parts are solved together


def basis_from_parts(
    arrays: Arrays, linking: Mask, held: Mask, values: Floats, stop: Callable[[], object]
) -> Any:
    """The `linking` rows are dropped, and the `held` columns kept at `values`.

    Those must be bounded. None if a part then has no optimum.
    """
    rest, free, kept = (
        with_fixed(arrays, held, values),
        np.flatnonzero(~held),
        np.flatnonzero(~linking),
    )
    matrix = rest.matrix[kept]
    label = connected_components(
        sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False
    )[1]
    label[np.bincount(label[: len(kept)], minlength=label.max() + 1)[label] < _LEAST_PART] = -1
    of_rows, duals = np.full(len(linking), _BASIS.kBasic, object), np.zeros(len(linking))
    of_columns = np.empty(len(held), object)
    for each in np.unique(label):
        rows, columns = kept[label[: len(kept)] == each], label[len(kept) :] == each
        highs = highs_of(rest.of_columns(columns).of_rows(rows), integer=False, stop=stop)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = highs.getBasis()
        of_rows[rows], of_columns[free[columns]] = found.row_status, found.col_status
        duals[rows] = highs.getSolution().row_dual
    gains = (arrays.cost < duals @ arrays.matrix)[held]
    of_columns[held] = [_BASIS.kUpper if gain else _BASIS.kLower for gain in gains]
    basis: Any = highspy.HighsBasis()
    basis.row_status, basis.col_status = of_rows.tolist(), of_columns.tolist()
    basis.valid, basis.alien = True, False
    return basis


def central_duals(arrays: Arrays, stop: Callable[[], object]) -> Floats:
    """From the middle of the optimal ones, so that no column is left indifferent without need."""
    highs = highs_of(
        arrays, integer=False, stop=stop, solver="ipm", run_crossover="off", presolve="off"
    )
    highs.run()
    found = highs.getSolution()
    duals = np.array(found.row_dual) if found.dual_valid else np.zeros(len(arrays.row_lower))
    return np.where(np.abs(duals) > _NO_DUAL, duals, 0.0)
