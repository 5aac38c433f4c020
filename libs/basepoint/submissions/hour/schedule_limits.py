"""An Output Schedule against the plan's limits and the ramp rates (FR8, FR10, FR10-1)."""

from collections.abc import Iterator
from itertools import pairwise

from basepoint.market.calendar import SCED_INTERVAL
from basepoint.market.ems.limits import sced_ramp
from basepoint.market.rules.offers import OfferRules
from basepoint.market.spans import Span, covering, span_of, within
from basepoint.reference.records import Registration
from basepoint.submissions.book.accepted import AcceptedDay
from basepoint.submissions.findings import Fault
from basepoint.submissions.items import ResourceParameters
from basepoint.submissions.periods import PlannedReserves, RampPoint

_ROUNDING_MW = 1e-6


def normal_ramp(
    parameters: ResourceParameters | None, resource: Registration | None
) -> tuple[RampPoint, ...]:
    """The submitted curve, or else the registered rate at every output. Empty if neither exists."""
    if parameters and parameters.normal_ramp:
        return parameters.normal_ramp
    if resource is None or resource.ramp_mw_per_min is None:
        return ()
    rate = resource.ramp_mw_per_min
    return (RampPoint(mw=0.0, up_mw_per_min=rate, down_mw_per_min=rate),)


def beyond_limits(accepted: AcceptedDay, spans: list[Span]) -> Iterator[Fault]:
    """Levels at or beyond the plan's HSL or LSL."""
    limits = within(accepted.limits, spans)
    for level in accepted.schedule:
        for plan in limits:
            both = span_of(level).overlap(span_of(plan))
            if not both or level.mw is None or plan.hsl is None or plan.lsl is None:
                continue
            if level.mw >= plan.hsl:
                message = f"{level.mw:g} MW is not below the plan's HSL of {plan.hsl:g} MW"
                yield Fault(message, "levels", level.mw, plan.hsl, both)
            elif level.mw <= plan.lsl:
                message = f"{level.mw:g} MW is not above the plan's LSL of {plan.lsl:g} MW"
                yield Fault(message, "levels", level.mw, plan.lsl, both)


def too_steep(
    accepted: AcceptedDay,
    spans: list[Span],
    ramp: tuple[RampPoint, ...],
    rules: OfferRules,
    *,
    equal: bool,
) -> Iterator[Fault]:
    """Steps, within or at the edge of `spans`, beyond ten minutes of SURAMP or SDRAMP.

    A step of just that size passes at submission (FR8) and is reported later (FR10): `equal`.
    """
    if not ramp:
        return
    for before, after in pairwise(accepted.schedule):
        at = span_of(after).start
        if before.end != at or before.mw is None or after.mw is None or before.mw == after.mw:
            continue
        if not any(span.start <= at <= span.end for span in spans):
            continue
        rates = next((point for point in reversed(ramp) if point.mw <= before.mw), ramp[0])
        reserves = covering(accepted.reserves, at) or PlannedReserves()
        if after.mw > before.mw:
            name, rate = "SURAMP", sced_ramp(rates.up_mw_per_min, reserves.reg_up)
        else:
            name, rate = "SDRAMP", sced_ramp(rates.down_mw_per_min, reserves.reg_down)
        step, most = abs(after.mw - before.mw), rules.schedule_ramp_minutes * rate
        if step > most + (-_ROUNDING_MW if equal else _ROUNDING_MW):
            yield Fault(
                f"the step from {before.mw:g} to {after.mw:g} MW is "
                f"{'not less' if equal else 'more'} than {rules.schedule_ramp_minutes} times "
                f"{name}, which is {rate:g} MW a minute",
                "levels",
                step,
                most,
                Span(at, at + SCED_INTERVAL),
            )
