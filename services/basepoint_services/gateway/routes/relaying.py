"""Passing a batch to mi-validation, in parts if one event cannot hold it, and gathering the reply.

A request of one part is known by that event's id. One of N parts has the id HEX.N, and its events
the ids HEX.N.1 to HEX.N.N.
"""

import asyncio
import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from itertools import accumulate
from time import monotonic
from typing import Any

import sqlalchemy as sa
from fastapi import HTTPException

from basepoint.submissions.items import Batch, BatchPart, ReadProblem, Submission, Unreadable
from basepoint.submissions.replies import Reply
from basepoint.submissions.validation.answering import content_digest, subject_shown
from basepoint_runtime.context import Context
from basepoint_runtime.events.base import Event
from basepoint_runtime.events.submissions import pages_by_size
from basepoint_services.gateway.state import Gateway

MAX_PARTS = 200
MAX_ITEM_BYTES = 900_000  # as JSON
_ITEMS_SHARING = 10  # a larger batch has a transaction of its own, and is encoded off the loop
_REPLIES = """
    SELECT key, r.reply::text AS reply
    FROM unnest(CAST(:keys AS text[])) AS key,
    LATERAL (SELECT reply FROM api.replies
             WHERE request_id = split_part(key, ' ', 2) AND qse || '' = split_part(key, ' ', 1)
             LIMIT 1) AS r"""  # `|| ''` keeps the planner from the index on qse, which is wide

MakeEvent = Callable[[str, datetime, Batch], Event]  # from its id, the time of receipt and a part


def parts_of(batch: Batch) -> list[Batch]:
    """In order, on one partition, so that each item is validated after those before it."""
    pages = [items for _, _, items in pages_by_size([_fitting(item) for item in batch.items])]
    if len(pages) > MAX_PARTS:
        raise HTTPException(413, "the submissions are too many for one request; split them")
    if len(pages) == 1:
        return [batch.model_copy(update={"items": pages[0], "part": None})]
    digest = content_digest(batch, (item.model_dump_json() for item in batch.items))
    return [
        batch.model_copy(update={"items": items, "part": BatchPart(first=first, digest=digest)})
        for first, items in zip(accumulate(map(len, pages), initial=0), pages, strict=False)
    ]


def _fitting(item: Submission) -> Submission:
    if isinstance(item, Unreadable) or len(item.model_dump_json()) <= MAX_ITEM_BYTES:
        return item
    cause = f"it is above the limit of {MAX_ITEM_BYTES:,} bytes of JSON; send fewer periods at once"
    return Unreadable(
        problems=(ReadProblem(field="submission", cause=cause),),
        intended_kind=item.kind,
        subject=subject_shown(item),
        external_id=item.external_id,
    )


def _event_ids(request_id: str) -> list[str]:
    several = re.fullmatch(r"[0-9a-f]{32}\.([1-9][0-9]{0,2})", request_id)
    return [f"{request_id}.{n + 1}" for n in range(int(several[1]))] if several else [request_id]


async def relay(
    gateway: Gateway, stem: str, parts: list[Batch], make_event: MakeEvent, arrived_s: float
) -> str:
    """Store all of the parts in the outbox, or none. Returns the request's id."""

    def received(ctx: Context) -> datetime:
        """Time that the gateway spent on the body must not make a submission late."""
        return ctx.now - timedelta(seconds=0 if ctx.simulated else monotonic() - arrived_s)

    if len(parts) == 1 and len(parts[0].items) <= _ITEMS_SHARING:
        await gateway.sender.send(lambda ctx: ctx.emit(make_event(stem, received(ctx), parts[0])))
        return stem
    request_id = f"{stem}.{len(parts)}" if len(parts) > 1 else stem
    async with gateway.node.transaction() as ctx:
        at = received(ctx)
        for event_id, part in zip(_event_ids(request_id), parts, strict=True):
            await ctx.compute(ctx.emit, make_event(event_id, at, part))
            await ctx.db.execute(sa.text("SELECT 1"))  # a silent transaction would be ended
    return request_id


async def awaited_reply(
    gateway: Gateway, sender: str, request_id: str, wait_s: float
) -> Reply | None:
    answers = gateway.answers(_REPLIES)
    *earlier, last = (f"{sender} {event_id}" for event_id in _event_ids(request_id))
    row = await answers.wait(last, wait_s)
    if row and earlier:
        return await stored_reply(gateway, sender, request_id)
    return _joined([row]) if row else None


async def stored_reply(gateway: Gateway, sender: str, request_id: str) -> Reply | None:
    keys = [f"{sender} {event_id}" for event_id in _event_ids(request_id)]
    rows = {row.key: row for row in await gateway.answers(_REPLIES).read(*keys)}
    if len(rows) < len(keys):
        return None
    return await asyncio.to_thread(_joined, map(rows.__getitem__, keys))


def _joined(rows: Iterable[sa.Row[Any]]) -> Reply:
    first, *later = (Reply.model_validate_json(row.reply) for row in rows)
    items = list(first.items)
    for item in (item for reply in later for item in reply.items):
        items.append(item.model_copy(update={"index": len(items)}))
    return first.model_copy(update={"items": tuple(items)})
