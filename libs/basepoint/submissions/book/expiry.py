"""When an accepted curve is in force: until it expires, unless it is committed (FR77)."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from basepoint.market.spans import Span, common, span_of, within, without
from basepoint.reference.records import Reference
from basepoint.submissions.book.accepted import AcceptedDay
from basepoint.submissions.items import EnergyOffer, IncDecOffer, LoadBid, Offer
from basepoint.submissions.periods import CurvePeriod


class LiveCurve(NamedTuple):
    span: Span
    curve: CurvePeriod


class CommittedHours(NamedTuple):
    """Hours that the DAM or RUC has committed."""

    span: Span
    known: datetime | None = None  # None is from the first


def committed_hours(reference: Reference | None, resource: str | None) -> list[CommittedHours]:
    if reference is None or resource is None:
        return []
    hours = []
    for each in reference.commitments_of(resource):
        known = [CommittedHours(Span(each.start, k.end).whole_hours(), k.since) for k in each.known]
        hours += known or [CommittedHours(Span(each.start, each.end).whole_hours())]
    return hours


def _preserved(
    offer: EnergyOffer, accepted: AcceptedDay, commitments: Sequence[CommittedHours]
) -> list[Span]:
    """A commitment neither revives an expired offer, nor displaces a schedule taken after it."""
    expires = offer.expires
    in_time = [s.span for s in commitments if not (s.known and expires and expires <= s.known)]
    return (
        without(in_time, (span_of(s).whole_hours() for s in accepted.schedule)) if in_time else []
    )


def live_offers(accepted: AcceptedDay, commitments: Sequence[CommittedHours]) -> list[LiveCurve]:
    return [
        live
        for offer in accepted.of(EnergyOffer)
        for live in _live(offer, offer.curves, _preserved(offer, accepted, commitments))
    ]


def committed_offers(
    accepted: AcceptedDay, commitments: Sequence[CommittedHours], times: list[Span]
) -> Iterator[EnergyOffer]:
    """The curves and fuel mixes that are in force in the committed hours among some times."""
    committed = common(times, (each.span for each in commitments))
    for offer in accepted.of(EnergyOffer) if committed else ():
        live = _live(offer, offer.curves, _preserved(offer, accepted, commitments))
        if spans := common(committed, (each.span for each in live)):
            yield EnergyOffer(
                curves=within(offer.curves, spans), fuel_mix=within(offer.fuel_mix, spans)
            )


def live_incremental(accepted: AcceptedDay) -> list[LiveCurve]:
    return [
        live for offer in accepted.of(IncDecOffer) for live in _live(offer, offer.incremental, [])
    ]


def live_decremental(accepted: AcceptedDay) -> list[LiveCurve]:
    return [
        live for offer in accepted.of(IncDecOffer) for live in _live(offer, offer.decremental, [])
    ]


def live_bids(accepted: AcceptedDay) -> list[LiveCurve]:
    return [live for bid in accepted.of(LoadBid) for live in _live(bid, bid.curves, [])]


def _live(
    offer: Offer | LoadBid, curves: tuple[CurvePeriod, ...], committed: list[Span]
) -> Iterator[LiveCurve]:
    for curve in curves:
        span = span_of(curve)
        if offer.expires is None or offer.expires >= span.end:
            yield LiveCurve(span, curve)
            continue
        unexpired = [Span(span.start, offer.expires)] if offer.expires > span.start else []
        for piece in common([span], [*unexpired, *committed]):
            yield LiveCurve(piece, curve)
