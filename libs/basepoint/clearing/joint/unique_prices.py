"""One set of prices among those that support the awards.

It has the least Σ μ², then the lowest λ, then the lowest MCPC of each service in turn. Where
hours are joined, each of those is the lowest in sum, and then as even as it can be. Mostly the
marginal blocks fix them all. Otherwise the prices that keep every column within its range are a
polytope, over which HiGHS minimises.
"""

import numpy as np
from scipy import sparse

from basepoint.clearing.joint.blocks import Roles
from basepoint.clearing.unique_prices import price_ranges
from basepoint.market.curve_set import EQUAL_PRICE
from basepoint.solver.blocks import Point
from basepoint.solver.linked import LinkedBlocks

_SURELY_FIXED = 1e-6  # the least eigenvalue of the marginal columns' M Mᵀ
_UNMOVED = 1e-10  # a dual's part in the directions that they leave open


def unique_prices(linked: LinkedBlocks, roles: Roles, optimum: Point) -> Point:
    dense, own = linked.dense_rows, roles.slack
    low, high = price_ranges(linked, optimum.cleared)
    single = high - low <= 2 * EQUAL_PRICE
    duals = np.where(single[own], low[own], np.clip(optimum.duals, low[own], high[own]))
    left = linked.eliminated(single.astype(float), 1e-14).dense
    sizes, axes = np.linalg.eigh(left)
    loose = np.linalg.norm(axes[:, sizes <= _SURELY_FIXED], axis=1) > _UNMOVED
    if not loose.any():
        return Point(optimum.cleared, duals)

    from basepoint.solver.polytope import Polytope  # HiGHS is seldom needed

    # From here on work in changes, so that no change is always allowed.
    free = np.flatnonzero(~single[own] & np.r_[loose, np.ones(len(own) - dense, bool)])
    of_dense, prices = free[free < dense], linked.column_prices(duals)
    by_port = sparse.csc_array(linked.matrix[of_dense])
    rows = sparse.vstack([by_port[:, linked.port], linked.links[free[free >= dense] - dense]])
    changes = Polytope(
        rows.T,
        np.where(single, 0.0, np.minimum(low - prices, 0.0)),
        np.where(single, 0.0, np.maximum(high - prices, 0.0)),
    )
    for rank in np.unique(roles.rank[of_dense]):
        chosen = np.flatnonzero(roles.rank[of_dense] == rank)
        if rank >= 0:
            changes.hold_lowest_sum(chosen)
        if rank < 0 or len(chosen) > 1:
            changes.hold_nearest(chosen, -duals[of_dense[chosen]])
    duals[free] += changes.point
    return Point(optimum.cleared, duals)
