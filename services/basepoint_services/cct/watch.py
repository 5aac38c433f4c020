"""Keeping the daily test going, and alarming when a day's list is not posted by 06:00."""

from datetime import date, datetime, timedelta

import sqlalchemy as sa
from pydantic import AwareDatetime

from basepoint.competitiveness.designations import list_due, needs_list
from basepoint.market.calendar import at_local, operating_day
from basepoint.market.rules.history import RulesHistory
from basepoint.market.values import Value
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_services.cct.rule_history import rule_history
from basepoint_services.cct.studies import run_next_pairs
from basepoint_services.cct.tables import documents, studies


class Watch(Value):
    next_look: AwareDatetime
    alarmed: tuple[Condition, ...] = ()


async def check_when_due(ctx: Context) -> None:
    watch = await documents.get(ctx.db, Watch)
    if watch is None or watch.next_look <= ctx.now:
        await check(ctx)


async def check(ctx: Context) -> None:
    """In real time the next tick tests the next pairs. Simulated time waits for all of them."""
    while (busy := await run_next_pairs(ctx)) and ctx.simulated:
        pass
    history, today = await rule_history(ctx), operating_day(ctx.now)
    tomorrow = today + timedelta(days=1)
    days = [day for day in (today, tomorrow) if list_due(day) <= ctx.now]
    late = tuple(filter(None, [await _lateness(ctx, day, history) for day in days]))
    before = await documents.get(ctx.db, Watch)
    if late != (before.alarmed if before else ()):
        ctx.alarm("daily list", late)
    times = [list_due(tomorrow), at_local(tomorrow), *(each.effective for each in history.changes)]
    next_look: datetime = ctx.now if busy else min(time for time in times if time > ctx.now)
    await documents.put(ctx.db, Watch(next_look=next_look, alarmed=late))


async def _lateness(ctx: Context, day: date, history: RulesHistory) -> Condition | None:
    if not needs_list(day, ctx.now, history):
        return None
    states = set(await ctx.db.scalars(sa.select(studies.c.state).filter_by(day=day)))
    if "approved" in states:
        return None
    sent = not states.isdisjoint(("testing", "held"))
    cause = "its list is not approved" if sent else "the daily test has no inputs"
    return Condition(
        kind="daily_list_unapproved" if sent else "daily_study_missing",
        subject=day.isoformat(),
        message=f"{day}: {cause}; without a list every constraint is non-competitive",
        severity="critical" if day == operating_day(ctx.now) else "warning",
    )
