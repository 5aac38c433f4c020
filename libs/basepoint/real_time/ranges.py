"""The MW range in which SCED may move each resource."""

from typing import NamedTuple

from basepoint.market.codes import Category, Status
from basepoint.market.resource import Resource
from basepoint.market.result import CurveSource, Limit
from basepoint.market.rules.parameters import Rules


class Range(NamedTuple):
    low_mw: float
    high_mw: float
    fixed_by: Limit | None


def dispatch_range(resource: Resource, source: CurveSource, rules: Rules) -> Range:
    if not resource.status.on_line:  # FR60
        return Range(0.0, 0.0, "off_line")
    if resource.status is Status.ONTEST:  # FR45-1
        return Range(resource.telemetered_mw, resource.telemetered_mw, "on_test")
    if resource.category is Category.DC_TIE:
        return Range(resource.schedule_mw, resource.schedule_mw, "dc_tie")
    low, high = resource.dispatch_limits
    scheduled = resource.output_schedule_mw is not None and source in ("schedule", "wind")
    if scheduled and resource.category in rules.held_categories:  # FR45
        held = min(max(resource.schedule_mw, low), high)  # a base point observes HDL and LDL
        return Range(held, held, "held")
    return Range(low, high, None)
