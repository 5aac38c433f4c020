"""A co-optimised run by resource: what each block was awarded, and the limits that are reached.

A result has only each resource's totals, so its second step is solved again for the rest.
"""

from typing import NamedTuple

import numpy as np

from basepoint.clearing.reserves import PRODUCTS, ReserveAnswer, Reserves
from basepoint.market.ancillary import Product, Service
from basepoint.market.case import Case
from basepoint.market.curve import Curve, price_at
from basepoint.market.result import Result
from basepoint.market.values import Floats, Indices, Mask
from basepoint.real_time.sced import Run

REACHED = 1e-5  # MW or MWh from a limit, or from a curve's corner
PRICED = 1e-4  # the least shadow price that is not the solver's rounding


class Awards(NamedTuple):
    """What each block sells of each product, awarded or not."""

    product: tuple[Product, ...]
    mw: Floats
    price: Floats
    proxy: Mask
    worth: Floats  # its uncapped MCPC, less the shadow prices of the system's limits on it
    in_system_limits: Floats  # those that bind, by awards

    def of(self, service: Service) -> Mask:
        return np.array([each.service is service for each in self.product], dtype=bool)


class Reached(NamedTuple):
    """Limits with no room left, as rows over the base point and then the awards."""

    kind: tuple[str, ...]  # a `LimitKind`, or "block"
    rows: Floats


class Holding(NamedTuple):
    base_point_mw: float
    low_mw: float
    high_mw: float
    fixed: bool
    curve: Curve
    lmp: float  # uncapped
    awards: Awards
    reached: Reached

    @property
    def gain_up(self) -> float:
        """What one more MW of energy would earn, limits aside."""
        return self.lmp - price_at(self.curve, self.base_point_mw + REACHED, "right")

    @property
    def gain_down(self) -> float:
        return price_at(self.curve, self.base_point_mw - REACHED) - self.lmp


class Holdings(NamedTuple):
    resources: dict[str, Holding]  # in the case's order
    demand: dict[Service, Curve]
    mcpcs: dict[Service, float]  # uncapped
    bought_mw: dict[Service, float]
    system_limits: tuple[str, ...]  # those that bind
    run: Run


def holdings_of(case: Case, result: Result) -> Holdings:
    curves = {each.name: each.step2_curve for each in result.resources}
    run = Run(case, given_reference_lmps=result.reference_lmps, given_mitigated_curves=curves)
    problem, answer = run.step2_problem, run.step2.answer
    reserves, cleared = problem.reserves, answer.reserves
    lmps = answer.lmps(problem.shift_factors)
    book = _Book(reserves, cleared) if reserves and cleared else None
    by_name = {}
    for index, (resource, allowed) in enumerate(
        zip(run.indexed.resources, run.ranges, strict=True)
    ):
        mw = float(answer.base_points_mw[index])
        by_name[resource.name] = Holding(
            mw,
            float(problem.ldl[index]),
            float(problem.hdl[index]),
            allowed.fixed_by is not None,
            curves[resource.name],
            float(lmps[index]),
            *(book.of(index, mw) if book else _NOTHING),
        )
    resources = {each.name: by_name[each.name] for each in case.resources}
    if not (book and reserves and cleared):
        return Holdings(resources, {}, {}, {}, (), run)
    bought_mw = np.bincount(reserves.service, cleared.awards_mw, len(reserves.demand))
    return Holdings(
        resources,
        reserves.demand,
        dict(zip(reserves.demand, cleared.mcpcs.tolist(), strict=True)),
        dict(zip(reserves.demand, map(float, bought_mw), strict=True)),
        tuple(reserves.system.names[row] for row in book.binding),
        run,
    )


_NONE = np.zeros(0)
_NOTHING = (
    Awards((), _NONE, _NONE, np.zeros(0, dtype=bool), _NONE, np.zeros((0, 0))),
    Reached((), np.zeros((0, 1))),
)


class _Book:
    def __init__(self, reserves: Reserves, cleared: ReserveAnswer) -> None:
        self.reserves, self.cleared = reserves, cleared
        self.binding: Indices = np.flatnonzero(cleared.system_prices > PRICED)
        limited = cleared.system_prices @ reserves.system.per_award
        self.worth = cleared.mcpcs[reserves.service] - limited
        self.in_system_limits = reserves.system.per_award[self.binding]

    def of(self, resource: int, mw: float) -> tuple[Awards, Reached]:
        reserves, cleared, limits = self.reserves, self.cleared, self.reserves.limits
        own = np.flatnonzero(reserves.resource == resource)
        product, block = reserves.product[own], reserves.block[own]
        awards = Awards(
            tuple(PRODUCTS[each] for each in product),
            cleared.awards_mw[own],
            reserves.price[own],
            reserves.proxy[block],
            self.worth[own],
            self.in_system_limits[:, own],
        )
        its, blocks = np.flatnonzero(limits.resource == resource), np.unique(block)
        per_award = np.vstack([limits.per_award[its][:, product], blocks[:, None] == block])
        rows = np.column_stack([np.append(limits.per_mw[its], np.zeros(len(blocks))), per_award])
        most = np.append(limits.most[its], reserves.block_mw[blocks])
        kinds = [*(limits.kind[row] for row in its), *["block"] * len(blocks)]
        full = np.flatnonzero(most - rows @ np.append(mw, awards.mw) <= REACHED)
        return awards, Reached(tuple(kinds[row] for row in full), rows[full])
