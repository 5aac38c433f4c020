"""Starting and ending runs. Only this ends a run, so an abort cannot race a result."""

import contextlib
from collections.abc import AsyncIterator
from datetime import timedelta

from prometheus_client import Counter, Histogram
from pydantic import AwareDatetime, BaseModel, Field

from basepoint.real_time.triggering import Trigger
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.runs import RunEnded, RunHeader, RunInputs, RunRequested, RunStatus
from basepoint_runtime.observability import start_trace
from basepoint_runtime.settings import EnvironmentSettings
from basepoint_services.trigger.tables import documents

_SIMULATED_LEAD = timedelta(seconds=240)

RUNS = Counter("basepoint_runs", "Runs ended", ["status"])
RUN_SECONDS = Histogram(
    "basepoint_run_seconds",
    "From a run's start to its end, in market time",
    buckets=(0.1, 0.25, 0.5, 1, 2, 3, 5, 10, 20, 60),
)
for _status in ("completed", "failed", "aborted", "timed_out"):
    RUNS.labels(_status)


class TriggerSettings(EnvironmentSettings):
    run_deadline_s: float = Field(60.0, gt=0, le=290, description="A run is timed out after this")
    run_late_s: float = Field(20.0, gt=0, description="A run that takes longer raises an alarm")


class Ledger(BaseModel):
    machine: Trigger = Trigger()
    active: RunHeader | None = None
    completed_run_id: str | None = None
    completed_time: AwareDatetime | None = None
    completed_result: str | None = None

    def start(self, ctx: Context) -> None:
        causes, self.machine = self.machine.waiting, self.machine.started(ctx.now)
        time = self.machine.stamp or ctx.now
        run_id = f"{time:%Y%m%dT%H%M%SZ}"
        self.active = RunHeader(
            run_id=run_id,
            sequence=self.machine.sequence,
            time=time,
            deadline=max(time, ctx.now) + timedelta(seconds=TriggerSettings().run_deadline_s),
            causes=causes,
            previous_run_id=self.completed_run_id,
            previous_time=self.completed_time,
            previous_result=self.completed_result,
            traceparent=start_trace("run", run_id),
        )
        ctx.emit(RunRequested(run=self.active))

    def end(
        self,
        ctx: Context,
        status: RunStatus,
        reason: str = "",
        inputs: RunInputs | None = None,
        result: str | None = None,
    ) -> None:
        run, started_at = self.active, self.machine.started_at
        assert run is not None and started_at is not None
        overdue, self.active = status == "timed_out", None
        self.machine = (
            self.machine.timed_out(run.causes, ctx.now) if overdue else self.machine.ended()
        )
        if result:
            self.completed_run_id, self.completed_time = run.run_id, run.time
            self.completed_result = result
        ending = RunEnded(
            run=run,
            inputs=inputs or RunInputs(),
            status=status,
            ended_at=ctx.now,
            result=result,
            reason=reason,
        )
        ctx.emit(ending)
        took_s = (ctx.now - started_at).total_seconds()
        RUNS.labels(status).inc()
        RUN_SECONDS.observe(took_s)
        if status in ("failed", "timed_out"):
            words = f"Run {run.run_id} gave no result, and the last prices stand: {reason}"
            ctx.alarm(
                "runs",
                [Condition(kind="run_failed", subject="SCED", message=words, severity="critical")],
            )
        elif status == "completed":
            late = Condition(
                kind="run_late", subject="SCED", message=f"Run {run.run_id} took {took_s:.1f} s"
            )
            ctx.alarm("runs", [late] if took_s > TriggerSettings().run_late_s else [])


@contextlib.asynccontextmanager
async def ledger(ctx: Context) -> AsyncIterator[Ledger]:
    """The ledger, with an overdue run ended before the change and an owed run started after it."""
    stored = await documents.get(ctx.db, Ledger) or Ledger()
    state = stored.model_copy()
    if state.active and ctx.now > state.active.deadline:
        state.end(ctx, "timed_out", "it passed its deadline")
    yield state
    if state.machine.may_start(ctx.now, _SIMULATED_LEAD if ctx.simulated else timedelta()):
        state.start(ctx)
    if state != stored:
        await documents.put(ctx.db, state)
