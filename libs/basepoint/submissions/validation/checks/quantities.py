"""The MW and the codes of every kind of submission."""

from collections.abc import Iterator

from basepoint.market.codes import Status
from basepoint.submissions.findings import Fault
from basepoint.submissions.items import (
    ANCILLARY_SERVICES,
    AncillaryTrade,
    DcTieSchedule,
    Item,
    Offer,
    OperatingPlan,
    OutputSchedule,
    Readable,
    Reason,
    ResourceParameters,
    SelfSchedule,
    Trade,
    curves_of,
)
from basepoint.submissions.periods import RESERVES, MwPeriod
from basepoint.submissions.validation.candidate import Candidate
from basepoint.submissions.validation.rule import EITHER, rule

WithLevels = OutputSchedule | Trade | SelfSchedule | DcTieSchedule
LIMITS = ("hsl", "lsl", "hel", "lel")
_SERVICES = {service.upper(): service for service in ANCILLARY_SERVICES}


def _code(text: str | None) -> str | None:
    return text.upper() if text else None


def with_plain_codes(item: Readable) -> Readable:
    """With each code in its one spelling, whatever the letter case that it came in."""
    changes: dict[str, object] = {}
    if isinstance(item, AncillaryTrade) and item.service:
        spelled = item.service.upper().replace("_", "-").replace(" ", "-")
        changes["service"] = _SERVICES.get(spelled, item.service)
    if isinstance(item, Offer | OutputSchedule):
        changes["reason"] = _code(item.reason)
    for part in item.PARTS:
        changes[part] = tuple(
            period.model_copy(update=codes)
            if (
                codes := {
                    field: _code(text)
                    for field in ("reason", "style", "inclusion", "net_trade", "status")
                    if (text := vars(period).get(field)) is not None
                }
            )
            else period
            for period in getattr(item, part)
        )
    return item.model_copy(update=changes)


def _levels(item: Item) -> Iterator[tuple[str, MwPeriod]]:
    for number, level in enumerate(getattr(item, "levels", ())):
        yield f"levels[{number}]", level


def _quantities(item: Item) -> Iterator[tuple[str, float | None]]:
    for path, level in _levels(item):
        yield f"{path}.mw", level.mw
    for path, curve in curves_of(item):
        yield from ((f"{path}.points[{n}].mw", mw) for n, (mw, _) in enumerate(curve.points))
    if isinstance(item, ResourceParameters):
        for part in ("normal_ramp", "emergency_ramp"):
            yield from ((f"{part}[{n}].mw", at.mw) for n, at in enumerate(getattr(item, part)))
    if isinstance(item, OperatingPlan):
        for part, fields in (("limits", LIMITS), ("reserves", RESERVES)):
            for number, period in enumerate(getattr(item, part)):
                yield from ((f"{part}[{number}].{f}", getattr(period, f)) for f in fields)


def _codes(item: Item) -> Iterator[tuple[str, str | None, tuple[str, ...]]]:
    if isinstance(item, Offer | OutputSchedule):
        yield "reason", item.reason, tuple(Reason)
    for path, curve in curves_of(item):
        yield f"{path}.reason", curve.reason, tuple(Reason)
        yield f"{path}.style", curve.style, ("FIXED", "VARIABLE", "CURVE")
        yield f"{path}.inclusion", curve.inclusion, ("INC", "EXC")
    if isinstance(item, OperatingPlan):
        statuses = tuple(Status)
        for number, period in enumerate(item.statuses):
            yield f"statuses[{number}].status", period.status or "", statuses
    if isinstance(item, AncillaryTrade):
        yield "service", item.service or None, ANCILLARY_SERVICES
    for path, level in _levels(item):
        yield f"{path}.net_trade", level.net_trade, ("P", "S")


@rule("FR8", WithLevels | OperatingPlan)
def mw_missing(item: Item, _: Candidate) -> Iterator[Fault]:
    """A schedule or trade has no levels, a level has no MW, or a plan lacks one of four limits."""
    if isinstance(item, WithLevels) and not item.levels:
        yield Fault("there are no MW levels", "levels", 0, 1)
    for field, mw in _quantities(item):
        if mw is None:
            yield Fault(f"{field} is missing", field)


@rule("FR4, FR8", Item)
def mw_too_large(item: Item, candidate: Candidate) -> Iterator[Fault]:
    """A quantity is further from zero than `max_mw`."""
    most = candidate.rules.offers.max_mw
    for field, mw in _quantities(item):
        if mw and abs(mw) > most:
            yield Fault(f"{mw:g} MW is beyond ±{most:g} MW", field, mw, most)


@rule("FR1", Trade | SelfSchedule | OperatingPlan)
def mw_negative(item: Item, _: Candidate) -> Iterator[Fault]:
    """A trade, a self-schedule or an Ancillary Service responsibility is negative."""
    for field, mw in _quantities(item):
        if mw and mw < 0 and not field.startswith("limits"):
            yield Fault(f"{mw:g} MW is negative", field, mw, 0)


@rule("FR1, FR78", Item, on=EITHER)
def code_unknown(item: Item, _: Candidate) -> Iterator[Fault]:
    """A reason, status, service, curve style or flag is not one of those in `limit`."""
    for field, code, known in _codes(item):
        if code is not None and code not in known:
            choices = ", ".join(known)
            yield Fault(f"{code!r} is not one of {choices}", field, code, choices)
