from typing import Literal

from prometheus_client import Counter
from pydantic import Field

from basepoint.real_time.outcome import result_of
from basepoint.real_time.sced import Run
from basepoint_runtime.context import Context
from basepoint_runtime.events.runs import CaseReady, RunFailed, RunSolved
from basepoint_runtime.run_data import load_run
from basepoint_runtime.service import Service
from basepoint_runtime.settings import EnvironmentSettings


class EngineSettings(EnvironmentSettings):
    solver: Literal["structured", "clarabel", "osqp"] = Field(
        "structured", description="Tried first"
    )
    solver_deadline_s: float = Field(15.0, gt=0, description="For one solver on one step")


service = Service(
    "sced-engine", emits=(RunSolved, RunFailed), settings=EngineSettings, single_writer=False
)

FALLBACKS = Counter("basepoint_solver_fallbacks", "Solvers that handed a step over to the next")


@service.stage(CaseReady)
async def solve(ctx: Context, event: CaseReady) -> None:
    case, _, offers, findings = await load_run(ctx.blobs, event)
    settings = EngineSettings()
    run = Run(
        case,
        settings.solver,
        settings.solver_deadline_s,
        given_curves=offers.curves,
        given_competitiveness=findings.competitiveness,
    )
    result = await ctx.compute(result_of, run)
    FALLBACKS.inc(len(result.handovers))
    ctx.emit(RunSolved(run=event.run, inputs=event.inputs, result=await ctx.blobs.put(result)))
