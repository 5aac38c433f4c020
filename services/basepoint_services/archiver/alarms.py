"""Alarms: raised once, acknowledged, and cleared."""

from typing import Any, Literal

import sqlalchemy as sa

from basepoint.errors import InputError
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import (
    AcknowledgeAlarm,
    AlarmChanged,
    AlarmReport,
    Condition,
)
from basepoint_runtime.service import Change
from basepoint_services.archiver.tables import alarms

_STANDING = sa.select(alarms).where(
    alarms.c.scope == sa.bindparam("scope"), alarms.c.cleared_at.is_(None)
)


async def take_report(ctx: Context, report: AlarmReport) -> None:
    rows = await ctx.db.execute(_STANDING, {"scope": report.scope})
    standing = {(row.kind, row.subject): row for row in rows}
    for key, condition in {(c.kind, c.subject): c for c in report.conditions}.items():
        if (row := standing.pop(key, None)) is None:
            new = alarms.insert().values(
                scope=report.scope, one_off=report.one_off, raised_at=report.time, **dict(condition)
            )
            _announce(ctx, (await ctx.db.execute(new.returning(alarms))).one(), "raised")
        elif _condition(row) != condition:
            await _update(ctx, row, **dict(condition))
    for row in standing.values():
        if not (report.one_off or row.one_off):
            await _update(ctx, row, cleared_at=report.time)
            _announce(ctx, row, "cleared")


async def acknowledge(ctx: Context, command: AcknowledgeAlarm) -> Change:
    row = (await ctx.db.execute(sa.select(alarms).filter_by(number=command.alarm))).first()
    if row is None:
        raise InputError(f"there is no alarm {command.alarm}")
    if row.acknowledged_at:
        raise InputError(f"alarm {command.alarm} was acknowledged by {row.acknowledged_by}")
    await _update(ctx, row, acknowledged_at=ctx.now, acknowledged_by=command.actor)
    _announce(ctx, row, "acknowledged")
    if row.one_off:
        await _update(ctx, row, cleared_at=ctx.now)
        _announce(ctx, row, "cleared")
    return Change(f"alarm {row.number}: {row.kind} {row.subject}", "raised", "acknowledged")


async def _update(ctx: Context, row: sa.Row[Any], **values: Any) -> None:
    await ctx.db.execute(alarms.update().filter_by(number=row.number).values(**values))


def _condition(row: sa.Row[Any]) -> Condition:
    return Condition(kind=row.kind, subject=row.subject, message=row.message, severity=row.severity)


def _announce(
    ctx: Context, row: sa.Row[Any], change: Literal["raised", "acknowledged", "cleared"]
) -> None:
    ctx.emit(AlarmChanged(alarm=row.number, change=change, time=ctx.now, condition=_condition(row)))
