"""The settlement points' definitions: pages put together, and the set in force at a time."""

from datetime import datetime, timedelta

import sqlalchemy as sa
from pydantic import ValidationError

from basepoint.errors import InputError
from basepoint.market.refusals import describe
from basepoint.reference.points import SettlementPoints
from basepoint.settlement.prices.lmps import PointModel
from basepoint_runtime.context import Context
from basepoint_runtime.events.settlement import PointsAdopted, PointsDefined
from basepoint_runtime.store.database import upsert
from basepoint_services.spp_calculator.staleness import mark
from basepoint_services.spp_calculator.tables import definition_pages, definitions, runs

_PAGES_KEPT = timedelta(days=1)
_last_model: dict[str, PointModel] = {}  # one entry, under its content's hash


async def take_page(ctx: Context, event: PointsDefined) -> None:
    source = f"settlement points {event.set_id}"
    if event.page > event.pages:
        raise InputError(f"{source}: page {event.page} of {event.pages} cannot be")
    table, of_set = definition_pages, definition_pages.c.set_id == event.set_id
    replaced = (table.c.received_at < ctx.now - _PAGES_KEPT) | (
        of_set & (table.c.page == event.page)
    )
    await ctx.db.execute(table.delete().where(replaced))
    row = {"received_at": ctx.now, "event": event.model_dump_json()}
    await ctx.db.execute(table.insert().values(set_id=event.set_id, page=event.page, **row))
    if (await ctx.db.scalar(sa.select(sa.func.count()).where(of_set)) or 0) < event.pages:
        return
    stored = await ctx.db.scalars(sa.select(table.c.event).where(of_set).order_by(table.c.page))
    points = await ctx.compute(_joined, list(stored), source)
    await ctx.db.execute(table.delete().where(of_set))
    await _adopt(ctx, points, event.effective)


async def model_at(ctx: Context, time: datetime) -> PointModel:
    """The definitions in force. Before the first there are no points."""
    digest = await digest_at(ctx, time)
    if digest is None:
        return PointModel(SettlementPoints())
    if (model := _last_model.get(digest)) is None:
        text = (await ctx.db.execute(_in_force(definitions.c.points, time))).scalar_one()
        model = await ctx.compute(lambda: PointModel(SettlementPoints.model_validate_json(text)))
        _last_model.clear()
        _last_model[digest] = model
    return model


async def digest_at(ctx: Context, time: datetime) -> str | None:
    return await ctx.db.scalar(_in_force(definitions.c.digest, time))


def _in_force(column: sa.ColumnElement[str], time: datetime) -> sa.Select[str]:
    effective = definitions.c.effective
    return sa.select(column).where(effective <= time).order_by(effective.desc()).limit(1)


def _joined(stored: list[str], source: str) -> SettlementPoints:
    pages = [PointsDefined.model_validate_json(text) for text in stored]
    if len({(page.effective, page.pages) for page in pages}) > 1:
        raise InputError(f"{source}: its pages differ in `effective` or `pages`")
    try:
        return SettlementPoints.joined([page.points for page in pages])
    except ValidationError as error:
        raise InputError(describe(error, SettlementPoints, {}, source)) from None


async def _adopt(ctx: Context, points: SettlementPoints, effective: datetime) -> None:
    digest = await ctx.blobs.put(points)
    ctx.emit(PointsAdopted(effective=effective, points=digest))
    same = digest == await digest_at(ctx, effective)
    row = {"effective": effective, "digest": digest, "points": points.model_dump_json()}
    await upsert(ctx.db, definitions, row)
    if not same:
        later = sa.select(sa.func.min(definitions.c.effective)).where(
            definitions.c.effective > effective
        )
        until = await ctx.db.scalar(later)
        covered = [runs.c.time >= effective, *([runs.c.time < until] if until else [])]
        reason = "late or corrected settlement point definitions"
        await ctx.db.execute(runs.update().where(*covered).values(stale_reason=reason))
        first_run = sa.select(sa.func.min(runs.c.time)).where(runs.c.time >= effective)
        await mark(ctx, effective, await ctx.db.scalar(first_run), reason)  # an earlier run holds
