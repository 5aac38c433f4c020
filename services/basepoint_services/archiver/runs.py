"""Keeping every run's inputs and outputs (FR42), as blobs and as rows to query."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from basepoint.market.ancillary import Product
from basepoint.market.case import Case
from basepoint.market.result import Result
from basepoint.real_time.alerts import alerts, planned_mw
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.postings import Projection, ProjectionMade
from basepoint_runtime.events.runs import RunEnded, RunEvent
from basepoint_runtime.run_data import grid_state, load_run
from basepoint_services.archiver.tables import (
    awards,
    base_points,
    constraints,
    mcpcs,
    projected_mcpcs,
    projections,
    run_blobs,
    runs,
)


async def keep_run(ctx: Context, event: RunEvent) -> None:
    """A run's events come on several topics, in any order. The first makes its row."""
    await _insert(ctx, runs, [_row(runs, dict(event.run), {"status": "running"})])


async def keep_ending(ctx: Context, event: RunEnded) -> None:
    await keep_run(ctx, event)
    sequence = event.run.sequence
    this_run = runs.update().filter_by(sequence=sequence)
    ending = {"status": event.status, "ended_at": event.ended_at, "reason": event.reason}
    first = this_run.filter_by(status="running").values(ending=event.model_dump_json(), **ending)
    if not (await ctx.db.execute(first)).rowcount:
        return  # a run ends once, whatever is sent later
    digests = [event.result, *dict(event.inputs).values()]
    if event.inputs.snapshot:
        grid = await grid_state(ctx.blobs, event)
        digests += [grid.loads, grid.ancillary_demand]
        digests += [each.shift_factors for each in grid.constraints]
    await _hold(ctx, sequence, digests)
    if event.result is None:
        return

    case, grid, _, _ = await load_run(ctx.blobs, event)
    result = await ctx.blobs.get(Result, event.result)
    summary = {
        "emergency": grid.emergency,
        "demand_offset_mw": grid.demand_offset_mw,
        "lowest_lmp": min(result.lmps.values()),
        "highest_lmp": max(result.lmps.values()),
        "fallbacks": len(result.handovers),
    }
    await ctx.db.execute(this_run.values(_row(runs, dict(result), summary)))
    await _insert(ctx, base_points, _base_point_rows(sequence, case, result))
    awarded = _award_rows(sequence, case, result)
    await _insert(ctx, awards, awarded)
    await _insert(ctx, mcpcs, _mcpc_rows(sequence, case, result, awarded))
    await _insert(
        ctx,
        constraints,
        [
            _row(
                constraints,
                dict(given),
                dict(found),
                {"sequence": sequence, "binding": found.binding},
            )
            for given, found in zip(case.constraints, result.constraints, strict=True)
        ],
    )
    ctx.alarm("dispatch", (Condition(**each._asdict()) for each in alerts(case, result)))


async def keep_projection(ctx: Context, event: ProjectionMade) -> None:
    await keep_run(ctx, event)
    sequence, ahead = event.run.sequence, await ctx.blobs.get(Projection, event.projection)
    await ctx.db.execute(
        runs.update().filter_by(sequence=sequence).values(projection=event.projection)
    )
    await _hold(ctx, sequence, [event.projection])
    steps = zip(ahead.times, ahead.demand_mw, ahead.system_lambda, strict=True)
    rows = [dict(zip(projections.c.keys(), (sequence, *step), strict=True)) for step in steps]
    await _insert(ctx, projections, rows)
    rows = [
        {"sequence": sequence, "time": time, "service": service, "mcpc": mcpc}
        for service, series in ahead.mcpcs.items()
        for time, mcpc in zip(ahead.times, series, strict=True)
    ]
    await _insert(ctx, projected_mcpcs, rows)


async def _hold(ctx: Context, sequence: int, digests: list[str | None]) -> None:
    await _insert(
        ctx, run_blobs, [{"sequence": sequence, "digest": each} for each in digests if each]
    )


def _base_point_rows(sequence: int, case: Case, result: Result) -> list[dict[str, Any]]:
    return [
        _row(
            base_points,
            vars(given),
            vars(found),
            {
                "sequence": sequence,
                "resource": given.name,
                "qse": given.qse,
                "entity": given.owner,
                "reference_lmp": result.reference_lmps[given.bus],
                "ancillary_mw": found.ancillary_mw or {},
                "min_soc_mwh": None if given.soc_mwh is None else given.min_soc_mwh,
            },
        )
        for given, found in zip(case.resources, result.resources, strict=True)
    ]


def _award_rows(sequence: int, case: Case, result: Result) -> list[dict[str, Any]]:
    return [
        {
            "sequence": sequence,
            "resource": given.name,
            "product": product,
            "service": Product(product).service,
            "award_mw": mw,
            "capability_mw": given.ancillary_capability_mw.get(Product(product)),
        }
        for given, found in zip(case.resources, result.resources, strict=True)
        for product, mw in (found.ancillary_mw or {}).items()
        if mw > 0
    ]


def _mcpc_rows(
    sequence: int, case: Case, result: Result, awarded: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    plan_mw = {str(service): mw for service, mw in planned_mw(case).items()}
    return [
        {
            "sequence": sequence,
            "service": service,
            "mcpc": mcpc,
            "uncapped_mcpc": (result.uncapped_mcpcs or {}).get(service, mcpc),
            "adder": (result.mcpc_adders or {}).get(service, 0.0),
            "awarded_mw": sum(row["award_mw"] for row in awarded if row["service"] == service),
            "plan_mw": plan_mw.get(service),
        }
        for service, mcpc in (result.mcpcs or {}).items()
    ]


def _row(table: sa.Table, *sources: dict[str, Any]) -> dict[str, Any]:
    """The table's columns that the sources have. A later source wins."""
    merged = {name: value for source in sources for name, value in source.items()}
    return {name: merged[name] for name in merged.keys() & table.c.keys()}


async def _insert(ctx: Context, table: sa.Table, rows: list[dict[str, Any]]) -> None:
    if rows:
        await ctx.db.execute(insert(table).on_conflict_do_nothing(), rows)
