"""The operators' controls over what goes to a run, and to the EMS."""

import sqlalchemy as sa

from basepoint.errors import InputError
from basepoint.market.ems.overrides import check_override, deployable_mw, no_reserves
from basepoint.market.refusals import unknown
from basepoint.market.resource import Resource
from basepoint.market.values import Value
from basepoint_runtime.context import Context
from basepoint_runtime.events.controls import (
    DeployReserve,
    OverrideLimits,
    SetDemandOffset,
    SetPublishSwitch,
)
from basepoint_runtime.events.ems import ReserveDeployment
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.run_data import Snapshot
from basepoint_runtime.service import Change
from basepoint_services.ems_adapter.scans import RESERVE_HOLDERS
from basepoint_services.ems_adapter.tables import deployments, documents, latest_scan, overrides


class Switches(Value):
    demand_offset_mw: float = 0.0  # FR33-1
    publish: bool = True  # FR35-4


async def switches(ctx: Context) -> Switches:
    return await documents.get(ctx.db, Switches) or Switches()


async def set_demand_offset(ctx: Context, command: SetDemandOffset) -> Change:
    old = await switches(ctx)
    await documents.put(ctx.db, old.model_copy(update={"demand_offset_mw": command.offset_mw}))
    return Change("demand offset MW", old.demand_offset_mw, command.offset_mw)


async def set_publish_switch(ctx: Context, command: SetPublishSwitch) -> Change:
    old = await switches(ctx)
    await documents.put(ctx.db, old.model_copy(update={"publish": command.publish}))
    words = f"{command.actor} is withholding base points: {command.reason}"
    off = Condition(kind="publishing_off", subject="base points", message=words)
    ctx.alarm("publish switch", [] if command.publish else [off])
    return Change("publish base points", old.publish, command.publish)


async def _scanned_resources(ctx: Context) -> dict[str, Resource]:
    stored = await ctx.db.scalar(sa.select(latest_scan.c.snapshot))
    return {r.name: r for r in Snapshot.model_validate_json(stored).resources} if stored else {}


async def override_limits(ctx: Context, command: OverrideLimits) -> Change:
    release = overrides.delete().filter_by(resource=command.resource)
    row = (await ctx.db.execute(release.returning(overrides.c.ldl, overrides.c.hdl))).first()
    old = row._asdict() if row else None
    if command.ldl is None and command.hdl is None:
        if old is None:
            raise InputError(f"{command.resource}: it has no override to release; give hdl or ldl")
        return Change(command.resource, old, None)

    resources = await _scanned_resources(ctx)
    if command.resource not in resources:
        raise InputError(unknown("resource", command.resource, resources))
    check_override(resources[command.resource], command.ldl, command.hdl)
    new = {"ldl": command.ldl, "hdl": command.hdl}
    await ctx.db.execute(overrides.insert().values(resource=command.resource, since=ctx.now, **new))
    return Change(command.resource, old, new)


async def deploy_reserve(ctx: Context, command: DeployReserve) -> Change:
    which = {"resource": command.resource, "reserve": command.reserve}
    old_mw = await ctx.db.scalar(
        deployments.delete().filter_by(**which).returning(deployments.c.mw)
    )
    mw = 0.0
    if command.deployed:
        holders = RESERVE_HOLDERS.validate_json(
            await ctx.db.scalar(sa.select(latest_scan.c.reserve_holders)) or "{}"
        )
        if command.resource not in holders:
            raise InputError(no_reserves(command.resource, await _scanned_resources(ctx), holders))
        mw = deployable_mw(holders[command.resource], command.reserve, command.mw)
        await ctx.db.execute(deployments.insert().values(mw=mw, since=ctx.now, **which))
    elif old_mw is None:
        raise InputError(f"{command.resource}: it has no {command.reserve} deployed to recall")
    ctx.emit(
        ReserveDeployment(
            resource=command.resource,
            reserve=command.reserve,
            deployed=command.deployed,
            mw=mw,
            time=ctx.now,
        )
    )
    return Change(f"{command.resource} {command.reserve} MW", old_mw or 0.0, mw)
