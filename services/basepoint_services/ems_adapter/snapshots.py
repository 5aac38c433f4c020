"""Freezing the latest scan, with the operators' changes, for a run."""

from datetime import datetime, timedelta

import sqlalchemy as sa
from pydantic import BaseModel, Field

from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.runs import RunFailed, RunHeader, RunInputs, SnapshotTaken
from basepoint_runtime.run_data import Snapshot
from basepoint_runtime.settings import EnvironmentSettings
from basepoint_services.ems_adapter.controls import switches
from basepoint_services.ems_adapter.tables import documents, latest_scan, overrides

# After an outage the scans that were missed are still on their way here.
_WAIT_FOR_FRESH_SCAN = timedelta(seconds=10)


class EmsSettings(EnvironmentSettings):
    scan_stale_s: float = Field(120.0, gt=0, description="An older scan raises an alarm")
    scan_unusable_s: float = Field(600.0, gt=0, description="An older scan fails the run")


class Freshness(BaseModel):
    alarmed: bool = False
    waiting: RunHeader | None = None
    waiting_until: datetime | None = None


async def freeze_when_fresh(ctx: Context, requested: RunHeader | None = None) -> None:
    """Serve a new request, or one that is waiting for a fresh scan, and keep the stale alarm."""
    stored = await documents.get(ctx.db, Freshness) or Freshness()
    state, settings = stored.model_copy(), EmsSettings()
    if requested:
        patience = timedelta() if ctx.simulated else _WAIT_FOR_FRESH_SCAN
        state.waiting, state.waiting_until = requested, ctx.now + patience

    scan_time = await ctx.db.scalar(sa.select(latest_scan.c.time))
    age_s = (ctx.now - scan_time).total_seconds() if scan_time else float("inf")
    stale = age_s > settings.scan_stale_s
    words = (
        f"the latest scan is from {scan_time:%Y-%m-%d %H:%M:%S} UTC"
        if scan_time
        else "no scan has come"
    )
    if stale != state.alarmed:
        state.alarmed = stale
        alarm = Condition(kind="stale_telemetry", subject="EMS", message=words, severity="critical")
        ctx.alarm("freshness", [alarm] if stale else [])

    if state.waiting and state.waiting_until and (not stale or ctx.now >= state.waiting_until):
        if age_s > settings.scan_unusable_s:
            ctx.emit(RunFailed(run=state.waiting, stage=ctx.service, reason=words))
        else:
            ctx.emit(
                SnapshotTaken(run=state.waiting, inputs=RunInputs(snapshot=await _freeze(ctx)))
            )
        state.waiting = state.waiting_until = None
    if state != stored:
        await documents.put(ctx.db, state)


async def _freeze(ctx: Context) -> str:
    scan = (await ctx.db.execute(sa.select(latest_scan.c.snapshot, latest_scan.c.loads))).one()
    await ctx.blobs.put_bytes(scan.loads)
    offset_mw = (await switches(ctx)).demand_offset_mw
    limits = {
        row.resource: (row.ldl, row.hdl) for row in await ctx.db.execute(sa.select(overrides))
    }
    if not (offset_mw or limits):
        return await ctx.blobs.put_bytes(scan.snapshot.encode())
    return await ctx.blobs.put(
        Snapshot.model_validate_json(scan.snapshot).with_controls(offset_mw, limits)
    )
