from prometheus_client import Gauge

from basepoint.errors import InputError
from basepoint_runtime.context import Context
from basepoint_runtime.events.clock import RunsDue
from basepoint_runtime.events.controls import AbortRun, HoldTimer, PaceClock, RunNow
from basepoint_runtime.events.runs import RunEnded, RunFailed, RunRequested, RunSolved, RunTriggered
from basepoint_runtime.service import Change, Service
from basepoint_services.trigger.ledger import TriggerSettings, ledger
from basepoint_services.trigger.pace import change_pace

service = Service("trigger", emits=(RunRequested, RunEnded), settings=TriggerSettings, tick_s=0.5)

LAST_GOOD_RUN_AGE = Gauge(
    "basepoint_last_good_run_age_seconds",
    "Market time since the last completed run; see the leader",
)


@service.every_tick(RunsDue)
async def keep_time(ctx: Context) -> None:
    async with ledger(ctx) as state:
        state.machine = state.machine.ticked(ctx.now)
        if state.completed_time:
            LAST_GOOD_RUN_AGE.set((ctx.now - state.completed_time).total_seconds())


@service.on(RunTriggered)
async def take_trigger(ctx: Context, event: RunTriggered) -> None:
    async with ledger(ctx) as state:
        state.machine = state.machine.asked(event.source, ctx.received_at)


@service.on(RunSolved)
async def complete(ctx: Context, event: RunSolved) -> None:
    async with ledger(ctx) as state:
        if state.active and state.active.run_id == event.run.run_id:
            state.end(ctx, "completed", inputs=event.inputs, result=event.result)


@service.on(RunFailed)
async def fail(ctx: Context, event: RunFailed) -> None:
    async with ledger(ctx) as state:
        if state.active and state.active.run_id == event.run.run_id:
            state.end(ctx, "failed", f"{event.stage}: {event.reason}", event.inputs)


@service.command(RunNow)
async def run_now(ctx: Context, command: RunNow) -> Change:
    async with ledger(ctx) as state:
        running = state.active
        state.machine = state.machine.asked(f"operator {command.actor}", ctx.now)
    if running:
        return Change("SCED", f"running {running.run_id}", "one rerun waiting")
    return Change("SCED", "idle", f"running {state.active.run_id}" if state.active else "starting")


@service.command(AbortRun)
async def abort(ctx: Context, command: AbortRun) -> Change:
    async with ledger(ctx) as state:
        # An abort that waited on the bus was meant for an earlier run, not for this one.
        run, started_at = state.active, state.machine.started_at
        if run is None or (started_at and ctx.received_at < started_at):
            raise InputError("no run is in progress, or the one that was has ended")
        state.end(ctx, "aborted", f"{command.actor}: {command.reason}")
    return Change(run.run_id, "running", "aborted")


service.command(PaceClock)(change_pace)


@service.command(HoldTimer)
async def hold(ctx: Context, command: HoldTimer) -> Change:
    async with ledger(ctx) as state:
        was, state.machine = state.machine.held, state.machine.holding(command.held)
    return Change("timer held", was, command.held)
