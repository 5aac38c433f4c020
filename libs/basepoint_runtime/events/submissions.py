"""Submissions and their replies, notices, each hour's book, and what the EMS learns from them."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated, Self, TypeVar

from pydantic import AwareDatetime, Field

from basepoint.market.period import Instant, Text
from basepoint.market.values import Value, pages
from basepoint.reference.mitigated_offers import MitigatedOffer
from basepoint.submissions.book.accepted import Accepted
from basepoint.submissions.hour.ems_plans import EmsPlan
from basepoint.submissions.items import Batch
from basepoint.submissions.replies import Notice, Reply
from basepoint_runtime.events.base import QSE_NAME, Digest, Event, Topic
from basepoint_runtime.events.operations import Command

QSE_REQUESTS = Topic("qse.{qse}.submissions", "A QSE's submissions and read-backs", "qse writes")
QSE_REPLIES = Topic("qse.{qse}.replies", "A QSE's replies and notices", "qse reads")
PAGE_BYTES = 400_000  # of JSON, which is larger than Avro; a read-back holds two such pages

V = TypeVar("V", bound=Value)


def pages_by_size(values: Sequence[V]) -> Iterator[tuple[int, int, tuple[V, ...]]]:
    """(page, pages, values), each page small enough for an event. No values make one page."""
    groups: list[list[V]] = [[]]
    used = 0
    for value in values:
        size = len(value.model_dump_json()) if len(values) > 1 else 0
        if used and used + size > PAGE_BYTES:
            groups.append([])
            used = 0
        groups[-1].append(value)
        used += size
    for page, count, (group,) in pages(groups, 1):
        yield page, count, tuple(group)


class BatchSubmitted(Event):
    """A QSE's submissions. The QSE is the one whose topic this is on."""

    topic = QSE_REQUESTS

    batch: Batch


class BatchRelayed(Event):
    """Submissions from a QSE whose identity the gateway has proved, with the time they came."""

    topic = Topic("gateway.submissions", "Submissions that came over HTTP", "internal")

    qse: Annotated[str, Field(pattern=f"^{QSE_NAME}$")]
    received: Instant
    batch: Batch


class ReadBackRequested(Event):
    """Asks for what is in force on an Operating Day: all of it, or one resource's."""

    topic = QSE_REQUESTS

    day: Annotated[date, Field(ge=date(1990, 1, 1), le=date(2199, 12, 31))]
    resource: Text | None = None


class Answer(Event):
    topic = QSE_REPLIES
    abstract = True

    request_id: str  # the `event_id` of the request
    page: int = 1
    pages: int = 1


class BatchAnswered(Answer):
    """The reply to a batch, with a page of its items. What it accepts is already stored."""

    reply: Reply


class ReadBack(Answer):
    """A page of a QSE's accepted submissions, or of its mitigated caps and floors."""

    day: date
    entries: tuple[Accepted, ...] = ()
    mitigated_offers: tuple[MitigatedOffer, ...] = ()


class RequestRefused(Event):
    """A message on the QSE's topic could not be read or handled, and had no effect."""

    topic = QSE_REPLIES

    time: AwareDatetime
    reason: str
    # Not a field: nearly every refusal has one, so no reader of the released schema could read any.
    _request_id: str | None = None

    def answering(self, request_id: str) -> Self:
        """The same refusal, sent with the request's `event_id` as its message key."""
        refusal = self.model_copy()
        refusal._request_id = request_id
        return refusal

    def key(self) -> str | None:
        return self._request_id


class NoticesIssued(Event):
    """Notices to one QSE."""

    topic = QSE_REPLIES

    time: AwareDatetime
    notices: tuple[Notice, ...]


class NoticesRaised(Event):
    """A run's notices to any QSE, to be kept and sent on."""

    topic = Topic("run.notices", "Notices that arise in a run", "internal")

    time: AwareDatetime
    notices: tuple[Notice, ...]


class HourBooked(Event):
    """A version of an Operating Hour's `HourBook`. A higher version replaces a lower one."""

    topic = Topic("offers.books", "Each hour's offers, schedules, caps and rules", "internal")

    start: AwareDatetime
    version: int
    book: Digest


class PlansPassed(Event):
    """Plans, ramp curves and DC tie schedules for an hour (FR28-2). Each replaces that resource's
    last one for the hour."""

    topic = Topic("ems.plans", "Plans, ramp curves and DC tie schedules", "ems reads")

    start: AwareDatetime
    plans: tuple[EmsPlan, ...]


class EnterRmr(Command):
    """Enter or withdraw the offers and Output Schedules of RMR resources (FR6)."""

    control = "enter-rmr"
    role = "operator"

    batch: Batch


class CheckPlans(Command):
    """Compare each telemetered status with the next hour's plan, now (FR55-2)."""

    control = "check-plans"
    role = "operator"
