"""A completed run's LMPs at every point: computed from its blobs, stored, and posted."""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any, NamedTuple

import sqlalchemy as sa
from pydantic_core import to_json

from basepoint.market.values import Value
from basepoint.reference.points import PointType
from basepoint.settlement.prices.lmps import PointLmp, PointModel, point_lmps, with_meter_weights
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.runs import RunEnded
from basepoint_runtime.events.settlement import (
    BusLmpsPosted,
    PointLmpsPosted,
    RunMcpc,
    RunMcpcsPosted,
)
from basepoint_runtime.run_data import GridState, grid_state, run_rules
from basepoint_services.spp_calculator import tables
from basepoint_services.spp_calculator.definitions import model_at
from basepoint_services.spp_calculator.paging import name_pages
from basepoint_services.spp_calculator.staleness import mark_while_run_holds
from basepoint_services.spp_calculator.tables import run_revisions, runs


class _Dispatched(Value, extra="ignore"):
    name: str
    bus: str
    base_point_mw: float


class Solved(Value, extra="ignore"):
    """The part of a `Result` that settlement reads. Its curves would take most of the time."""

    system_lambda: float
    lmps: dict[str, float]
    resources: tuple[_Dispatched, ...]
    price_adder: float | None = None
    mcpcs: dict[str, float] | None = None
    uncapped_mcpcs: dict[str, float] | None = None
    mcpc_adders: dict[str, float] | None = None

    def reserve_prices(self) -> list[RunMcpc]:
        uncapped, adders = self.uncapped_mcpcs or {}, self.mcpc_adders or {}
        return [
            RunMcpc(
                service=service,
                mcpc=mcpc,
                uncapped_mcpc=uncapped.get(service, mcpc),
                adder=adders.get(service, 0.0),
            )
            for service, mcpc in (self.mcpcs or {}).items()
        ]


class _Priced(NamedTuple):
    buses: dict[str, float]
    points: tuple[PointLmp, ...]


async def solved(ctx: Context, ended: RunEnded) -> Solved:
    return await ctx.compute(Solved.model_validate_json, await ctx.blobs.get_bytes(ended.result))


async def stored_points(ctx: Context, run_id: str, revision: int) -> tuple[PointLmp, ...]:
    columns = tables.point_lmps.c
    query = sa.select(*(columns[name] for name in PointLmp.model_fields))
    rows = await ctx.db.execute(query.where(columns.run_id == run_id, columns.revision == revision))
    return tuple(PointLmp(**row) for row in rows.mappings())


async def price_run(
    ctx: Context, run_id: str, reason: str, *, new_result: bool = False
) -> list[Condition]:
    """Post a revision if the run's inputs give anything new, and say what is wrong with them."""
    run = (await ctx.db.execute(runs.select().where(runs.c.run_id == run_id))).one()
    ended = RunEnded.model_validate(run.ended)
    result, grid = await solved(ctx, ended), await grid_state(ctx.blobs, ended)
    rules, mcpcs = await run_rules(ctx.blobs, ended), result.reserve_prices()
    adder = (result.price_adder or 0.0) if rules.edition.co_optimises else grid.price_adder
    model, loads_mw = await model_at(ctx, run.time), await _loads_mw(ctx, grid)
    priced = await ctx.compute(_price, model, result, grid, loads_mw, run.corrections)

    known = sa.select(run_revisions.c.digest).filter_by(run_id=run_id, revision=run.revision)
    if not new_result:
        earlier = await stored_points(ctx, run_id, run.revision)
        priced = priced._replace(points=with_meter_weights(priced.points, earlier))
    facts = {"emergency": grid.emergency, "adder": adder, "rules": rules.settlement.model_dump()}
    if mcpcs:
        facts["mcpcs"] = [each.model_dump() for each in mcpcs]
    digest = sha256(to_json([priced, facts, result.system_lambda])).hexdigest()
    if digest != await ctx.db.scalar(known):
        key = {"run_id": run_id, "revision": run.revision + 1}
        posted = {
            "reason": reason if run.revision else "first publication",
            "published_at": ctx.now,
        }
        await ctx.db.execute(run_revisions.insert().values(digest=digest, **key, **posted, **facts))
        if priced.points:
            await ctx.db.execute(tables.point_lmps.insert(), [key | dict(p) for p in priced.points])
        await ctx.db.execute(
            runs.update().filter_by(run_id=run_id).values(revision=key["revision"])
        )
        heading = key | posted | {"sequence": run.sequence, "time": run.time}
        energy = {"system_lambda": result.system_lambda, "price_adder": adder}
        _post(ctx, priced, heading | energy | {"emergency": grid.emergency})
        if mcpcs:
            ctx.emit(RunMcpcsPosted.model_validate(heading | {"mcpcs": mcpcs}))
    # Even with nothing to post: under a later interval's definitions, the run may give more.
    await mark_while_run_holds(ctx, run.time, reason)
    faults = _faults(model, result)
    if grid.price_adder not in (0.0, adder):
        message = (
            f"The scan's price adder of ${grid.price_adder:,.2f} is not used: "
            f"under {rules.edition}, the run's pricing rerun gives the adder"
        )
        faults.append(Condition(kind="price_adder_unused", subject="EMS", message=message))
    return faults


async def points_under(ctx: Context, model: PointModel, run: sa.Row[Any]) -> tuple[PointLmp, ...]:
    """A stored run's LMPs under other definitions. Nothing is stored or posted."""
    ended = RunEnded.model_validate(run.ended)
    result, grid = await solved(ctx, ended), await grid_state(ctx.blobs, ended)
    loads_mw = await _loads_mw(ctx, grid)
    return (await ctx.compute(_price, model, result, grid, loads_mw, run.corrections)).points


async def _loads_mw(ctx: Context, grid: GridState) -> dict[str, float]:
    buses, loads = await grid.bus_loads(ctx.blobs)
    return dict(zip(buses, loads.tolist(), strict=True))


def _price(
    model: PointModel,
    result: Solved,
    grid: GridState,
    loads_mw: Mapping[str, float],
    corrections: Mapping[str, float],
) -> _Priced:
    lmps = result.lmps | dict(corrections)
    dead = set(grid.de_energised) - corrections.keys()
    points = point_lmps(
        model,
        lmps,
        loads_mw,
        result.system_lambda,
        de_energised=dead,
        flows_mw=grid.meter_flows_mw,
        base_points=[(each.name, each.bus, each.base_point_mw) for each in result.resources],
    )
    return _Priced(lmps | model.stand_ins(lmps, dead & lmps.keys(), result.system_lambda), points)


def _post(ctx: Context, priced: _Priced, fields: Mapping[str, object]) -> None:
    public = {p.name: p.lmp for p in priced.points if p.type is not PointType.NET_METER}
    for kind, lmps in ((PointLmpsPosted, public), (BusLmpsPosted, priced.buses)):
        for page, pages, names in name_pages(list(lmps), other_bytes=32):
            part = {"page": page, "pages": pages, "lmps": {name: lmps[name] for name in names}}
            ctx.emit(kind.model_validate({**fields, **part}))


def _faults(model: PointModel, result: Solved) -> list[Condition]:
    if not model.types:
        message = "No settlement points are defined: runs are kept, and priced when they are."
        return [
            Condition(
                kind="no_settlement_points",
                subject="settlement",
                message=message,
                severity="critical",
            )
        ]
    absent = [bus for bus in model.buses if bus not in result.lmps]
    if not absent:
        return []
    message = (
        f"{len(absent)} buses of the settlement points are not in the network, and are priced as "
        f"de-energised: {', '.join(absent[:10])}"
    )
    return [Condition(kind="unknown_settlement_buses", subject="settlement", message=message)]
