"""Keeping notices, and sending each to its QSE."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import sqlalchemy as sa

from basepoint.market.codes import OPERATOR
from basepoint.submissions.replies import Notice
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.submissions import NoticesIssued, pages_by_size
from basepoint_services.mi_validation import tables


def as_condition(notice: Notice) -> Condition:
    kind, subject = notice.finding.code.lower(), notice.subject or notice.qse
    return Condition(kind=kind, subject=subject, message=notice.finding.message)


async def not_yet_sent(ctx: Context, notices: Sequence[Notice]) -> list[Notice]:
    """Those that have not been sent in the last day, which is as far ahead as hours are booked."""
    if not notices:
        return []
    sent = tables.notices.c
    query = sa.select(sent.qse, sent.subject, sent.finding["message"].astext).where(
        sent.qse.in_({notice.qse for notice in notices}),
        sent.subject.in_({notice.subject for notice in notices}),
        sent.time > ctx.now - timedelta(days=1),
    )
    already_sent = {tuple(row) for row in await ctx.db.execute(query)}
    return [n for n in notices if (n.qse, n.subject, n.finding.message) not in already_sent]


async def notify(ctx: Context, notices: Sequence[Notice], time: datetime | None = None) -> None:
    """Those for the operator, which are about RMR resources, become alarms."""
    if not notices:
        return
    time = time or ctx.now
    rows = [{"time": time, **notice.model_dump(mode="json")} for notice in notices]
    await ctx.db.execute(tables.notices.insert(), rows)
    by_qse: dict[str, list[Notice]] = {}
    for notice in notices:
        by_qse.setdefault(notice.qse, []).append(notice)
    if for_operator := by_qse.pop(OPERATOR, None):
        ctx.alarm("rmr", map(as_condition, for_operator), one_off=True)
    for qse, own in by_qse.items():
        for _, _, page in pages_by_size(own):
            ctx.emit(NoticesIssued(time=time, notices=page), qse=qse)
