"""A completed run's base points and shadow prices, sent out (FR35, FR35-3)."""

from collections.abc import Sequence

import sqlalchemy as sa

from basepoint.market.result import ConstraintResult, ResourceResult, Result
from basepoint_runtime.context import Context
from basepoint_runtime.events.base import pages
from basepoint_runtime.events.ems import (
    RESOURCES_A_PAGE,
    BasePoint,
    BasePoints,
    BasePointsPage,
    QseBasePoints,
)
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.postings import ShadowPrice, ShadowPrices
from basepoint_runtime.events.runs import RunEnded, RunHeader
from basepoint_runtime.run_data import resources_by_qse
from basepoint_services.ems_adapter.controls import switches
from basepoint_services.ems_adapter.tables import dispatches

_FLAGS = tuple(BasePoint.model_fields.keys() - {"resource"})
_POSTED = tuple(ShadowPrice.model_fields.keys() - {"constraint"})


async def publish(ctx: Context, event: RunEnded) -> None:
    if event.result is None:
        return
    result = await ctx.blobs.get(Result, event.result)
    await _dispatch(ctx, event, result)
    ctx.emit(
        ShadowPrices(
            run_id=event.run.run_id,
            time=event.run.time,
            ended_at=event.ended_at,
            system_lambda=result.system_lambda,
            constraints=tuple(_shadow_price(each) for each in result.constraints if each.binding),
        )
    )


async def _dispatch(ctx: Context, event: RunEnded, result: Result) -> None:
    """Base points never go backwards, and never go late."""
    run, last = event.run, await ctx.db.scalar(sa.select(sa.func.max(dispatches.c.sequence)))
    if (last and run.sequence <= last) or not (await switches(ctx)).publish:
        return
    if ctx.now > run.deadline:
        words = f"The base points of run {run.run_id} were past their deadline, and were not sent"
        late = Condition(kind="base_points_late", subject="EMS", message=words, severity="critical")
        ctx.alarm("base points", [late], one_off=True)
        return
    await ctx.db.execute(dispatches.insert().values(sequence=run.sequence, sent_at=ctx.now))
    instructions = {each.name: _instruction(each) for each in result.resources}
    _send(ctx, BasePoints, run, list(instructions.values()))
    for qse, names in (await resources_by_qse(ctx.blobs, event)).items():
        _send(ctx, QseBasePoints, run, [instructions[name] for name in names], qse)


def _send(
    ctx: Context,
    kind: type[BasePointsPage],
    run: RunHeader,
    instructions: Sequence[BasePoint],
    qse: str | None = None,
) -> None:
    for page, count, some in pages(instructions, RESOURCES_A_PAGE):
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


def _instruction(result: ResourceResult) -> BasePoint:
    return BasePoint(resource=result.name, **{name: getattr(result, name) for name in _FLAGS})


def _shadow_price(result: ConstraintResult) -> ShadowPrice:
    return ShadowPrice(constraint=result.name, **{name: getattr(result, name) for name in _POSTED})
