"""What the market says back: replies to submissions, and notices of its own (FR16)."""

from datetime import date, datetime
from typing import Annotated

from pydantic import AwareDatetime, PlainSerializer, SerializationInfo

from basepoint.market.calendar import local
from basepoint.market.codes import Code
from basepoint.market.values import Value


def _as_asked(instant: datetime, info: SerializationInfo) -> datetime:
    return local(instant) if info.context == _FOR_A_PERSON else instant


_FOR_A_PERSON = "market time"
Time = Annotated[AwareDatetime, PlainSerializer(_as_asked, when_used="json")]


class Severity(Code):
    ERROR = "ERROR"  # the item is rejected whole
    WARNING = "WARNING"
    INFORMATIVE = "INFORMATIVE"


class ItemStatus(Code):
    """Each is also one of a BidSet's statuses."""

    ACCEPTED = "ACCEPTED"
    UNCONFIRMED = "UNCONFIRMED"  # a trade that is stored, and that the other party has not matched
    CANCELED = "CANCELED"  # an accepted withdrawal
    REJECTED = "REJECTED"


class Finding(Value):
    code: str  # stable; see docs/reference/submission-codes.md
    severity: Severity
    message: str
    field: str | None = None  # as in curves[0].points[2].price
    value: str | None = None
    limit: str | None = None
    start: Time | None = None  # the times that it is about
    end: Time | None = None


class ItemReply(Value):
    index: int  # in the batch, from 0
    transaction_id: str
    status: ItemStatus
    item_kind: str | None  # of an unreadable item, what it claimed to be
    subject: str | None  # the resource, or what names the trade or schedule
    external_id: str | None
    findings: tuple[Finding, ...]


class Reply(Value):
    qse: str | None
    batch_id: str | None
    trading_date: date | None
    received: AwareDatetime | None
    items: tuple[ItemReply, ...]
    # Only from a check outside the market: what was missing, and the codes not checked for it.
    skipped: dict[str, tuple[str, ...]]

    def as_json(self, indent: int | None = None) -> str:
        """With each finding wholly in market time, like its message. Events keep UTC."""
        return self.model_dump_json(indent=indent, context=_FOR_A_PERSON)

    @property
    def rejected(self) -> int:
        return sum(item.status is ItemStatus.REJECTED for item in self.items)


class Notice(Value):
    """A message to one QSE that answers no submission."""

    qse: str
    subject: str | None
    finding: Finding
