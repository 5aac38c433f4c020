"""When an interval is complete, and the work that is waiting, a bounded amount at a time."""

from datetime import datetime, timedelta
from functools import cache

import sqlalchemy as sa
from pydantic import Field
from sqlalchemy.dialects.postgresql import aggregate_order_by, insert

from basepoint.errors import BasepointError
from basepoint.market.calendar import SETTLEMENT_INTERVAL, floor_time
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.settings import EnvironmentSettings
from basepoint_services.spp_calculator.interval_pricing import price_interval, price_reserves
from basepoint_services.spp_calculator.run_pricing import price_run
from basepoint_services.spp_calculator.staleness import mark
from basepoint_services.spp_calculator.tables import progress, runs, stale_intervals

# Runs or intervals in one transaction. The simulated clock may leap, and then waits for us.
_BATCH, _SIMULATED_BATCH = 12, 1_000
_MAX_REASON = 4_000


class SettlementSettings(EnvironmentSettings):
    spp_meter_wait_s: float = Field(
        20, ge=0, le=900, description="The wait for meter energy after an interval"
    )
    spp_run_wait_s: float = Field(
        90, ge=0, le=900, description="The wait for the end of a run, where no later run has ended"
    )


async def note_run(ctx: Context, time: datetime) -> None:
    first = {"only": True, "open_from": floor_time(time, SETTLEMENT_INTERVAL), "last_run_at": time}
    later = {"last_run_at": sa.func.greatest(progress.c.last_run_at, time), "waiting_since": None}
    await ctx.db.execute(
        insert(progress).values(first).on_conflict_do_update(index_elements=["only"], set_=later)
    )


async def tick(ctx: Context) -> None:
    waiting = sa.exists(stale_intervals.select()) | sa.exists().where(
        runs.c.stale_reason.is_not(None)
    )
    state = (await ctx.db.execute(sa.select(progress, waiting.label("work_waits")))).first()
    if state is None:
        return
    complete_to = over_to = floor_time(ctx.now, SETTLEMENT_INTERVAL)
    if not ctx.simulated and over_to > state.open_from:
        complete_to = await _complete_to(
            ctx, state.last_run_at, state.waiting_since, state.open_from
        )
    if complete_to > state.open_from:
        await ctx.db.execute(progress.update().values(open_from=complete_to, waiting_since=None))
        await mark(ctx, state.open_from, complete_to, "complete")
    if complete_to > state.open_from or state.work_waits:
        await work(ctx)


async def work(ctx: Context) -> None:
    """Runs first, so that an interval is revised once for all of them."""
    batch = _SIMULATED_BATCH if ctx.simulated else _BATCH
    stale = sa.select(runs.c.run_id, runs.c.stale_reason).where(runs.c.stale_reason.is_not(None))
    found = (await ctx.db.execute(stale.order_by(runs.c.time).limit(batch + 1))).all()
    for run_id, reason in found[:batch]:
        try:
            await price_run(ctx, run_id, reason)
        except BasepointError as error:  # a blob past its retention must not stop today's prices
            message = f"Run {run_id} keeps its LMPs, and was not priced for {reason}: {error}"
            fault = Condition(kind="run_not_repriced", subject=run_id, message=message)
            ctx.alarm("settlement revisions", [fault], one_off=True)
        await ctx.db.execute(runs.update().filter_by(run_id=run_id).values(stale_reason=None))
    if len(found) > batch:
        return
    start, reason = stale_intervals.c.interval_start, stale_intervals.c.reason
    reasons = sa.func.array_agg(aggregate_order_by(reason, reason))
    due = sa.select(start, reasons).group_by(start).order_by(start).limit(batch)
    for interval_start, causes in (await ctx.db.execute(due)).all():
        why = "; ".join(causes)[:_MAX_REASON]
        await price_interval(ctx, interval_start, why)
        await price_reserves(ctx, interval_start, why)
        await ctx.db.execute(stale_intervals.delete().where(start == interval_start))


async def _complete_to(
    ctx: Context, last_run_at: datetime, waiting_since: datetime | None, open_from: datetime
) -> datetime:
    """Runs end in order, so a later run proves an interval complete. Without one, silence does.

    The silence is timed from when we noticed it, not from the interval's end: after an outage
    the runs are still waiting on their topic.
    """
    settings = _settings()
    over_to = floor_time(
        ctx.now - timedelta(seconds=settings.spp_meter_wait_s), SETTLEMENT_INTERVAL
    )
    proved_to = floor_time(last_run_at, SETTLEMENT_INTERVAL)
    if over_to <= open_from or proved_to > open_from:
        return min(over_to, proved_to)
    if waiting_since is None:
        await ctx.db.execute(progress.update().values(waiting_since=ctx.now))
    elif ctx.now - waiting_since >= timedelta(seconds=settings.spp_run_wait_s):
        return min(over_to, floor_time(waiting_since, SETTLEMENT_INTERVAL))
    return open_from


@cache
def _settings() -> SettlementSettings:
    return SettlementSettings()
