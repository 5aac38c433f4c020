"""The offers that RMR contracts imply (FR6)."""

from datetime import date, datetime

from basepoint.market.calendar import HOUR, floor_time
from basepoint.offers.book import EMPTY_PAGE, Book, PageKey
from basepoint.offers.periods import CurvePeriod, FuelMix
from basepoint.offers.reference import Reference
from basepoint.offers.spans import Span, day_span, span_of, without
from basepoint.offers.submissions import EnergyOffer


def contract_offers(
    day: date, first: datetime, book: Book, reference: Reference
) -> list[EnergyOffer]:
    """For the day's hours from `first` in which an operator has entered nothing.

    They are entered once, as the operator's: to disable an hour, the operator withdraws it.
    """
    whole, offers = day_span(day), []
    remaining = whole.overlap(Span(floor_time(first, HOUR), whole.end))
    for resource in reference.resources_on(day):
        if not (remaining and resource.rmr and resource.rmr_offer_curve):
            continue
        page = book.get(PageKey(resource.qse, resource.name, day), EMPTY_PAGE)
        entered = (*page.schedule, *(c for offer in page.of(EnergyOffer) for c in offer.curves))
        free = without([remaining], (span_of(period).whole_hours() for period in entered))
        points = resource.rmr_offer_curve
        if free:
            offer = EnergyOffer(
                external_id="RMR contract",
                resource=resource.name,
                expires=whole.end,
                curves=tuple(CurvePeriod(start=s.start, end=s.end, points=points) for s in free),
                fuel_mix=(FuelMix(fip_percent=100, fop_percent=0),),
            )
            offers.append(offer)
    return offers
