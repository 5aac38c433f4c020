"""Making and publishing each hour's book."""

from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from basepoint.market.calendar import adjustment_closes, operating_day
from basepoint.submissions.book.accepted import UNDATED
from basepoint.submissions.hour.ems_plans import ems_plans
from basepoint.submissions.hour.hour_book import HourBook, Output, hour_book
from basepoint.submissions.hour.hourly_notices import TIE_LIMITED, capped_offers, tie_notices
from basepoint_runtime.context import Context
from basepoint_runtime.events.submissions import HourBooked, PlansPassed, pages_by_size
from basepoint_services.mi_validation.book_store import read_days
from basepoint_services.mi_validation.notifying import as_condition, not_yet_sent, notify
from basepoint_services.mi_validation.reference_store import ReferenceAndRules
from basepoint_services.mi_validation.tables import hours, stale

# An open hour's book is only a reserve against an outage, so it may lag this far.
OPEN_HOUR_LAG = timedelta(minutes=5)
_SHARED_KINDS = ("dc_tie_schedule", "energy_trade")


def _basis(start: datetime, now: datetime, held: ReferenceAndRules) -> str:
    return f"{held.reference_version} {held.rules_version} {held.history.count_at(max(start, now))}"


def is_due(hour: sa.Row[Any], now: datetime, held: ReferenceAndRules) -> bool:
    if hour.basis != _basis(hour.start, now, held):
        return True
    closed = now >= adjustment_closes(hour.start)
    return bool(hour.stale and (closed or now >= hour.booked_at + OPEN_HOUR_LAG))


async def book_hour(ctx: Context, start: datetime, held: ReferenceAndRules) -> HourBook:
    """Bring an hour's book up to date, and publish it if it has changed.

    If only submissions have changed, only their resources are worked out again.
    """
    row = (await ctx.db.execute(hours.select().where(hours.c.start == start))).one()
    taken = stale.delete().where(stale.c.start == start).returning(stale.c.subject)
    subjects, basis = set(await ctx.db.scalars(taken)), _basis(start, ctx.now, held)
    last = await ctx.blobs.get(HourBook, row.book) if row.book else None
    only = subjects if last and row.basis == basis else None
    resources = held.reference.resources_on(operating_day(start))
    names = [resource.name for resource in resources] if only is None else only
    book = await read_days(
        ctx, (operating_day(start), UNDATED), resources=names, shared_kinds=_SHARED_KINDS
    )
    kept = (
        {r.name: r for r in last.resources if r.name not in only}
        if last and only is not None
        else {}
    )
    at_close = {name: Output(**output) for name, output in (row.at_close or {}).items()}
    rules = held.history.at(max(start, ctx.now))
    made = await ctx.compute(hour_book, start, book, held.reference, rules, at_close, kept)

    digest = await ctx.blobs.put(made)
    version = row.version + (digest != row.book)
    done = {"version": version, "book": digest, "booked_at": ctx.now, "basis": basis}
    await ctx.db.execute(hours.update().where(hours.c.start == start).values(done))
    if digest != row.book:
        ctx.emit(HourBooked(start=start, version=version, book=digest))
    plans = ems_plans(made, book, held.reference, only)
    for _, _, page in pages_by_size(plans) if plans else ():
        ctx.emit(PlansPassed(start=start, plans=page))
    await notify(ctx, await not_yet_sent(ctx, await ctx.compute(capped_offers, made, book)))
    unsent = await not_yet_sent(ctx, await ctx.compute(tie_notices, start, book, held.reference))
    await notify(ctx, unsent)
    if limited := {
        n.subject: as_condition(n) for n in unsent if n.finding.code == TIE_LIMITED.code
    }:
        ctx.alarm("dc ties", limited.values(), one_off=True)
    return made
