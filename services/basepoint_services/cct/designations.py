"""The market monitor's designations (Protocols 3.19.4(5))."""

from datetime import datetime

import sqlalchemy as sa

from basepoint.errors import InputError
from basepoint.market.codes import Designation
from basepoint_runtime.context import Context
from basepoint_runtime.events.competitiveness import Designate
from basepoint_runtime.service import Change
from basepoint_services.cct.tables import designations


async def designate(ctx: Context, command: Designate) -> Change:
    shown = (designations.c.designation, designations.c.start_time, designations.c.end_time)
    withdraw = designations.delete().filter_by(constraint_name=command.constraint)
    row = (await ctx.db.execute(withdraw.returning(*shown))).first()
    old = row._asdict() if row else None
    if command.designation is None:
        if old is None:
            raise InputError(f"{command.constraint}: it has no designation to withdraw")
        return Change(command.constraint, old, None)
    start = command.start or ctx.now
    if command.end is None or command.end <= max(start, ctx.now):
        raise InputError("end: a designation needs an end that is after its start, and not past")
    new = {"designation": command.designation.value, "start_time": start, "end_time": command.end}
    await ctx.db.execute(
        designations.insert().values(
            constraint_name=command.constraint, reason=command.reason, **new
        )
    )
    return Change(command.constraint, old, new)


async def designations_at(ctx: Context, time: datetime) -> dict[str, Designation]:
    in_effect = (designations.c.start_time <= time) & (time < designations.c.end_time)
    rows = await ctx.db.execute(
        sa.select(designations).where(in_effect).order_by("constraint_name")
    )
    return {row.constraint_name: Designation(row.designation) for row in rows}
