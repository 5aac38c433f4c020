"""Making replies, and the transaction ids in them."""

from collections.abc import Iterable
from datetime import datetime
from hashlib import sha256

from basepoint.submissions.findings import Fault, FindingKind
from basepoint.submissions.items import Batch, Readable, Submission, Unreadable
from basepoint.submissions.replies import Finding, ItemReply, ItemStatus, Reply, Severity

BATCH_ID_REUSED = FindingKind(
    "BATCH_ID_REUSED", Severity.ERROR, "FR16", "An earlier batch had this id, and other content."
)


def reused_batch_id(batch: Batch, sender: str, received: datetime) -> Reply:
    """The reply to a batch that has the id of an earlier one, and other content."""
    fault = Fault("an earlier batch with this id had other content", "batch_id", batch.batch_id)
    items = tuple(
        item_reply(
            index,
            transaction_id(sender, received, batch, index, item),
            item,
            ItemStatus.REJECTED,
            [BATCH_ID_REUSED.finding(fault)],
        )
        for index, item in enumerate(batch.items)
    )
    return batch_reply(batch, sender, received, items, {})


def content_digest(batch: Batch, items_json: Iterable[str]) -> str:
    """What tells a batch that is sent again from another with the same id."""
    return sha256("".join([str(batch.trading_date), *items_json]).encode()).hexdigest()


def subject_shown(item: Readable) -> str | None:
    return " / ".join(name for field in item.SUBJECT if (name := getattr(item, field))) or None


def transaction_id(
    sender: str | None,
    received: datetime | None,
    batch: Batch,
    index: int,
    item: Submission,
) -> str:
    """The same for the same item in the same batch, so that a replay gives the same reply."""
    place = index + (batch.part.first if batch.part else 0)
    heading = repr((sender, received and received.timestamp(), batch.batch_id, place))
    return sha256((heading + item.model_dump_json()).encode()).hexdigest()[:20]


def item_reply(
    index: int, identifier: str, item: Submission, status: ItemStatus, findings: Iterable[Finding]
) -> ItemReply:
    return ItemReply(
        index=index,
        transaction_id=identifier,
        status=status,
        item_kind=item.intended_kind if isinstance(item, Unreadable) else item.kind,
        subject=item.subject if isinstance(item, Unreadable) else subject_shown(item),
        external_id=item.external_id,
        findings=tuple(findings),
    )


def batch_reply(
    batch: Batch,
    sender: str | None,
    received: datetime | None,
    items: Iterable[ItemReply],
    skipped: dict[str, tuple[str, ...]],
) -> Reply:
    return Reply(
        qse=sender,
        batch_id=batch.batch_id,
        trading_date=batch.trading_date,
        received=received,
        items=tuple(items),
        skipped=skipped,
    )
