"""A step's problem as the solver's blocks.

A block is a straight piece of a curve. All of a resource's blocks share one column of the matrix,
[1, −SF], so the duals are [λ, μ] and a column's price is its LMP. A row's slack is one more
column, with a curve of its own: surplus then shortfall, or spare headroom then violation.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from basepoint.clearing.problem import Answer, Problem
from basepoint.market.curve_set import CurveSet
from basepoint.market.values import Floats, Indices
from basepoint.solver.blocks import Blocks, Point

_NARROWEST_MW = 1e-10
_SLACK_MARGIN_MW = 10.0  # a slack never reaches its end, so its curve always bounds its dual


@dataclass(frozen=True)
class DispatchBlocks(Blocks):
    """The resources' columns come first, then one slack column for each row."""

    start: Floats  # the MW at which a block begins
    lowest: Floats  # the MW of a column with nothing cleared

    @property
    def resource_count(self) -> int:
        return int(self.matrix.shape[1] - self.matrix.shape[0])

    @classmethod
    def of(cls, problem: Problem) -> "DispatchBlocks":
        ldl, hdl = problem.ldl, problem.hdl
        wanted = np.concatenate([[problem.demand_mw], -problem.headroom_mw])
        matrix = np.eye(len(wanted), len(ldl) + len(wanted), len(ldl))
        rows = matrix[:, : len(ldl)]
        rows[0] = problem.in_balance
        np.negative(problem.shift_factors, out=rows[1:])
        at_middle = wanted - rows @ ((ldl + hdl) / 2)
        reach = np.abs(rows) @ ((hdl - ldl) / 2) + problem.outside_mw
        slack_low = np.minimum(at_middle - reach, 0.0) - _SLACK_MARGIN_MW
        slack_high = np.maximum(at_middle + reach, 0.0) + _SLACK_MARGIN_MW

        offers = cut(problem.curves, ldl, hdl)
        slacks = cut(_slack_curves(problem), slack_low, slack_high)
        slacks = slacks._replace(column=slacks.column + len(ldl))
        both: list[Any] = [np.concatenate(pair) for pair in zip(offers, slacks, strict=True)]
        column, start, width, price, slope = both
        lowest = np.concatenate([ldl, slack_low])
        return cls(column, width, price, slope, matrix, wanted - matrix @ lowest, start, lowest)

    def point_of(self, base_points_mw: Floats, duals: Floats) -> Point:
        """Fill each column's blocks, cheapest first, and let the slacks close every row."""
        count = self.resource_count
        slack = self.target - self.matrix[:, :count] @ (base_points_mw - self.lowest[:count])
        level = np.concatenate([base_points_mw, self.lowest[count:] + slack])
        return Point(np.clip(level[self.column] - self.start, 0.0, self.width), duals)

    def answer_of(self, point: Point) -> Answer:
        # Eight decimals lie below every tolerance and above the arithmetic's noise.
        level = np.round(self.lowest + self.per_column(point.cleared), 8) + 0.0
        duals = np.round(point.duals, 8) + 0.0
        slack = level[self.resource_count :]
        slack[np.abs(slack) < 1e-6] = 0.0
        return Answer(
            base_points_mw=level[: self.resource_count],
            shortfall_mw=max(0.0, float(slack[0])),
            surplus_mw=max(0.0, float(-slack[0])),
            violations_mw=np.maximum(slack[1:], 0.0),
            system_lambda=float(duals[0]),
            shadow_prices=duals[1:],
        )


class Pieces(NamedTuple):
    column: Indices
    start: Floats
    width: Floats
    price: Floats
    slope: Floats


def cut(curves: CurveSet, low_mw: Floats, high_mw: Floats) -> Pieces:
    """The straight pieces of each curve that lie between its limits."""
    first, last = curves.bounds[:-1], curves.bounds[1:] - 1
    # Repeat each curve's end points, and stretch the copies out to the limits.
    copies = np.ones(len(curves.mw), dtype=np.intp)
    copies[first] += 1
    copies[last] += 1
    owner = np.repeat(curves.owner, copies)
    mw, price = np.repeat(curves.mw, copies), np.repeat(curves.price, copies)
    shift = 2 * np.arange(curves.count)
    mw[first + shift] = np.minimum(curves.mw[first], low_mw)
    mw[last + shift + 2] = np.maximum(curves.mw[last], high_mw)

    inside = np.clip(mw, low_mw[owner], high_mw[owner])
    at = np.flatnonzero((owner[:-1] == owner[1:]) & (np.diff(inside) > _NARROWEST_MW))
    slope = np.maximum(price[at + 1] - price[at], 0.0) / (mw[at + 1] - mw[at])
    start = inside[at]
    return Pieces(
        owner[at], start, inside[at + 1] - start, price[at] + slope * (start - mw[at]), slope
    )


def _slack_curves(problem: Problem) -> CurveSet:
    balance = [(0.0, -problem.surplus_penalty)]
    from_mw = 0.0
    for up_to_mw, price in problem.shortfall_steps:
        balance.append((from_mw, price))
        if np.isfinite(up_to_mw):
            balance.append((up_to_mw, price))
        from_mw = up_to_mw
    limits = [((0.0, 0.0), (0.0, price)) for price in problem.max_shadow_prices.tolist()]
    return CurveSet.of([tuple(balance), *limits])
