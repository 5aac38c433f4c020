"""A completed run's base points and shadow prices, sent out (FR35, FR35-3)."""

from collections.abc import Sequence

import sqlalchemy as sa
from pydantic import Field

from basepoint.market.result import ConstraintResult
from basepoint.market.values import Value, pages
from basepoint_runtime.context import Context
from basepoint_runtime.events import ems
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.postings import ShadowPrice, ShadowPrices
from basepoint_runtime.events.runs import RunDispatched, RunEnded, RunHeader
from basepoint_runtime.run_data import resources_by_qse
from basepoint_services.ems_adapter.controls import switches
from basepoint_services.ems_adapter.tables import dispatches

_POSTED = tuple(ShadowPrice.model_fields.keys() - {"constraint"})


class _Instruction(ems.BasePoint, extra="ignore"):
    resource: str = Field(validation_alias="name")


class _Outcome(Value, extra="ignore"):
    """A `Result` without its curves and LMPs, which are most of the time that it takes to read."""

    system_lambda: float
    resources: tuple[_Instruction, ...]
    constraints: tuple[ConstraintResult, ...]


async def publish(ctx: Context, event: RunEnded) -> None:
    if event.result is None:
        return
    run, outcome = event.run, await ctx.blobs.get(_Outcome, event.result)
    if await _may_dispatch(ctx, run):
        await ctx.db.execute(dispatches.insert().values(sequence=run.sequence, sent_at=ctx.now))
        _send(ctx, ems.BasePoints, run, outcome.resources)
        ctx.emit(RunDispatched(run=run, inputs=event.inputs, result=event.result))
    ctx.emit(
        ShadowPrices(
            run_id=run.run_id,
            time=run.time,
            ended_at=event.ended_at,
            system_lambda=outcome.system_lambda,
            constraints=tuple(_shadow_price(each) for each in outcome.constraints if each.binding),
        )
    )


async def copy_to_qses(ctx: Context, event: RunDispatched) -> None:
    """Apart from `publish`, so that a hundred QSEs' events do not hold up the EMS's."""
    outcome = await ctx.blobs.get(_Outcome, event.result)
    by_name = {each.resource: each for each in outcome.resources}
    for qse, names in (await resources_by_qse(ctx.blobs, event)).items():
        _send(ctx, ems.QseBasePoints, event.run, [by_name[name] for name in names], qse)


async def _may_dispatch(ctx: Context, run: RunHeader) -> bool:
    """Base points never go backwards, and never go late."""
    last = await ctx.db.scalar(sa.select(sa.func.max(dispatches.c.sequence)))
    if (last and run.sequence <= last) or not (await switches(ctx)).publish:
        return False
    if ctx.now > run.deadline:
        words = f"The base points of run {run.run_id} were past their deadline, and were not sent"
        late = Condition(kind="base_points_late", subject="EMS", message=words, severity="critical")
        ctx.alarm("base points", [late], one_off=True)
    return ctx.now <= run.deadline


def _send(
    ctx: Context,
    kind: type[ems.BasePointsPage],
    run: RunHeader,
    instructions: Sequence[ems.BasePoint],
    qse: str | None = None,
) -> None:
    for page, count, some in pages(instructions, ems.RESOURCES_A_PAGE):
        event = kind(
            run_id=run.run_id,
            sequence=run.sequence,
            time=run.time,
            deadline=run.deadline,
            page=page,
            pages=count,
            base_points=tuple(some),
        )
        ctx.emit(event, qse=qse, expires_at=run.deadline)


def _shadow_price(result: ConstraintResult) -> ShadowPrice:
    return ShadowPrice(constraint=result.name, **{name: getattr(result, name) for name in _POSTED})
