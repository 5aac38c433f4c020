"""One set of prices among those that support the awards.

It has the least Σ μ², then the lowest λ, then the lowest MCPC of each service in turn. Mostly the
marginal blocks fix them all. Otherwise the prices that keep every column within its range are a
polytope, over which HiGHS minimises.
"""

import numpy as np
from scipy import sparse

from basepoint.clearing.joint.blocks import JointBlocks
from basepoint.clearing.unique_prices import price_ranges
from basepoint.market.curve_set import EQUAL_PRICE
from basepoint.solver.blocks import Point

_SURELY_FIXED = 1e-6  # the least eigenvalue of the marginal columns' M Mᵀ


def unique_prices(joint: JointBlocks, optimum: Point) -> Point:
    linked, dense = joint.linked, len(joint.linked.matrix)
    low, high = price_ranges(linked, optimum.cleared)
    single = high - low <= 2 * EQUAL_PRICE
    own = np.r_[joint.slacks, joint.award_columns.stop : len(single)]  # each row's slack
    duals = np.where(single[own], low[own], np.clip(optimum.duals, low[own], high[own]))
    left = linked.eliminated(single.astype(float), 1e-14).dense
    if np.linalg.eigvalsh(left)[0] > _SURELY_FIXED:
        return Point(optimum.cleared, duals)

    from basepoint.solver.polytope import Polytope  # HiGHS is seldom needed

    # From here on work in changes, so that no change is always allowed.
    free = np.flatnonzero(~single[own])
    of_dense, prices = free[free < dense], linked.column_prices(duals)
    by_port = sparse.csc_array(linked.matrix[of_dense])
    rows = sparse.vstack([by_port[:, linked.port], linked.links[free[free >= dense] - dense]])
    changes = Polytope(
        rows.T,
        np.where(single, 0.0, np.minimum(low - prices, 0.0)),
        np.where(single, 0.0, np.maximum(high - prices, 0.0)),
    )
    is_mu = (of_dense > 0) & (of_dense < joint.first_service)
    changes.hold_nearest(np.flatnonzero(is_mu), -duals[of_dense[is_mu]])
    for place in np.flatnonzero(~is_mu).tolist():
        changes.hold_lowest(place)
    duals[free] += changes.point
    return Point(optimum.cleared, duals)
