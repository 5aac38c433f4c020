"""Why this base point? What set it, and what got the resource mitigated."""

from basepoint.analysis.explain_awards import Award, awards_of, held_back, reserve_words
from basepoint.analysis.holdings import Holdings, holdings_of
from basepoint.clearing.certificate import TOLERANCE
from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.codes import Category, Status
from basepoint.market.curve import price_at
from basepoint.market.refusals import unknown
from basepoint.market.resource import Resource
from basepoint.market.result import ResourceResult, Result
from basepoint.market.rules.editions import Edition
from basepoint.market.values import Value, added

_FIXED = {
    "off_line": "It is off line, so its base point is zero.",
    "on_test": "It is on test, so its base point is its telemetered output.",
    "dc_tie": "It is a DC tie, so it is fixed at its schedule.",
    "held": "Operators hold its category at its Output Schedule, within HDL and LDL.",
}
_SOURCES = {
    "offer": "its offer curve",
    "wind": "the proxy curve of wind or solar with no offer",
    "incremental_decremental": "its incremental and decremental curves",
    "schedule": "the proxy curve around its Output Schedule",
    "telemetry": "the proxy curve around its telemetered output",
    "no_bid": "the proxy curve of a resource with no bid or offer",
}
_NUDGE_MW = 1e-6


class MitigationCause(Value):
    constraint: str
    shift_factor: float
    owner: str
    owner_share: float  # of the import side's effective capacity, 0 to 1
    pivotal: bool
    why_non_competitive: tuple[str, ...]


class ResourceExplanation(Value):
    resource: str
    bus: str
    base_point_mw: float
    lmp: float
    reference_lmp: float
    set_by: str  # price, or the binding limit
    base_point: str  # in words
    mitigation: str  # in words
    causes: tuple[MitigationCause, ...]
    # Where reserves are co-optimised
    held_back_by: tuple[str, ...] = added(())  # state_of_charge, full, reserves, ramp, limit, curve
    reserves: tuple[str, ...] = added(())  # in words
    awards: tuple[Award, ...] = added(())


def explain_resource(
    case: Case, result: Result, name: str, holdings: Holdings | None = None
) -> ResourceExplanation:
    names = [each.name for each in case.resources]
    if name not in names:
        raise InputError(unknown("resource", name, names))
    resource, outcome = case.resources[names.index(name)], result.resources[names.index(name)]
    causes = tuple(
        MitigationCause(
            constraint=found.name,
            shift_factor=given.shift_factors[resource.bus],
            owner=resource.owner,
            owner_share=found.owner_shares[resource.owner],
            pivotal=resource.owner in found.pivotal_entities,
            why_non_competitive=found.reasons,
        )
        for given, found in zip(case.constraints, result.constraints, strict=True)
        if name in found.mitigated_resources
    )
    why = ResourceExplanation(
        resource=name,
        bus=resource.bus,
        base_point_mw=outcome.base_point_mw,
        lmp=outcome.lmp,
        reference_lmp=result.reference_lmps[resource.bus],
        set_by=outcome.binding_limit or "price",
        base_point=_base_point_words(resource, outcome),
        mitigation=_mitigation_words(resource, outcome, causes, result.edition),
        causes=causes,
    )
    if not result.edition.co_optimises:
        return why
    holdings = holdings or holdings_of(case, result)
    holding = holdings.resources[name]
    causes_held, words = held_back(resource, outcome, holding)
    # The dispatch followed the LMP as it was before any cut to VOLL.
    uncut = outcome.model_copy(update={"lmp": holding.lmp})
    cut = " That LMP is before the cut to VOLL." * (holding.lmp > outcome.lmp + TOLERANCE)
    update = {
        "base_point": _base_point_words(resource, uncut, words) + cut * (not holding.fixed),
        "held_back_by": causes_held,
        "reserves": reserve_words(resource, outcome, holding),
        "awards": awards_of(holding, result),
    }
    return why.model_copy(update=update)


def _base_point_words(resource: Resource, outcome: ResourceResult, held: str = "") -> str:
    if resource.category is Category.LOAD_RESOURCE:
        return "It is a load that SCED does not dispatch: it carries reserves only."
    if resource.status is Status.ONHOLD and outcome.binding_limit == "held":
        return "It is on hold, so SCED does not move it."
    if outcome.binding_limit in _FIXED:
        return _FIXED[outcome.binding_limit or ""]
    mw, lmp = outcome.base_point_mw, f"Its LMP of ${outcome.lmp:,.2f}"
    below = price_at(outcome.step2_curve, mw - _NUDGE_MW)
    above = price_at(outcome.step2_curve, mw + _NUDGE_MW, "right")
    curve = _SOURCES[outcome.curve_source]
    if outcome.curve_source == "offer" and outcome.proxy:
        curve += " (extended by proxy)"
    if outcome.mitigated or outcome.floored:
        curve += " as mitigated"
    if held:
        side = f"above the ${above:,.2f}" if outcome.lmp > above else f"below the ${below:,.2f}"
        return f"{lmp} is {side} of {curve}, but it stays at {mw:,.1f} MW: {held}."
    if outcome.binding_limit == "hdl":
        limit = _limit_words(mw, resource.hdl_override, resource.hsl, resource.hasl, "HSL")
        why = f"{lmp} is at or above the ${below:,.2f} of {curve}"
        return f"{why}, so it runs at its HDL of {mw:,.1f} MW, {limit}."
    if outcome.binding_limit == "ldl":
        limit = _limit_words(mw, resource.ldl_override, resource.lsl, resource.lasl, "LSL")
        why = f"{lmp} is at or below the ${above:,.2f} of {curve}"
        return f"{why}, so it runs at its LDL of {mw:,.1f} MW, {limit}."
    if above - below > 0.02:
        step = f"the step from ${below:,.2f} to ${above:,.2f}"
        return f"{lmp} falls in {step} of {curve}, at {mw:,.1f} MW."
    return f"{lmp} meets {curve} at {mw:,.1f} MW."


def _limit_words(
    mw: float, override: float | None, sustained: float, reserved: float | None, name: str
) -> str:
    reasons = (
        (override, "which an operator set"),
        (sustained, f"which is its {name}"),
        (reserved, "which leaves room for its reserves"),
    )
    matches = (
        words for limit, words in reasons if limit is not None and abs(limit - mw) <= TOLERANCE
    )
    return next(matches, "which is as far as it can ramp in five minutes")


def _mitigation_words(
    resource: Resource,
    outcome: ResourceResult,
    causes: tuple[MitigationCause, ...],
    edition: Edition,
) -> str:
    floor = " Its Mitigated Offer Floor raised its curve." if outcome.floored else ""
    if not outcome.subject_to_mitigation:
        return f"It is not subject to mitigation.{floor}"
    if causes:
        why = "; ".join(
            f"{each.constraint} is non-competitive, its shift factor there is "
            f"{each.shift_factor:.1%}, and {each.owner} holds {each.owner_share:.1%} "
            "of the effective capacity" + (" and is pivotal" if each.pivotal else "")
            for each in causes
        )
    elif not edition.tests_each_run:
        why = "every on-line resource is, under the 2007 rules"
    elif resource.mitigated_this_hour:
        why = "it was earlier in the Operating Hour"
    else:
        why = "the study says so"
    if outcome.mitigated:
        effect = "The cap lowered its curve."
    elif resource.mitigated_offer_cap is None:
        effect = "It has no Mitigated Offer Cap, so its curve is not capped."
    else:
        effect = "The cap did not change its curve."
    return f"It is subject to mitigation: {why}. {effect}{floor}"
