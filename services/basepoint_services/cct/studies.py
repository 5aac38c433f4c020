"""Taking the daily test's inputs, and testing them a few pairs at a time between runs."""

from datetime import timedelta
from functools import lru_cache
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from basepoint.competitiveness.planning.assessment import run_study
from basepoint.errors import InputError
from basepoint.market.calendar import at_local, operating_day
from basepoint_runtime.context import Context
from basepoint_runtime.events.competitiveness import DailyStudySent, study_day, unpack_study
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.store.database import upsert
from basepoint_services.cct.rule_history import rule_history
from basepoint_services.cct.tables import findings, studies, study_pages

# A run's stage waits for the transaction in hand, so none may take more than a few seconds.
PAIRS_A_TURN = 50
PAGES_KEPT = timedelta(days=1)

_unpacked = lru_cache(maxsize=1)(unpack_study)


async def take_page(ctx: Context, event: DailyStudySent) -> None:
    """A whole study replaces any of its day that is not yet approved."""
    data = await _joined(ctx, event)
    if data is None:
        return
    new = studies.insert().values(study_id=event.study_id, received_at=ctx.now, state="testing")
    number = (await ctx.db.execute(new.returning(studies.c.number))).scalar_one()
    try:
        study = await ctx.compute(_unpacked, event.study_id, data)
        day = study_day(study)
        if day < operating_day(ctx.now):
            raise InputError(f"the Operating Day {day} is over")
    except InputError as error:
        await _refuse(ctx, number, error)
        return
    unapproved = (studies.c.day == day) & studies.c.state.in_(("testing", "held"))
    await ctx.db.execute(studies.update().where(unapproved).values(state="replaced"))
    await _update(ctx, number, day=day, method=study.method, pairs=len(study.pairs), data=data)


async def run_next_pairs(ctx: Context) -> bool:
    """Test a few more pairs of the earliest unfinished day. False if there is none."""
    waiting = sa.select(studies).filter_by(state="testing").order_by(studies.c.day).limit(1)
    if (row := (await ctx.db.execute(waiting)).first()) is None:
        return False
    rules = (await rule_history(ctx)).at(max(at_local(row.day), row.received_at))
    try:
        study = await ctx.compute(_unpacked, row.study_id, row.data)
        pairs = sorted(study.pairs, key=attrgetter("contingency"))[row.tested :][:PAIRS_A_TURN]
        result = await ctx.compute(run_study, study.model_copy(update={"pairs": pairs}), rules)
    except InputError as error:
        await _refuse(ctx, row.number, error)
        return True
    rows = [
        {"study": row.number, **each.model_dump(exclude={"period"})} for each in result.findings
    ]
    await ctx.db.execute(findings.insert(), rows)
    tested = row.tested + len(pairs)
    await _update(ctx, row.number, tested=tested, state="testing" if tested < row.pairs else "held")
    return True


async def _joined(ctx: Context, event: DailyStudySent) -> bytes | None:
    if event.page > event.pages:
        raise InputError(f"page {event.page} is past the study's last, {event.pages}")
    await ctx.db.execute(
        study_pages.delete().where(study_pages.c.received_at < ctx.now - PAGES_KEPT)
    )
    key = {"study_id": event.study_id, "page": event.page}
    await upsert(ctx.db, study_pages, {**key, "received_at": ctx.now, "data": event.data})
    own = (study_pages.c.study_id == event.study_id) & (study_pages.c.page <= event.pages)
    if await ctx.db.scalar(sa.select(sa.func.count()).where(own)) != event.pages:
        return None
    parts = study_pages.delete().where(own).returning(study_pages.c.page, study_pages.c.data)
    return b"".join(data for _, data in sorted(await ctx.db.execute(parts)))


async def _refuse(ctx: Context, number: int, error: InputError) -> None:
    message = str(error)[:4000].replace("\0", " ")
    await _update(ctx, number, state="refused", message=message, data=None)
    refused = Condition(kind="study_refused", subject=f"study {number}", message=message)
    ctx.alarm("daily studies", [refused], one_off=True)


async def _update(ctx: Context, number: int, **values: Any) -> None:
    await ctx.db.execute(studies.update().filter_by(number=number).values(**values))
