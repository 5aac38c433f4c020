"""The EMS's bulky inputs, kept until a scan names them."""

from datetime import timedelta
from typing import TypeVar

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from basepoint.errors import InputError
from basepoint.market.refusals import refuse_repeats
from basepoint.market.shift_factors import MAX_SHIFT_FACTOR
from basepoint_runtime.context import Context
from basepoint_runtime.events.ems import BusTable, ShiftFactorTable, TelemetryPage
from basepoint_runtime.run_data import BusNames
from basepoint_runtime.store.blobs import unpack
from basepoint_runtime.store.database import upsert
from basepoint_services.ems_adapter.tables import bus_tables, pages, shift_factor_tables

_ORPHANED_AFTER = timedelta(hours=1)
Paged = TypeVar("Paged", BusTable, TelemetryPage)


async def keep_page(ctx: Context, page: BusTable | TelemetryPage) -> None:
    row = {
        "kind": type(page).__name__,
        "id": page.table_id if isinstance(page, BusTable) else page.scan_id,
        "page": page.page,
        "body": page.model_dump_json(),
        "received_at": ctx.now,
    }
    await ctx.db.execute(pages.delete().where(pages.c.received_at < ctx.now - _ORPHANED_AFTER))
    await upsert(ctx.db, pages, row)


async def take_pages(ctx: Context, kind: type[Paged], name: str, count: int) -> list[Paged] | None:
    """Pages 1 to `count`, which are then forgotten, or None if one is missing."""
    mine = (pages.c.kind == kind.__name__) & (pages.c.id == name)
    wanted = sa.select(pages.c.body).where(mine, pages.c.page <= count).order_by(pages.c.page)
    bodies = (await ctx.db.scalars(wanted)).all()
    if len(bodies) < count:
        return None
    await ctx.db.execute(pages.delete().where(mine))
    return [kind.model_validate_json(body) for body in bodies]


async def keep_buses(ctx: Context, page: BusTable) -> None:
    await keep_page(ctx, page)
    if whole := await take_pages(ctx, BusTable, page.table_id, page.pages):
        sites = [site for each in whole for site in each.buses]
        names = tuple(site.name for site in sites)
        refuse_repeats(f"bus table {page.table_id}", names)
        digest = await ctx.blobs.put(BusNames(names))
        known = await ctx.db.scalar(
            sa.select(bus_tables.c.digest).filter_by(table_id=page.table_id)
        )
        if known not in (None, digest):
            # Shift factors that are stored under the id would then fall on the wrong buses.
            raise InputError(
                f"bus table {page.table_id}: the id is taken by other buses; use a new id"
            )
        places = {"x": [site.x for site in sites], "y": [site.y for site in sites]}
        row = insert(bus_tables).values(
            table_id=page.table_id, digest=digest, names=names, received_at=ctx.now, **places
        )
        await ctx.db.execute(
            row.on_conflict_do_update(constraint=bus_tables.primary_key, set_=places)
        )


async def keep_shift_factors(ctx: Context, table: ShiftFactorTable) -> None:
    factors = unpack(table.factors)
    if not (np.abs(factors) <= MAX_SHIFT_FACTOR).all():
        raise InputError(
            f"shift factor table {table.table_id}: a factor is NaN or beyond ±{MAX_SHIFT_FACTOR:g}"
        )
    content = {
        "digest": await ctx.blobs.put_bytes(table.factors),
        "length": len(factors),
        "used_at": ctx.now,
    }
    key = {"table_id": table.table_id, "bus_table": table.bus_table}
    await upsert(ctx.db, shift_factor_tables, key | content)
