"""The market monitor's designations (Protocols 3.19.4(5)) and suspensions (3.19(5))."""

from datetime import datetime

import sqlalchemy as sa

from basepoint.competitiveness.designations import (
    designation_period,
    run_designations,
    suspension_period,
)
from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.codes import Designation
from basepoint_runtime.context import Context
from basepoint_runtime.events.competitiveness import Designate, MonitorNotice, Suspend
from basepoint_runtime.service import Change
from basepoint_services.cct.tables import designations, suspensions


async def designate(ctx: Context, command: Designate) -> Change:
    shown = (designations.c.designation, designations.c.start_time, designations.c.end_time)
    withdraw = designations.delete().filter_by(constraint_name=command.constraint)
    row = (await ctx.db.execute(withdraw.returning(*shown))).first()
    old = row._asdict() if row else None
    if command.designation is None:
        if old is None:
            raise InputError(f"{command.constraint}: it has no designation to withdraw")
        _give_notice(ctx, command)
        return Change(command.constraint, old, None)
    start, end = designation_period(ctx.now, command.start, command.end)
    new = {"designation": command.designation.value, "start_time": start, "end_time": end}
    await ctx.db.execute(
        designations.insert().values(
            constraint_name=command.constraint, reason=command.reason, **new
        )
    )
    _give_notice(ctx, command, start, end)
    return Change(command.constraint, old, new)


async def suspend(ctx: Context, command: Suspend) -> Change:
    lift = suspensions.delete().filter_by(constraint_name=command.constraint)
    period = (suspensions.c.start_time, suspensions.c.end_time)
    row = (await ctx.db.execute(lift.returning(*period))).first()
    old = row._asdict() if row and row.end_time > ctx.now else None
    if command.lift:
        if old is None:
            raise InputError(f"{command.constraint}: it has no suspension to lift")
        _give_notice(ctx, command)
        return Change(command.constraint, old, None)
    since = old["start_time"] if old and old["start_time"] <= ctx.now else None
    start, end = suspension_period(ctx.now, command.start, command.end, since)
    new = {"start_time": start, "end_time": end}
    await ctx.db.execute(
        suspensions.insert().values(
            constraint_name=command.constraint, reason=command.reason, **new
        )
    )
    _give_notice(ctx, command, start, end)
    return Change(command.constraint, old, new)


async def designations_of(ctx: Context, case: Case) -> dict[str, Designation]:
    def in_effect(table: sa.Table) -> sa.Select[tuple[str, ...]]:
        during = (table.c.start_time <= case.time) & (case.time < table.c.end_time)
        return sa.select(table).where(during).order_by("constraint_name")

    designated = await ctx.db.execute(in_effect(designations))
    return run_designations(
        {row.constraint_name: Designation(row.designation) for row in designated},
        await ctx.db.scalars(in_effect(suspensions)),
    )


def _give_notice(
    ctx: Context,
    command: Designate | Suspend,
    start: datetime | None = None,
    end: datetime | None = None,
) -> None:
    ctx.emit(
        MonitorNotice(
            time=ctx.now,
            action="designation" if isinstance(command, Designate) else "suspension",
            constraint=command.constraint,
            designation=command.designation if isinstance(command, Designate) else None,
            start=start,
            end=end,
            reason=command.reason,
        )
    )
