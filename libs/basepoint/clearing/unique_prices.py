"""One set of prices among those that support the dispatch: the least Σ μ², then the lowest λ.

A dispatch confines each column's price to a range: one price inside a block, the step between two
blocks at a corner. Mostly the single prices fix every dual. Twin constraints, or demand that ends
on a step, leave some freedom, and a small problem in the duals removes it.
"""

import numpy as np

from basepoint.clearing.blocks import DispatchBlocks
from basepoint.market.curve_set import EQUAL_PRICE
from basepoint.market.values import Floats, Indices
from basepoint.solver.blocks import Blocks, Point
from basepoint.solver.refine import refine

_AT_END_MW = 1e-7
_SAME_SHIFT_FACTOR = 1e-9
_MAX_ROUNDS = 200
_RANGES_A_ROUND = 10


def unique_prices(blocks: DispatchBlocks, optimum: Point) -> Point:
    low, high = price_ranges(blocks, optimum.cleared)
    single = high - low <= 2 * EQUAL_PRICE
    count = blocks.resource_count
    duals = np.where(single[count:], low[count:], np.clip(optimum.duals, low[count:], high[count:]))
    free = np.flatnonzero(~single[count:])
    if len(free) == 0:
        return Point(optimum.cleared, duals)

    matrix = blocks.matrix[free]
    _, singular, axes = np.linalg.svd(np.linalg.qr(matrix[:, single].T, mode="r"))
    fixed_axes = axes[: np.count_nonzero(singular > _SAME_SHIFT_FACTOR)]
    if len(fixed_axes) < len(free):
        prices = duals @ blocks.matrix
        # From here on work in changes, so that no change is always allowed.
        down = np.where(single, -np.inf, np.minimum(low - prices, 0.0))
        up = np.where(single, np.inf, np.maximum(high - prices, 0.0))
        change = _least_shadow_prices(duals[free], free, count, matrix, fixed_axes, down, up)
        if free[0] == 0 and not single[:count].any():
            change[0] += np.max((down - change @ matrix)[matrix[0] > 0])
        duals[free] += change
    return Point(optimum.cleared, duals)


def price_ranges(blocks: Blocks, cleared: Floats) -> tuple[Floats, Floats]:
    """For each column, the price of its last MW cleared and of its next."""
    price = blocks.price + blocks.slope * cleared
    started, unfinished = cleared > _AT_END_MW, cleared < blocks.width - _AT_END_MW
    low, high = np.full((2, len(blocks.per_column(cleared))), [[-np.inf], [np.inf]])
    np.maximum.at(low, blocks.column[started], price[started])
    np.minimum.at(high, blocks.column[unfinished], price[unfinished])
    return low, high


def _least_shadow_prices(
    duals: Floats,
    free: Indices,
    resource_count: int,
    matrix: Floats,
    fixed_axes: Floats,
    down: Floats,
    up: Floats,
) -> Floats:
    """The change to the free duals that minimises Σ μ² and keeps every price in its range.

    Few of the resources' ranges matter, so they are added as they are found broken.
    """
    own = resource_count + free
    reach = np.abs(matrix).T @ (up[own] - down[own]) + 1.0
    down, up = np.maximum(down, -reach), np.minimum(up, reach)
    is_mu = (free > 0).astype(float)
    watched = np.zeros(0, dtype=np.intp)
    for _ in range(_MAX_ROUNDS):
        # One block for each dual's change, and one for each watched resource's price change.
        columns = np.concatenate([own, watched])
        rows = np.block(
            [
                [fixed_axes, np.zeros((len(fixed_axes), len(watched)))],
                [matrix[:, watched].T, -np.eye(len(watched))],
            ]
        )
        slope = np.concatenate([is_mu, np.zeros(len(watched))])
        lowest = np.concatenate([duals, np.zeros(len(watched))]) + down[columns]
        unchanged = -down[columns]
        problem = Blocks(
            np.arange(len(columns)),
            (up - down)[columns],
            slope * lowest,
            slope,
            rows,
            rows @ unchanged,
        )
        best = refine(problem, Point(unchanged, np.zeros(len(rows)))).cleared
        change: Floats = (best - unchanged)[: len(free)]
        moved = change @ matrix
        broken = np.maximum(down - moved, moved - up)
        broken[columns] = 0.0
        worst = np.argsort(-broken, kind="stable")[:_RANGES_A_ROUND]
        worst = worst[broken[worst] > 1e-9]
        if len(worst) == 0:
            break
        watched = np.concatenate([watched, worst])
    return change
