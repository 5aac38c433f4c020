"""Entering the offers of RMR contracts, as the operator's."""

from datetime import date, datetime

import sqlalchemy as sa

from basepoint.market.codes import OPERATOR
from basepoint.reference.records import Reference
from basepoint.submissions.book.rmr import contract_offers
from basepoint.submissions.items import Batch
from basepoint.submissions.replies import Notice, Reply
from basepoint_runtime.context import Context
from basepoint_services.mi_validation.book_store import read_days
from basepoint_services.mi_validation.intake import Request, take
from basepoint_services.mi_validation.notifying import notify
from basepoint_services.mi_validation.tables import batches


async def enter_contracts(ctx: Context, day: date, first: datetime, reference: Reference) -> None:
    ids = {r.name: f"RMR contract {day} {r.name}" for r in reference.resources_on(day) if r.rmr}
    if not ids:
        return
    earlier = sa.select(batches.c.request_id, batches.c.reply).where(
        batches.c.request_id.in_(ids.values()), batches.c.qse == OPERATOR
    )
    rows = await ctx.db.execute(earlier)
    taken = {row.request_id for row in rows if not Reply.model_validate_json(row.reply).rejected}
    entered = [resource for resource, request_id in ids.items() if request_id in taken]
    book = await read_days(ctx, [day], resources=list(ids))
    for offer in contract_offers(day, first, book, reference, entered):
        batch, request_id = Batch(items=(offer,)), ids[offer.resource or ""]
        reply = await take(ctx, Request(OPERATOR, ctx.now, batch, request_id, low_priority=True))
        findings = reply.items[0].findings
        await notify(
            ctx, [Notice(qse=OPERATOR, subject=offer.resource, finding=f) for f in findings]
        )
