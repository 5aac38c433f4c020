"""The Suggestion Plan: who could relieve a constraint that SCED could not (FR55-1)."""

from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.codes import Category
from basepoint.market.refusals import unknown
from basepoint.market.result import Result
from basepoint.market.values import Value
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
    factors = case.constraints[names.index(constraint)].shift_factors
    found = result.constraints[names.index(constraint)]
    suggestions = []
    for resource, outcome in zip(case.resources, result.resources, strict=True):
        factor, (ldl, hdl) = factors.get(resource.bus, 0.0), resource.dispatch_limits
        if resource.status.on_line and abs(factor) >= NO_EFFECT:
            spare_mw = resource.hsl - hdl if factor < 0 else ldl - resource.lsl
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
