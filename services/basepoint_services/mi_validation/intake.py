"""Judging and storing batches, and reading the book back."""

from datetime import datetime
from functools import partial
from hashlib import sha256
from itertools import zip_longest

import sqlalchemy as sa

from basepoint.offers.answering import reused_batch_id
from basepoint.offers.book import UNDATED
from basepoint.offers.judge import Judgement, judge, pages_needed
from basepoint.offers.read_back import mitigated_offers_of
from basepoint.offers.replies import Reply
from basepoint.offers.submissions import Batch
from basepoint_runtime.context import Context
from basepoint_runtime.events.submissions import (
    BatchAnswered,
    ReadBack,
    ReadBackRequested,
    pages_by_size,
)
from basepoint_services.mi_validation.notifying import notify
from basepoint_services.mi_validation.page_store import (
    WRITE_PAGES,
    pages_by_key,
    pages_of_days,
    pages_to_write,
)
from basepoint_services.mi_validation.standing import standing

_JUDGED_AT_ONCE_BYTES = 20_000  # more goes to a thread, which costs more than judging a little
_EARLIER = sa.text(
    "SELECT digest, reply FROM mi_validation.batches WHERE qse = :qse AND batch_id = :batch_id"
)
# One statement, since a round trip costs as much as judging a submission.
_RECORD = sa.text(f"""
    WITH {WRITE_PAGES}, batch AS (
        INSERT INTO mi_validation.batches (qse, request_id, batch_id, digest, received, reply)
        VALUES (:qse, :request_id, :batch_id, :digest, :received, :reply) RETURNING number
    ), listed AS (
        INSERT INTO mi_validation.items (batch, index, transaction_id, submission, reply)
        SELECT number, place - 1, id, submission, reply
        FROM batch, unnest(CAST(:ids AS text[]), CAST(:submissions AS text[]),
                           CAST(:replies AS text[]))
             WITH ORDINALITY AS i (id, submission, reply, place))
    SELECT pg_notify('basepoint_replies', :request_id)""")


async def earlier_batch(
    ctx: Context, sender: str, batch_id: str | None
) -> tuple[str, Reply] | None:
    """The digest of the batch that had this id, and its reply."""
    keys = {"qse": sender, "batch_id": batch_id}
    row = (await ctx.db.execute(_EARLIER, keys)).first() if batch_id else None
    return (row.digest, Reply.model_validate_json(row.reply)) if row else None


async def take(
    ctx: Context, sender: str, received: datetime, batch: Batch, request_id: str
) -> Reply:
    """Judge a batch, unless it has come before, and store its effects with its reply."""
    submissions = [item.model_dump_json() for item in batch.items]
    digest = sha256("".join([str(batch.trading_date), *submissions]).encode()).hexdigest()
    earlier = await earlier_batch(ctx, sender, batch.batch_id)
    if earlier is None:
        judgement = await _judged(ctx, sender, received, batch, sum(map(len, submissions)))
    elif earlier[0] == digest:
        judgement, submissions = Judgement(earlier[1], {}, ()), []
    else:
        judgement = Judgement(reused_batch_id(batch, sender, received), {}, ())
    reply = judgement.reply
    listed = reply.items if submissions else ()
    record = {
        "qse": sender,
        "request_id": request_id,
        "batch_id": None if earlier else batch.batch_id or None,
        "digest": digest,
        "received": received,
        "reply": reply.model_dump_json(),
        "ids": [item.transaction_id for item in listed],
        "submissions": submissions,
        "replies": [item.model_dump_json() for item in listed],
    }
    await ctx.db.execute(_RECORD, record | pages_to_write(judgement, ctx.now))
    await notify(ctx, judgement.notices)
    return reply


async def _judged(
    ctx: Context, sender: str, received: datetime, batch: Batch, size: int
) -> Judgement:
    held = await standing(ctx)
    rules, reference, small = (
        held.history.at(received),
        held.reference,
        size < _JUDGED_AT_ONCE_BYTES,
    )
    needed = partial(
        pages_needed, batch, sender=sender, received=received, rules=rules, reference=reference
    )
    book = await pages_by_key(ctx, needed() if small else await ctx.compute(needed))
    judged = partial(
        judge, batch, sender=sender, received=received, rules=rules, reference=reference, book=book
    )
    return judged() if small else await ctx.compute(judged)


async def answer(ctx: Context, qse: str, received: datetime, batch: Batch, request_id: str) -> None:
    reply = await take(ctx, qse, received, batch, request_id)
    for page, pages, items in pages_by_size(reply.items):
        part = reply.model_copy(update={"items": items})
        ctx.emit(BatchAnswered(request_id=request_id, page=page, pages=pages, reply=part), qse=qse)


async def read_back(ctx: Context, qse: str, request: ReadBackRequested) -> None:
    held, only = await standing(ctx), [request.resource] if request.resource else None
    book = await pages_of_days(ctx, (request.day, UNDATED), qse=qse, resources=only)
    entries = [entry for key in sorted(book) for entry in book[key].entries]
    names = only or held.reference.resource_names(qse)
    mitigated = await ctx.compute(
        mitigated_offers_of, qse, names, request.day, ctx.now, book, held.reference, held.history
    )
    parts = list(zip_longest(pages_by_size(entries), pages_by_size(mitigated)))
    for page, (some_entries, some_mitigated) in enumerate(parts, start=1):
        part = ReadBack(
            request_id=request.event_id,
            page=page,
            pages=len(parts),
            day=request.day,
            entries=some_entries[-1] if some_entries else (),
            mitigated_offers=some_mitigated[-1] if some_mitigated else (),
        )
        ctx.emit(part, qse=qse)
