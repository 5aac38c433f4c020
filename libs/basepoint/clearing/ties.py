"""One dispatch among the least-cost ones (FR47-2).

Flat blocks priced at their LMP can trade MW at no cost. Take the dispatch with the least
Σ cleared² / width over them, which is pro rata wherever no constraint interferes.
"""

import numpy as np

from basepoint.clearing.blocks import DispatchBlocks
from basepoint.market.curve_set import EQUAL_PRICE
from basepoint.market.values import Floats, Indices
from basepoint.solver.blocks import Blocks, Point
from basepoint.solver.refine import refine

# An offer's gradient, cleared / width, is at most 1. At this cost a penalised slack comes last.
_SLACK_LAST = 1e5
_LEAST_SLOPE = 1e-5
_TIED = EQUAL_PRICE * 1.001  # 25.000001 − 25 is a little over a millionth in binary


def tied_blocks(blocks: Blocks, duals: Floats) -> Indices:
    flat = blocks.slope * blocks.width <= _TIED
    return np.flatnonzero(flat & (np.abs(blocks.per_block(duals) - blocks.price) <= _TIED))


def break_ties(blocks: DispatchBlocks, optimum: Point) -> Point:
    tied = tied_blocks(blocks, optimum.duals)
    offers, slacks = np.split(tied, [np.searchsorted(blocks.column[tied], blocks.resource_count)])
    if len(offers) == 0:
        return optimum

    # A constraint with more spare headroom than the tied offers could use up has no say.
    row = blocks.column[slacks] - blocks.resource_count
    reach = (np.abs(blocks.matrix[:, blocks.column[offers]]) @ blocks.width[offers])[row]
    spare = (blocks.width - optimum.cleared)[slacks]
    idle = (row > 0) & (blocks.start[slacks] < 0) & (spare > reach)
    idle &= np.bincount(row)[row] == 1
    tied = np.concatenate([offers, slacks[~idle]])
    column, width, cleared = blocks.column[tied], blocks.width[tied], optimum.cleared[tied]
    is_offer = column < blocks.resource_count

    # Slack blocks above zero are shortfall and violation. Below zero, filling the balance row's
    # block lessens surplus, and a constraint's block is spare headroom, which is free.
    above_zero = blocks.start[tied] >= 0
    slack_cost = _SLACK_LAST * np.where(above_zero, 1.0, -1.0 * (column == blocks.resource_count))
    columns, position = np.unique(column, return_inverse=True)
    matrix = np.delete(blocks.matrix[:, columns], row[idle], axis=0)
    if len(tied) == len(columns) <= len(matrix) and np.linalg.matrix_rank(matrix, 1e-9) == len(
        tied
    ):
        return optimum  # the rows leave these blocks no freedom

    rows = matrix[matrix.any(axis=1)]
    shares = Blocks(
        column=position,
        width=width,
        price=np.where(is_offer, 0.0, slack_cost),
        slope=np.where(is_offer, 1 / width, 0.0),
        matrix=rows,
        target=rows @ np.bincount(position, cleared),
    )
    result = optimum.cleared.copy()
    result[tied] = refine(shares, Point(cleared, _first_duals(shares, cleared))).cleared
    # The slacks of the idle rows take up what the offers have moved.
    result[slacks[idle]] -= blocks.per_row(result - optimum.cleared)[row[idle]]
    return Point(result, optimum.duals)


def _first_duals(shares: Blocks, cleared: Floats) -> Floats:
    """Those that best keep the blocks where they are. From zero, one block would enter a step."""
    weight = 1 / np.sqrt(np.maximum(shares.slope, _LEAST_SLOPE))
    columns = (shares.matrix[:, shares.column] * weight).T
    prices = shares.price + shares.slope * cleared
    return np.asarray(np.linalg.lstsq(columns, prices * weight, rcond=1e-9)[0])
