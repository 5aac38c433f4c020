"""One set of base points and awards among the least-cost ones.

It has the least Σ cleared² / MW over the flat blocks of both energy and reserves.
"""

from dataclasses import replace

import numpy as np

from basepoint.clearing.joint.blocks import Roles
from basepoint.clearing.ties import tied_blocks
from basepoint.market.values import Indices
from basepoint.solver.blocks import Point
from basepoint.solver.linked import LinkedBlocks

_SLACK_LAST = 1e4  # an offer's gradient is at most 1
_LEAST_FREEDOM = 1e-6


def break_ties(linked: LinkedBlocks, roles: Roles, optimum: Point) -> Point:
    free = _free(linked, tied_blocks(linked, optimum.duals))
    share_mw = roles.share_mw[free]
    if not share_mw.any():
        return optimum
    slope = np.divide(1.0, share_mw, out=np.zeros(len(free)), where=share_mw > 0)
    cost = _SLACK_LAST * roles.reluctance[free]
    some = linked.only(free, optimum.cleared[free])
    cleared = optimum.cleared.copy()
    cleared[free] = replace(some, price=cost, slope=slope).optimum().cleared
    return Point(cleared, optimum.duals)


def _free(linked: LinkedBlocks, tied: Indices) -> Indices:
    """The tied blocks that the rows leave room to move. Most are pinned by their resource's limits.

    They are those that are left of an irregular move once its effect on the rows is taken out.
    """
    chosen = np.zeros(len(linked.width))
    chosen[tied] = 1.0
    solve = linked.eliminated(linked.per_column(chosen), 1e-10).solve
    move = chosen * np.random.default_rng(0).uniform(1, 2, len(chosen))
    for _ in range(2):
        move -= chosen * linked.per_block(solve(linked.per_row(move)))
    return np.flatnonzero(np.abs(move) > _LEAST_FREEDOM)
