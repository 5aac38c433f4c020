"""When an accepted curve is in force: until it expires, unless it was struck (FR77)."""

from collections.abc import Iterator
from typing import NamedTuple

from basepoint.offers.book import Page
from basepoint.offers.periods import CurvePeriod
from basepoint.offers.reference import Reference
from basepoint.offers.spans import Span, common, joined, span_of
from basepoint.offers.submissions import EnergyOffer, IncDecOffer


class LiveCurve(NamedTuple):
    span: Span
    curve: CurvePeriod


def committed_spans(reference: Reference | None, resource: str | None) -> list[Span]:
    if reference is None or resource is None:
        return []
    return joined(Span(c.start, c.end).whole_hours() for c in reference.commitments_of(resource))


def live_offers(page: Page, committed: list[Span]) -> list[LiveCurve]:
    return [
        live for offer in page.of(EnergyOffer) for live in _live(offer, offer.curves, committed)
    ]


def live_incremental(page: Page) -> list[LiveCurve]:
    return [live for offer in page.of(IncDecOffer) for live in _live(offer, offer.incremental, [])]


def live_decremental(page: Page) -> list[LiveCurve]:
    return [live for offer in page.of(IncDecOffer) for live in _live(offer, offer.decremental, [])]


def _live(
    offer: EnergyOffer | IncDecOffer, curves: tuple[CurvePeriod, ...], committed: list[Span]
) -> Iterator[LiveCurve]:
    for curve in curves:
        span = span_of(curve)
        if offer.expires is None or offer.expires >= span.end:
            yield LiveCurve(span, curve)
            continue
        unexpired = [Span(span.start, offer.expires)] if offer.expires > span.start else []
        for piece in common([span], [*unexpired, *committed]):
            yield LiveCurve(piece, curve)
