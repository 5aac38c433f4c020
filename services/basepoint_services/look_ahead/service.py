"""It is a process apart from sced-engine, at the lowest priority, so it cannot delay a run."""

from collections.abc import Iterable

from pydantic import Field

from basepoint.market.ems.telemetry import consumed_mw
from basepoint.market.result import Result
from basepoint.market.values import pages
from basepoint.real_time.look_ahead import project
from basepoint.real_time.sced import Run
from basepoint.reference.points import PointType, SettlementPoints
from basepoint.settlement.prices.lmps import PointModel, point_lmps
from basepoint_runtime.archive import Archive
from basepoint_runtime.context import Context
from basepoint_runtime.events.postings import (
    ProjectedBasePoints,
    ProjectedPrices,
    Projection,
    ProjectionMade,
)
from basepoint_runtime.events.runs import RunEnded
from basepoint_runtime.events.settlement import PointsAdopted
from basepoint_runtime.run_data import RunData, load_run, resources_by_qse
from basepoint_runtime.service import Service
from basepoint_runtime.settings import EnvironmentSettings
from basepoint_runtime.store.database import upsert
from basepoint_services.look_ahead.tables import point_sets

_SERIES_A_PAGE = 1000


class LookAheadSettings(EnvironmentSettings):
    look_ahead_steps: int = Field(12, ge=3, le=36, description="Five-minute steps to project")


service = Service(
    "look-ahead",
    emits=(ProjectedPrices, ProjectedBasePoints, ProjectionMade),
    settings=LookAheadSettings,
    single_writer=False,
    niceness=19,
)


@service.on(PointsAdopted)
async def keep_points(ctx: Context, event: PointsAdopted) -> None:
    await upsert(ctx.db, point_sets, {"effective": event.effective, "digest": event.points})


@service.on(RunEnded)
async def look_ahead(ctx: Context, event: RunEnded) -> None:
    if event.result is None or ctx.now > event.run.deadline:
        return  # a backlog of old projections would only hold up the current one
    data, result = await load_run(ctx.blobs, event), await ctx.blobs.get(Result, event.result)
    points = await Archive(ctx.db).points(event.run.time)
    ahead = await ctx.compute(_projection, data, result, points)

    heading = {"run_id": event.run.run_id, "times": ahead.times}
    for page, count, series in pages(list(ahead.lmps.items()), _SERIES_A_PAGE):
        mcpcs = ahead.mcpcs if page == 1 else {}
        ctx.emit(ProjectedPrices(**heading, page=page, pages=count, lmps=dict(series), mcpcs=mcpcs))
    for qse, names in (await resources_by_qse(ctx.blobs, event)).items():
        for page, count, some in pages(names, _SERIES_A_PAGE):
            own = {name: ahead.base_points_mw[name] for name in some}
            charge = {name: ahead.soc_mwh[name] for name in some if name in ahead.soc_mwh}
            projected = ProjectedBasePoints(
                **heading, page=page, pages=count, base_points_mw=own, soc_mwh=charge
            )
            ctx.emit(projected, qse=qse)
    ctx.emit(ProjectionMade(run=event.run, projection=await ctx.blobs.put(ahead)))


def _projection(data: RunData, result: Result, points: SettlementPoints) -> Projection:
    case, grid, offers, findings = data
    run = Run(case, given_curves=offers.curves, given_competitiveness=findings.competitiveness)
    shift_mw = grid.demand_offset_mw - consumed_mw(case.resources)
    forecast = [(each.time, each.demand_mw + shift_mw) for each in grid.forecast]
    binding = {each.name: each.base_point_mw for each in result.resources}
    steps = list(project(run, binding, forecast, LookAheadSettings().look_ahead_steps))

    model, loads = PointModel(points), {bus.name: bus.load_mw for bus in case.buses}
    priced = [
        point_lmps(model, step.lmps, loads, step.system_lambda, de_energised=grid.de_energised)
        for step in steps
    ]
    return Projection(
        times=tuple(step.time for step in steps),
        demand_mw=tuple(step.demand_mw for step in steps),
        system_lambda=tuple(step.system_lambda for step in steps),
        lmps={
            series[0].name: tuple(round(each.lmp, 2) for each in series)
            for series in zip(*priced, strict=True)
            if series[0].type is not PointType.NET_METER
        },
        base_points_mw=_series([step.base_points_mw for step in steps], binding),
        mcpcs=_series([step.mcpcs for step in steps], steps[0].mcpcs),
        soc_mwh=_series([step.soc_mwh for step in steps], steps[0].soc_mwh),
    )


def _series(steps: list[dict[str, float]], names: Iterable[str]) -> dict[str, tuple[float, ...]]:
    return {name: tuple(round(step[name], 2) for step in steps) for name in names}
