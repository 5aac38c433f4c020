"""A QSE's mitigated caps and floors, for the hours that FR5 covers."""

from collections.abc import Iterable
from datetime import date, datetime

from basepoint.market.calendar import HOUR
from basepoint.market.rules.history import RulesHistory
from basepoint.market.spans import day_span
from basepoint.reference.mitigated_offers import MitigatedOffer, study_period
from basepoint.reference.records import Reference
from basepoint.submissions.book.accepted import Book, accepted_on
from basepoint.submissions.hour.hour_book import booked_resource, is_dispatched


def mitigated_offers_of(
    qse: str,
    names: Iterable[str],
    day: date,
    now: datetime,
    book: Book,
    reference: Reference,
    history: RulesHistory,
) -> list[MitigatedOffer]:
    """Of the QSE's own resources among `names`. Hours that are alike come as one period."""
    hours, found = study_period(now).overlap(day_span(day)), []
    for name in names:
        resource = reference.resource(name, day)
        if not (hours and resource and resource.qse == qse and is_dispatched(resource)):
            continue
        accepted, periods = accepted_on(book, qse, name, day), list[MitigatedOffer]()
        for start in hours.steps(HOUR):
            booked = booked_resource(
                resource, start, accepted, reference, history.at(max(start, now)), {}
            )
            cap, floor = booked.mitigated_offer_cap, booked.mitigated_offer_floor
            since = (
                periods.pop().start
                if periods and (periods[-1].cap, periods[-1].floor) == (cap, floor)
                else start
            )
            periods.append(
                MitigatedOffer(resource=name, start=since, end=start + HOUR, cap=cap, floor=floor)
            )
        found += periods
    return found
