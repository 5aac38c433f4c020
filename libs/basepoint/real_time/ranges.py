"""The MW range in which SCED may move each resource."""

from math import inf
from typing import NamedTuple

from basepoint.market.codes import Category, Status
from basepoint.market.ems.limits import SCED_MINUTES
from basepoint.market.resource import Resource
from basepoint.market.result import CurveSource, Limit
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import MAX_MW

RUN_H = SCED_MINUTES / 60


class Range(NamedTuple):
    low_mw: float
    high_mw: float
    fixed_by: Limit | None
    narrowed: str | None = None  # how its telemetry lay outside its limits


def dispatch_range(resource: Resource, source: CurveSource, rules: Rules) -> Range:
    status, co_optimises = resource.status, rules.edition.co_optimises
    if status is Status.OFFQS and co_optimises:  # it starts within the run's five minutes
        return Range(0.0, max(min(resource.dispatch_limits[1], resource.hsl), 0.0), None)
    if not status.on_line:  # FR60
        return Range(0.0, 0.0, "off_line")
    if status is Status.ONTEST:  # FR45-1
        return Range(resource.telemetered_mw, resource.telemetered_mw, "on_test")
    if resource.category is Category.DC_TIE:
        return Range(resource.schedule_mw, resource.schedule_mw, "dc_tie")
    if resource.category is Category.LOAD_RESOURCE:
        return Range(resource.telemetered_mw, resource.telemetered_mw, "held")
    if status is Status.ONHOLD and resource.category is Category.STORAGE:
        return Range(0.0, 0.0, "held")
    allowed = Range(*resource.dispatch_limits, None)
    if co_optimises:
        allowed = _within_sustained_limits(resource, allowed)
    if resource.soc_mwh is not None:
        allowed = _within_charge(resource, resource.soc_mwh, allowed)
    scheduled = resource.output_schedule_mw is not None and source in ("schedule", "wind")
    if scheduled and resource.category in rules.held_categories:  # FR45
        # A base point observes HDL and LDL.
        held = min(max(resource.schedule_mw, allowed.low_mw), allowed.high_mw)
        return Range(held, held, "held", allowed.narrowed)
    return allowed


def charge_limits(resource: Resource) -> tuple[float, float]:
    """The most that it can take, in negative MW, and give through one run."""
    if (soc := resource.soc_mwh) is None:
        return -inf, inf
    free_mwh = inf if resource.max_soc_mwh is None else max(resource.max_soc_mwh - soc, 0.0)
    stored_mwh = max(soc - resource.min_soc_mwh, 0.0)
    return 0.0 - free_mwh / resource.efficiency / RUN_H, stored_mwh / RUN_H


def charge_after(resource: Resource, soc_mwh: float, mw: float) -> float:
    """The state of charge after one run at `mw`. The round trip's losses fall on charging."""
    return soc_mwh - RUN_H * mw * (resource.efficiency if mw < 0 else 1.0)


def quickest_ramp(resource: Resource) -> float:
    """MW a minute, read off HDL and LDL, for a resource whose ramp rates are not given."""
    (ldl, hdl), mw = resource.ems_limits, resource.telemetered_mw
    if ldl <= resource.lsl and hdl >= resource.hsl:
        return MAX_MW
    return max(hdl - mw, mw - ldl) / SCED_MINUTES


def _within_sustained_limits(resource: Resource, ramp: Range) -> Range:
    """Where they are out of reach, the ramp rate wins. So does an operator's override."""
    low, high = ramp.low_mw, ramp.high_mw
    lsl = resource.lsl if resource.ldl_override is None else low
    hsl = resource.hsl if resource.hdl_override is None else high
    narrowed = None
    if (low > hsl or high < lsl) and resource.status not in (Status.STARTUP, Status.SHUTDOWN):
        narrowed = f"LDL..HDL of {low:g} to {high:g} MW lies outside LSL..HSL"
    return Range(min(max(low, lsl), high), max(min(high, hsl), low), None, narrowed)


def _within_charge(resource: Resource, soc: float, allowed: Range) -> Range:
    """Energy that is not there cannot be given, whatever the ramp rate. Nothing is forced back."""
    least, most = charge_limits(resource)
    narrowed = allowed.narrowed
    if allowed.low_mw > most or allowed.high_mw < least:
        narrowed = f"a state of charge of {soc:g} MWh cannot keep it within LDL..HDL"
    if soc < resource.min_soc_mwh:
        narrowed = f"its state of charge, {soc:g} MWh, is below its minimum"
    elif resource.max_soc_mwh is not None and soc > resource.max_soc_mwh:
        narrowed = f"its state of charge, {soc:g} MWh, is above its maximum"
    low, high = (min(max(mw, least), most) for mw in (allowed.low_mw, allowed.high_mw))
    return Range(low, high, None, narrowed)
