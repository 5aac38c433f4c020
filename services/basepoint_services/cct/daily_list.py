"""An Operating Day's list of competitive constraints: approved, posted, and given to runs."""

from datetime import date

import sqlalchemy as sa

from basepoint.errors import InputError
from basepoint.market.calendar import operating_day
from basepoint.market.values import pages
from basepoint_runtime.context import Context
from basepoint_runtime.events.competitiveness import (
    CONSTRAINTS_A_PAGE,
    ApproveDailyList,
    DailyListPosted,
    ListedConstraint,
)
from basepoint_runtime.service import Change
from basepoint_services.cct.tables import findings, studies


async def approve(ctx: Context, command: ApproveDailyList) -> Change:
    day = command.day
    if day < operating_day(ctx.now):
        raise InputError(f"day: {day} is over")
    latest = sa.select(studies.c.number, studies.c.state).filter_by(day=day)
    row = (await ctx.db.execute(latest.order_by(studies.c.number.desc()).limit(1))).first()
    if row is None:
        raise InputError(f"day: no study has been sent for {day}")
    if row.state != "held":
        raise InputError(f"day: no list is held for {day}; its study {row.number} is {row.state}")
    if command.study not in (None, row.number):
        raise InputError(f"study: the list held for {day} is study {row.number}'s")

    old = await listed(ctx, day)
    of_day = studies.update().filter_by(day=day)
    await ctx.db.execute(of_day.filter_by(state="approved").values(state="replaced"))
    approval = {"state": "approved", "approved_by": command.actor, "approved_at": ctx.now}
    await ctx.db.execute(of_day.filter_by(number=row.number).values(**approval))
    new = await listed(ctx, day)
    for page, count, part in pages(new, CONSTRAINTS_A_PAGE):
        posting = {"day": day, "study": row.number, "time": ctx.now, "page": page, "pages": count}
        ctx.emit(DailyListPosted(**posting, constraints=tuple(part)))
    # The lists themselves stay in the studies' findings, and may be too long for an event.
    return Change(f"competitive constraints of {day}, by study {row.number}", len(old), len(new))


async def listed(ctx: Context, day: date, among: list[str] | None = None) -> list[ListedConstraint]:
    pair = findings.c.pair
    query = (
        sa.select(
            pair.label("name"), findings.c.contingency, findings.c.element, findings.c.reverse
        )
        .join(studies)
        .where(studies.c.day == day, studies.c.state == "approved", findings.c.competitive)
        .where(sa.true() if among is None else pair.in_(among))
        .order_by(pair.collate("C"))
    )
    return [ListedConstraint(**row._asdict()) for row in await ctx.db.execute(query)]
