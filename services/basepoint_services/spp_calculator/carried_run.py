"""The run that holds at an interval's start, priced under the interval's own definitions."""

from datetime import datetime
from hashlib import sha256
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from basepoint.errors import BasepointError
from basepoint.settlement.prices.lmps import PointLmp, with_meter_weights
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.store.database import upsert
from basepoint_services.spp_calculator.definitions import digest_at, model_at
from basepoint_services.spp_calculator.run_pricing import points_under, stored_points
from basepoint_services.spp_calculator.tables import carried_lmps, intervals, runs


async def carried_points(ctx: Context, run_id: str, start: datetime) -> tuple[PointLmp, ...]:
    """The LMPs that were posted for the run's own time stay as they are."""
    run = (await ctx.db.execute(runs.select().filter_by(run_id=run_id))).one()
    key = {"interval_start": start, "run_id": run_id}
    kept = (await ctx.db.execute(carried_lmps.select().filter_by(**key))).first()
    definitions = await digest_at(ctx, start)
    if kept is None and definitions == await digest_at(ctx, run.time):
        return await stored_points(ctx, run_id, run.revision)
    inputs = sha256(to_json([definitions, run.ended, run.corrections])).hexdigest()
    if kept and kept.inputs == inputs:
        return _points(kept)

    earlier = _points(kept) if kept else await stored_points(ctx, run_id, run.revision)
    try:
        points = await points_under(ctx, await model_at(ctx, start), run)
    except BasepointError as error:  # a blob past its retention must not stop the other prices
        message = (
            f"Run {run_id} holds into the interval at {start.isoformat()}, but was not priced "
            "under its definitions. A new point has no price there, and a changed one has its "
            f"old buses for that run's seconds: {error}"
        )
        fault = Condition(
            kind="run_not_repriced", subject=run_id, message=message, severity="critical"
        )
        ctx.alarm("settlement revisions", [fault], one_off=True)
        return earlier
    if kept.result == run.ended["result"] if kept else await _was_used(ctx, run_id, start):
        points = with_meter_weights(points, earlier)
    row = {
        "inputs": inputs,
        "result": run.ended["result"],
        "points": [point.model_dump(mode="json") for point in points],
    }
    await upsert(ctx.db, carried_lmps, key | row)
    return points


def _points(kept: sa.Row[Any]) -> tuple[PointLmp, ...]:
    return tuple(PointLmp(**point) for point in kept.points)


async def _was_used(ctx: Context, run_id: str, start: datetime) -> bool:
    used = (intervals.c.interval_start == start) & intervals.c.runs.contains([{"run_id": run_id}])
    return bool(await ctx.db.scalar(sa.select(sa.exists().where(used))))
