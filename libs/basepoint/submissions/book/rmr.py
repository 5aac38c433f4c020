"""The offers that RMR contracts imply (FR6)."""

from collections.abc import Collection, Iterator
from datetime import date, datetime

from basepoint.market.calendar import HOUR, floor_time
from basepoint.market.codes import OPERATOR
from basepoint.market.curve import Curve
from basepoint.market.period import FuelMix
from basepoint.market.spans import Span, common, day_span, span_of, without
from basepoint.reference.records import Reference
from basepoint.submissions.book.accepted import (
    AcceptedDay,
    Book,
    accepted_on,
)
from basepoint.submissions.book.expiry import committed_hours, live_offers
from basepoint.submissions.items import EnergyOffer, OutputSchedule
from basepoint.submissions.periods import CurvePeriod

CONTRACT = "RMR contract"


def contract_offers(
    day: date, first: datetime, book: Book, reference: Reference, entered: Collection[str] = ()
) -> list[EnergyOffer]:
    """For the day's hours from `first`, but not over an operator's entries or a committed curve.

    They displace what the QSE submitted before the contract, and an earlier contract's curve. The
    resources in `entered` have had the day's offer, so an operator has disabled their empty hours.
    """
    whole, offers = day_span(day), []
    remaining = whole.overlap(Span(floor_time(first, HOUR), whole.end))
    for resource in reference.resources_on(day):
        if not (remaining and resource.rmr and (points := resource.rmr_offer_curve)):
            continue
        accepted = accepted_on(book, resource.qse, resource.name, day)
        commitments, taken = (
            committed_hours(reference, resource.name),
            list(_taken_hours(accepted, points)),
        )
        kept = [span for span, stays in taken if stays]
        kept += common(
            (s.span for s in commitments), (c.span for c in live_offers(accepted, commitments))
        )
        kept += (span_of(curve) for withdrawn in accepted.set_aside for curve in withdrawn.curves)
        free = without([remaining], (span.whole_hours() for span in kept))
        if resource.name in entered:
            free = common(free, (span for span, _ in taken))
        if free:
            offer = EnergyOffer(
                external_id=CONTRACT,
                resource=resource.name,
                expires=whole.end,
                curves=tuple(CurvePeriod(start=s.start, end=s.end, points=points) for s in free),
                fuel_mix=(FuelMix(fip_percent=100, fop_percent=0),),
            )
            offers.append(offer)
    return offers


def _taken_hours(accepted: AcceptedDay, contract: Curve) -> Iterator[tuple[Span, bool]]:
    """The hours of each curve and level, and whether it stays under this contract."""
    for entry in accepted.entries:
        item, by_operator = entry.submission, entry.sender == OPERATOR
        for level in item.levels if isinstance(item, OutputSchedule) else ():
            yield span_of(level).whole_hours(), by_operator
        for curve in item.curves if isinstance(item, EnergyOffer) else ():
            outdated = item.external_id == CONTRACT and curve.points != contract
            yield span_of(curve), by_operator and not outdated
