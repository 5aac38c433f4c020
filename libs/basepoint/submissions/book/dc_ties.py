"""A DC tie's net schedule: each schedule counted once, and the sum held to the tie's capacity."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from basepoint.market.calendar import SCED_INTERVAL, operating_day
from basepoint.market.spans import Span, covering, hour_span
from basepoint.reference.records import Registration
from basepoint.submissions.book.accepted import AcceptedDay, Book, parties_of
from basepoint.submissions.items import DcTieSchedule


class TieFlow(NamedTuple):
    """What one QSE has scheduled with some parties, in one five-minute interval."""

    qse: str
    schedule: DcTieSchedule
    mw: float
    order: tuple[float, str]  # when it was last received, and then the QSE

    def replaces(self, other: "TieFlow") -> bool:
        """Of two parties that name each other, the one received last counts. One that has not
        named the other counts in any order, so that no QSE can overrule a stranger."""
        party = self.qse != other.qse and self.qse in (other.schedule.buyer, other.schedule.seller)
        mine, theirs = set(parties_of(self.schedule)), set(parties_of(other.schedule))
        return party and (mine < theirs or (mine == theirs and self.order > other.order))


class TieInterval(NamedTuple):
    span: Span
    counted: list[TieFlow]
    overruled: list[TieFlow]  # replaced by the other party, with other MW than they sum to
    net_mw: float
    limited: bool


def schedules_by_tie(start: datetime, book: Book) -> dict[str, dict[str, AcceptedDay]]:
    """The schedules of an hour's day, by tie and QSE."""
    day, ties = operating_day(start), dict[str, dict[str, AcceptedDay]]()
    for key in sorted(key for key in book if key.day == day and "\t" in key.subject):
        for schedule in book[key].of(DcTieSchedule)[:1]:
            ties.setdefault(schedule.tie or "", {})[key.qse] = book[key]
    return ties


def tie_intervals(
    tie: Registration, start: datetime, by_qse: Mapping[str, AcceptedDay]
) -> Iterator[TieInterval]:
    """Each five-minute interval of an hour. `by_qse` has the tie's schedules."""
    for at in hour_span(start).steps(SCED_INTERVAL):
        flows = [flow for qse, accepted in by_qse.items() for flow in _flows(qse, accepted, at)]
        counted = [flow for flow in flows if not any(other.replaces(flow) for other in flows)]
        overruled = []
        for later in counted:
            replaced = [flow for flow in flows if later.replaces(flow)]
            if round(sum(flow.mw for flow in replaced) - later.mw, 6):
                overruled += replaced
        asked_mw = round(sum((flow.mw for flow in counted), 0.0), 6)
        net_mw = asked_mw if tie.max_mw is None else min(max(asked_mw, -tie.max_mw), tie.max_mw)
        span = Span(at, at + SCED_INTERVAL)
        yield TieInterval(span, counted, overruled, net_mw, net_mw != asked_mw)


def _flows(qse: str, accepted: AcceptedDay, at: datetime) -> Iterator[TieFlow]:
    for schedule in accepted.of(DcTieSchedule):
        if level := covering(schedule.levels, at):
            parties = parties_of(schedule)
            stamps = (s for s in accepted.stamps if s.parties == parties and s.span.holds(at))
            received = max((stamp.received.timestamp() for stamp in stamps), default=0.0)
            yield TieFlow(qse, schedule, level.mw or 0.0, (received, qse))
