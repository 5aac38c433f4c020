"""What in a run's result an operator must hear of (FR46, FR47, FR53, FR55)."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from basepoint.clearing.certificate import TOLERANCE
from basepoint.market.ancillary import Product, Service
from basepoint.market.case import Case
from basepoint.market.resource import Resource
from basepoint.market.result import Result

NO_EFFECT = 1e-4  # a shift factor that is zero to any display
_SHORT_MW = 1.0  # demand curves are built in whole MW


class Alert(NamedTuple):
    kind: str
    subject: str
    message: str
    severity: Literal["warning", "critical"] = "warning"


def alerts(case: Case, result: Result) -> Iterator[Alert]:
    for kind, mw in (("shortfall", result.shortfall_mw), ("surplus", result.surplus_mw)):
        if mw > TOLERANCE:
            words = f"A {kind} of {mw:,.1f} MW sets lambda at ${result.system_lambda:,.2f}"
            yield Alert(kind, "power balance", words, "critical")
    for each in result.constraints:
        if each.violation_mw > TOLERANCE:
            words = f"{each.violation_mw:,.1f} MW over its limit of {each.limit_mw:,.1f} MW"
            yield Alert("unresolved_constraint", each.name, words, "critical")
        if each.shadow_price > 0 and each.shadow_price >= each.max_shadow_price - TOLERANCE:
            words = f"Its shadow price is at the maximum of ${each.max_shadow_price:,.0f}"
            yield Alert("maximum_shadow_price", each.name, words)
    for outcome in result.resources:
        if outcome.narrowed:
            yield Alert("outside_limits", outcome.name, f"It was narrowed: {outcome.narrowed}")
    yield from _immovable(case, result)
    if case.rules.edition.co_optimises:
        yield from _reserves(case, result)
    for handover in result.handovers:
        yield Alert("solver_fallback", handover.solver, f"Step {handover.step}: {handover.reason}")


def planned_mw(case: Case) -> dict[Service, float]:
    """A service with no plan has its demand curve's last MW."""
    ends = {service: curve[-1][0] for service, curve in case.ancillary_demand.items()}
    return ends | case.ancillary_plan


def _reserves(case: Case, result: Result) -> Iterator[Alert]:
    if not planned_mw(case):
        words = "No Ancillary Service plan or demand curves came with the scan, so none are bought"
        yield Alert("no_ancillary_plan", "EMS", words, "critical")
    awarded_mw = dict.fromkeys(Service, 0.0)
    for each in result.resources:
        for product, mw in (each.ancillary_mw or {}).items():
            awarded_mw[Product(product).service] += mw
        if each.narrowed:
            yield Alert("outside_limits", each.name, each.narrowed)
    for service, plan_mw in case.ancillary_plan.items():
        if awarded_mw[service] < plan_mw - _SHORT_MW:
            words = f"{awarded_mw[service]:,.1f} MW are awarded of a plan of {plan_mw:,.1f} MW"
            yield Alert("reserve_shortage", service.value, words)


def _immovable(case: Case, result: Result) -> Iterator[Alert]:
    unresolved = [
        constraint
        for constraint, outcome in zip(case.constraints, result.constraints, strict=True)
        if outcome.violation_mw > TOLERANCE
    ]
    for resource, outcome in zip(case.resources, result.resources, strict=True):
        if (
            unresolved
            and resource.status.on_line
            and (why := _stuck(resource, outcome.base_point_mw))
        ):
            affected = [
                c.name for c in unresolved if abs(c.shift_factors.get(resource.bus, 0)) > NO_EFFECT
            ]
            if affected:
                words = f"{why}, and it bears on the unresolved {', '.join(affected[:5])}"
                yield Alert("immovable_resource", resource.name, words)


def _stuck(resource: Resource, base_point_mw: float) -> str | None:
    for name, ramp in (("SURAMP", resource.suramp), ("SDRAMP", resource.sdramp)):
        if ramp is not None and ramp <= 0:
            return f"Its {name} is zero"
    hasl = resource.hasl
    if (
        hasl is not None
        and hasl < resource.hsl - TOLERANCE
        and abs(base_point_mw - hasl) <= TOLERANCE
    ):
        return f"Reserves hold it at its HASL of {hasl:,.1f} MW"
    return None
