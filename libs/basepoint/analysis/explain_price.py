"""Why this price? An LMP as lambda plus each constraint's part, and the resources that set it."""

from collections.abc import Collection

import numpy as np

from basepoint.clearing.certificate import TOLERANCE
from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.curve import price_at
from basepoint.market.curve_set import EQUAL_PRICE
from basepoint.market.refusals import unknown
from basepoint.market.resource import Resource
from basepoint.market.result import ResourceResult, Result
from basepoint.market.values import Floats, Value
from basepoint.reference.points import SettlementPoints
from basepoint.settlement.prices.lmps import PointModel, point_lmps

_LEAST_RESPONSE_MW = 0.005
_NUDGE_MW = 1e-6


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


class PriceExplanation(Value):
    place: str
    lmp: float
    system_lambda: float
    lambda_set_by: str  # offers, shortfall or surplus
    parts: tuple[ConstraintPart, ...]
    marginal: tuple[MarginalResource, ...]


def explain_price(
    case: Case,
    result: Result,
    place: str,
    points: SettlementPoints | None = None,
    de_energised: Collection[str] = (),
) -> PriceExplanation:
    """`place` is a bus, or one of `points`. Parts and resources come largest first."""
    binding = [row for row, each in enumerate(result.constraints) if each.shadow_price > 0]
    constraints = [result.constraints[row] for row in binding]
    by_bus = case.shift_factor_matrix()[binding]
    factors = _factors_at(place, case, by_bus, points or SettlementPoints(), de_energised)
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

    # One more MW of load must leave the balance and each met constraint as they are. A penalty
    # absorbs any change in its own row. The resources share the move by how little it costs them.
    held = np.array([set_by == "offers", *(not part.at_maximum for part in parts)])
    column = {name: index for index, name in enumerate(case.bus_names())}
    at_resources = by_bus[:, [column[each.bus] for each in result.resources]]
    rows = np.vstack([np.ones(len(result.resources)), at_resources])[held]
    ease = np.sqrt(
        [_mw_per_dollar(*pair) for pair in zip(case.resources, result.resources, strict=True)]
    )
    wanted = np.concatenate([[1.0], factors])[held]
    responses = ease * np.linalg.lstsq(rows * ease, wanted, rcond=1e-11)[0]
    marginal = [
        MarginalResource(
            resource=each.name,
            bus=each.bus,
            base_point_mw=each.base_point_mw,
            lmp=each.lmp,
            response_mw=round(response, 6),
            mitigated=each.mitigated,
            proxy=each.proxy,
        )
        for each, response in zip(result.resources, responses.tolist(), strict=True)
        if abs(response) >= _LEAST_RESPONSE_MW
    ]
    return PriceExplanation(
        place=place,
        lmp=round(result.system_lambda + sum(part.amount for part in parts), 6),
        system_lambda=result.system_lambda,
        lambda_set_by=set_by,
        parts=tuple(sorted(parts, key=lambda part: -abs(part.amount))),
        marginal=tuple(sorted(marginal, key=lambda each: -abs(each.response_mw))),
    )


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


def _mw_per_dollar(resource: Resource, result: ResourceResult) -> float:
    """MW of movement for a dollar of LMP: nothing unless the LMP lies on the resource's curve."""
    if result.binding_limit not in (None, "hdl", "ldl"):
        return 0.0
    low, high = resource.dispatch_limits
    mw, curve = result.base_point_mw, result.step2_curve
    corners = [low, high, *(corner for corner, _ in curve if low < corner < high)]
    pieces = (
        (max((corner for corner in corners if corner < mw - _NUDGE_MW), default=mw), mw),
        (mw, min((corner for corner in corners if corner > mw + _NUDGE_MW), default=mw)),
    )
    slopes = [0.0]
    for start, end in pieces:
        if end > start:
            first = price_at(curve, min(start + _NUDGE_MW, end), "right")
            last = price_at(curve, max(end - _NUDGE_MW, start))
            slack = TOLERANCE + 2 * _NUDGE_MW * abs(last - first) / (end - start)
            if abs((first if start == mw else last) - result.lmp) <= slack:
                slopes.append((end - start) / max(last - first, EQUAL_PRICE))
    return max(slopes)
