"""Changing or withdrawing an offer, above all in hours that the DAM or RUC has committed."""

from collections.abc import Iterator

from basepoint.market.curve import Curve, price_at
from basepoint.market.spans import Span, common, span_of, within, without
from basepoint.submissions.book.expiry import LiveCurve
from basepoint.submissions.findings import Fault
from basepoint.submissions.items import Action, EnergyOffer, Item, OutputSchedule, Reason
from basepoint.submissions.periods import CurvePeriod
from basepoint.submissions.replies import Severity
from basepoint.submissions.validation.candidate import Candidate
from basepoint.submissions.validation.rule import EITHER, WITHDRAW, Need, rule

_HALF_A_CENT = 0.005 + 1e-9  # a shortened curve's last price is rounded to the cent


def reason_of(item: Item, curve: CurvePeriod | None = None) -> str | None:
    return (curve.reason if curve else None) or item.reason


def _committed_updates(
    offer: EnergyOffer, candidate: Candidate
) -> Iterator[tuple[str, CurvePeriod, LiveCurve]]:
    """Each new curve, with the one that binds it in committed hours, even if that is withdrawn."""
    withdrawn = [LiveCurve(span_of(c), c) for old in candidate.before.set_aside for c in old.curves]
    for times in common(candidate.spans, candidate.committed):
        binding = [old for old in (*candidate.offers_before, *withdrawn) if old.span.overlap(times)]
        for number, curve in enumerate(offer.curves):
            new = span_of(curve).overlap(times)
            for old in binding:
                if new and (span := old.span.overlap(new)):
                    yield f"curves[{number}]", curve, LiveCurve(span, old.curve)


def _fuel_changes(offer: EnergyOffer, candidate: Candidate, span: Span) -> bool:
    offers = (*candidate.before.of(EnergyOffer), *candidate.before.set_aside)
    accepted = [mix for old in offers for mix in old.fuel_mix]
    return any(
        (old.fip_percent, old.fop_percent) != (new.fip_percent, new.fop_percent)
        for new in within(offer.fuel_mix, [span])
        for old in within(accepted, [span_of(new)])
    )


@rule("FR78", EnergyOffer, Need.REFERENCE, Need.BOOK)
def committed_hour_changed(offer: EnergyOffer, candidate: Candidate) -> Iterator[Fault]:
    """In a committed hour, a curve may change only for the reason FUEL or OUT, and a fuel mix only
    for FUEL. A curve that was withdrawn from the hour still counts."""
    for path, curve, old in _committed_updates(offer, candidate):
        reason = reason_of(offer, curve)
        if reason != Reason.FUEL and _fuel_changes(offer, candidate, old.span):
            message = "the fuel mix of a committed hour may change only for the reason FUEL"
            yield Fault(message, f"{path}.reason", reason, "FUEL", old.span)
        elif reason not in (Reason.FUEL, Reason.OUT) and curve.points != old.curve.points:
            message = "the curve of a committed hour may change only for the reason FUEL or OUT"
            yield Fault(message, f"{path}.reason", reason, "FUEL or OUT", old.span)


@rule("FR78", EnergyOffer, Need.REFERENCE, Need.BOOK)
def outage_not_a_reduction(offer: EnergyOffer, candidate: Candidate) -> Iterator[Fault]:
    """For the reason OUT, a committed hour's curve may only be cut short, at the same prices."""
    for path, curve, old in _committed_updates(offer, candidate):
        new, last = curve.points, old.curve.points
        if reason_of(offer, curve) == Reason.OUT and new and not _cut_short(new, last):
            message = "a partial outage may only cut the accepted curve short, at the same prices"
            yield Fault(message, f"{path}.points", new[-1][0], last[-1][0], old.span)


def _cut_short(new: Curve, old: Curve) -> bool:
    end_mw = new[-1][0]
    if end_mw > old[-1][0] or new[0][0] != min(old[0][0], end_mw):
        return False

    def lies_on(points: Curve, curve: Curve) -> bool:
        return all(
            price_at(curve, mw) - _HALF_A_CENT
            <= price
            <= price_at(curve, mw, "right") + _HALF_A_CENT
            for mw, price in points
        )

    return lies_on(new, old) and lies_on(tuple(p for p in old if p[0] < end_mw), new)


def _withdrawn(item: Item, candidate: Candidate) -> list[Span]:
    """The times for which the item takes away an offer curve."""
    cancels = isinstance(item, OutputSchedule) and item.cancel_offers
    if isinstance(item, EnergyOffer) if item.action is Action.WITHDRAW else cancels:
        lost = candidate.superseded.get("levels" if cancels else "curves", ())
        hours = [span.whole_hours() for span in without(candidate.spans, lost)]
        return common(hours, (live.span for live in candidate.offers_before))
    return []


@rule("FR79", EnergyOffer | OutputSchedule, Need.REFERENCE, Need.BOOK, on=EITHER)
def committed_hour_withdrawn(item: Item, candidate: Candidate) -> Iterator[Fault]:
    """A committed hour's curve may be withdrawn or cancelled only for the reason OUT: the resource
    is forced off-line."""
    if item.reason != Reason.OUT:
        for span in common(_withdrawn(item, candidate), candidate.committed):
            message = "a committed hour's curve may be withdrawn only for the reason OUT"
            yield Fault(message, "reason", item.reason, "OUT", span)


@rule("FR79", EnergyOffer, Need.BOOK, on=WITHDRAW, severity=Severity.WARNING)
def withdrawn_without_schedule(offer: EnergyOffer, candidate: Candidate) -> Iterator[Fault]:
    """A withdrawal leaves hours that are planned on-line with no curve and no Output Schedule."""
    on_line = common(_withdrawn(offer, candidate), candidate.before.planned(lambda s: s.on_line))
    for span in without(on_line, map(span_of, candidate.before.schedule)):
        advice = "update the plan" if offer.reason == Reason.OUT else "submit an Output Schedule"
        yield Fault(f"the plan is on-line and there is no Output Schedule; {advice}", span=span)


@rule("FR14", OutputSchedule, Need.BOOK, severity=Severity.INFORMATIVE, only_if_accepted=True)
def offer_cancelled(schedule: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """As the schedule asked, the offer curve was cancelled for every hour that it touches."""
    for span in _withdrawn(schedule, candidate):
        yield Fault("the Energy Offer Curve is cancelled", "cancel_offers", "true", span=span)


@rule("FR15", EnergyOffer, Need.BOOK, severity=Severity.INFORMATIVE, only_if_accepted=True)
def schedule_cancelled(offer: EnergyOffer, candidate: Candidate) -> Iterator[Fault]:
    """The offer curve has replaced an Output Schedule. This also comes as a notice."""
    curves = offer.curves if candidate.spans else ()
    offered = without(map(span_of, curves), candidate.superseded.get("curves", ()))
    for span in common(offered, map(span_of, candidate.before.schedule)):
        yield Fault("the Output Schedule is cancelled by an offer curve", "curves", span=span)
