"""Why this price? An LMP as lambda plus each constraint's part, and the resources that set it."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from basepoint.analysis.holdings import Holdings, holdings_of
from basepoint.analysis.responses import co_optimised_responses, energy_responses, resource_factors
from basepoint.errors import InputError
from basepoint.market.ancillary import Product
from basepoint.market.case import Case
from basepoint.market.refusals import unknown
from basepoint.market.result import Result
from basepoint.market.values import Floats, Value, added
from basepoint.reference.points import SettlementPoints
from basepoint.settlement.prices.lmps import PointModel, point_lmps

_LEAST_RESPONSE_MW = 0.005


class ConstraintPart(Value):
    constraint: str
    shift_factor: float
    shadow_price: float
    amount: float  # −shift factor × shadow price
    at_maximum: bool  # its penalty, and no offer, sets the shadow price


class MarginalResource(Value):
    resource: str
    bus: str
    base_point_mw: float
    lmp: float
    response_mw: float  # how it moves for one more MW of load at the place
    mitigated: bool
    proxy: bool
    awards_mw: dict[str, float] = added({})  # how its awards move with it, by product


class PriceExplanation(Value):
    place: str
    lmp: float
    system_lambda: float
    lambda_set_by: str  # offers, shortfall or surplus
    parts: tuple[ConstraintPart, ...]
    marginal: tuple[MarginalResource, ...]
    # Where reserves are co-optimised, the LMP is the uncapped lambda, the parts and the cut.
    uncapped_system_lambda: float | None = added(None)
    cut_to_voll: float = added(0.0)  # never above 0
    price_adder: float = added(0.0)  # not part of the LMP
    reserves_bought_mw: dict[str, float] = added({})  # the change, for one more MW of load

    @property
    def uncut_lambda(self) -> float:
        uncapped = self.uncapped_system_lambda
        return self.system_lambda if uncapped is None else uncapped


def explain_price(
    case: Case,
    result: Result,
    place: str,
    points: SettlementPoints | None = None,
    de_energised: Collection[str] = (),
    holdings: Holdings | None = None,
) -> PriceExplanation:
    """`place` is a bus, or one of `points`. Parts and resources come largest first."""
    binding = [row for row, each in enumerate(result.constraints) if each.shadow_price > 0]
    constraints = [result.constraints[row] for row in binding]
    by_bus = case.shift_factor_matrix()[binding]
    points = points or SettlementPoints()
    factors = _factors_at(place, case, by_bus, points, de_energised)
    parts = [
        ConstraintPart(
            constraint=each.name,
            shift_factor=factor,
            shadow_price=each.shadow_price,
            amount=0.0 - factor * each.shadow_price,
            at_maximum=each.violation_mw > 0,
        )
        for each, factor in zip(constraints, factors.tolist(), strict=True)
    ]
    set_by = "shortfall" if result.shortfall_mw else "surplus" if result.surplus_mw else "offers"

    awards: dict[str, dict[str, float]] = {}
    if result.edition.co_optimises:
        at_place = {part.constraint: part.shift_factor for part in parts}
        run = (holdings or holdings_of(case, result)).run
        by_name, awards = co_optimised_responses(run, at_place)
        responses = np.array([by_name[each.name] for each in result.resources])
    else:
        # One more MW of load must leave the balance and each met constraint as they are. A penalty
        # absorbs any change in its own row. The resources share the move by how little it costs.
        held = np.array([set_by == "offers", *(not part.at_maximum for part in parts)])
        rows = np.vstack([np.ones(len(result.resources)), resource_factors(case)[binding]])[held]
        responses = energy_responses(case, result, rows, np.append(1.0, factors)[held])
    marginal = [
        MarginalResource(
            resource=each.name,
            bus=each.bus,
            base_point_mw=each.base_point_mw,
            lmp=each.lmp,
            response_mw=round(response, 6),
            mitigated=each.mitigated,
            proxy=each.proxy,
            awards_mw=moved,
        )
        for each, response in zip(result.resources, responses.tolist(), strict=True)
        if (moved := _noticed(awards.get(each.name, {}))) or abs(response) >= _LEAST_RESPONSE_MW
    ]
    bought_mw: dict[str, float] = defaultdict(float)
    for product, mw in (item for each in awards.values() for item in each.items()):
        bought_mw[Product(product).service] += mw

    uncapped = result.uncapped_system_lambda
    lmp = uncut = (result.system_lambda if uncapped is None else uncapped) + sum(
        part.amount for part in parts
    )
    if result.uncapped_lmps:
        spread = np.array([[result.lmps[bus] - result.system_lambda for bus in case.bus_names()]])
        lmp = result.system_lambda + _factors_at(place, case, spread, points, de_energised).item()
    return PriceExplanation(
        place=place,
        lmp=round(lmp, 6),
        system_lambda=result.system_lambda,
        lambda_set_by=set_by,
        parts=tuple(sorted(parts, key=lambda part: -abs(part.amount))),
        marginal=tuple(sorted(marginal, key=lambda each: -abs(each.response_mw))),
        uncapped_system_lambda=uncapped,
        cut_to_voll=min(round(lmp - uncut, 6), 0.0) + 0.0,
        price_adder=result.price_adder or 0.0,
        reserves_bought_mw=_noticed(bought_mw),
    )


def _noticed(moves_mw: dict[str, float]) -> dict[str, float]:
    return {
        str(name): round(mw, 6) for name, mw in moves_mw.items() if abs(mw) >= _LEAST_RESPONSE_MW
    }


def _factors_at(
    place: str, case: Case, by_bus: Floats, points: SettlementPoints, de_energised: Collection[str]
) -> Floats:
    buses = case.bus_names()
    if place in points.types():
        # A point's LMP is a weighted mean of its buses', so the same mean gives its shift factor.
        model, loads = PointModel(points), {bus.name: bus.load_mw for bus in case.buses}
        at = list(model.types).index(place)
        rows = (dict(zip(buses, row.tolist(), strict=True)) for row in by_bus)
        return np.array(
            [point_lmps(model, row, loads, 0.0, de_energised=de_energised)[at].lmp for row in rows]
        )
    if place not in buses:
        raise InputError(unknown("bus or settlement point", place, [*buses, *points.types()]))
    return by_bus[:, buses.index(place)]
