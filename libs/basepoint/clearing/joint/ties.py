"""One set of base points and awards among the least-cost ones.

It has the least Σ cleared² / MW over the flat blocks of both energy and reserves.
"""

from dataclasses import replace

import numpy as np

from basepoint.clearing.joint.blocks import JointBlocks
from basepoint.clearing.ties import tied_blocks
from basepoint.market.values import Indices
from basepoint.solver.blocks import Point
from basepoint.solver.linked import LinkedBlocks

_SLACK_LAST = 1e4  # an offer's gradient is at most 1
_LEAST_FREEDOM = 1e-6


def break_ties(joint: JointBlocks, optimum: Point) -> Point:
    linked = joint.linked
    free = _free(linked, tied_blocks(linked, optimum.duals))
    column = linked.column[free]
    row = column - joint.slacks.start
    is_award = (joint.award_columns.start <= column) & (column < joint.award_columns.stop)
    is_offer = is_award | (row < 0)
    if not is_offer.any():
        return optimum

    share_mw = linked.width[free]
    awards = joint.awards[column[is_award] - joint.award_columns.start]
    share_mw[is_award] = joint.reserves.share_mw[awards]
    # A slack above zero is a shortfall or a violation. Below zero, the balance's and a service's
    # are a surplus, which filling the block lessens; the others are spare room, which is free.
    is_slack = ~is_offer & (column < joint.slacks.stop)
    surplus = (row == 0) | (row >= joint.first_service)
    cost = _SLACK_LAST * is_slack * np.where(joint.start[free] >= 0, 1.0, -1.0 * surplus)
    some = linked.only(free, optimum.cleared[free])
    cleared = optimum.cleared.copy()
    cleared[free] = replace(some, price=cost, slope=is_offer / share_mw).optimum().cleared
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
