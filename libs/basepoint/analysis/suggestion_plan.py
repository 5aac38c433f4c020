"""The Suggestion Plan: who could relieve a constraint that SCED could not (FR55-1)."""

from basepoint.analysis.responses import resource_factors
from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.codes import Category
from basepoint.market.curve import price_at
from basepoint.market.refusals import unknown
from basepoint.market.result import Limit, Result
from basepoint.market.values import Value, added
from basepoint.real_time.alerts import NO_EFFECT


class Suggestion(Value):
    resource: str
    qse: str
    category: Category
    hdl: float
    ldl: float
    hasl: float | None
    lasl: float | None
    suramp: float | None
    sdramp: float | None
    shift_factor: float
    base_point_mw: float
    hdl_shadow_price: float
    ldl_shadow_price: float
    contribution_mw: float  # base point × shift factor
    room_mw: float  # relief that lies between its dispatch limit and its sustained limit
    held_by: Limit | None = added(None)  # its reserves or its state of charge


class SuggestionPlan(Value):
    constraint: str
    limit_mw: float
    flow_mw: float
    violation_mw: float
    suggestions: tuple[Suggestion, ...]


def suggestion_plan(case: Case, result: Result, constraint: str) -> SuggestionPlan:
    """The on-line resources that bear on a constraint, the most room first."""
    names = [each.name for each in case.constraints]
    if constraint not in names:
        raise InputError(unknown("constraint", constraint, names))
    factors = resource_factors(case)[names.index(constraint)].tolist()
    found = result.constraints[names.index(constraint)]
    suggestions = []
    for resource, outcome, factor in zip(case.resources, result.resources, factors, strict=True):
        ldl, hdl = resource.dispatch_limits
        if resource.status.on_line and abs(factor) >= NO_EFFECT:
            spare_mw = resource.hsl - hdl if factor < 0 else ldl - resource.lsl
            limit = outcome.binding_limit
            wants_more = outcome.lmp > price_at(outcome.step2_curve, outcome.base_point_mw)
            if limit == "state_of_charge" and wants_more == (factor < 0):
                spare_mw = 0.0  # a wider dispatch limit would not move it
            suggestions.append(
                Suggestion(
                    resource=resource.name,
                    qse=outcome.qse,
                    hdl=hdl,
                    ldl=ldl,
                    **resource.model_dump(include={"category", "hasl", "lasl", "suramp", "sdramp"}),
                    shift_factor=factor,
                    base_point_mw=outcome.base_point_mw,
                    hdl_shadow_price=outcome.limit_shadow_price * (outcome.binding_limit == "hdl"),
                    ldl_shadow_price=outcome.limit_shadow_price * (outcome.binding_limit == "ldl"),
                    contribution_mw=outcome.base_point_mw * factor,
                    room_mw=max(spare_mw, 0.0) * abs(factor),
                    held_by=limit if limit in ("reserves", "state_of_charge") else None,
                )
            )
    return SuggestionPlan(
        constraint=constraint,
        limit_mw=found.limit_mw,
        flow_mw=found.flow_mw,
        violation_mw=found.violation_mw,
        suggestions=tuple(
            sorted(suggestions, key=lambda each: (-each.room_mw, -abs(each.shift_factor)))
        ),
    )
