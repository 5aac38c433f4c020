"""Taking a scan: it is checked and screened as it arrives, so that a run only has to freeze it."""

from datetime import timedelta
from hashlib import sha256

import numpy as np
import sqlalchemy as sa
from pydantic import TypeAdapter

from basepoint.errors import InputError
from basepoint.market.calendar import HOUR
from basepoint.market.ems.telemetry import Telemetry, good, readings, screen_all
from basepoint.market.refusals import refuse_repeats
from basepoint.market.values import MAX_MW
from basepoint_runtime.context import Context
from basepoint_runtime.events.ems import Scan, ScanRefused, TelemetryPage
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.run_data import (
    BusNames,
    DemandCurves,
    GridState,
    Snapshot,
    SnapshotConstraint,
)
from basepoint_runtime.store.blobs import unpack
from basepoint_runtime.store.database import upsert
from basepoint_services.ems_adapter.network_tables import take_pages
from basepoint_services.ems_adapter.tables import bus_tables, latest_scan, shift_factor_tables

# A scan from the future would make every true one look late.
_MOST_AHEAD = timedelta(seconds=60)
RESERVE_HOLDERS = TypeAdapter(dict[str, Telemetry])


class MissingTables(InputError):
    def __init__(self, tables: list[str]) -> None:
        super().__init__(f"it names {len(tables)} tables that have not come, such as {tables[0]}")
        self.tables = tuple(tables)


async def take_scan(ctx: Context, scan: Scan) -> bool:
    """Whether the scan is now the latest."""
    previous = (await ctx.db.execute(sa.select(latest_scan.c.time, latest_scan.c.snapshot))).first()
    pages = await take_pages(ctx, TelemetryPage, scan.scan_id, scan.telemetry_pages)
    if previous and scan.time < previous.time:
        return False
    try:
        if scan.time > ctx.now + _MOST_AHEAD:
            raise InputError(f"its time, {scan.time.isoformat()}, is in the future")
        if pages is None:
            raise InputError(
                f"not all of its {scan.telemetry_pages} pages of telemetry came before it"
            )
        buses_digest, buses, constraints = await _network(ctx, scan)
    except InputError as error:
        missing = error.tables if isinstance(error, MissingTables) else ()
        ctx.emit(ScanRefused(scan_id=scan.scan_id, reason=str(error), missing_tables=missing))
        words = f"Scan {scan.scan_id} was refused: {error}"
        ctx.alarm(
            "scans",
            [Condition(kind="scan_refused", subject="EMS", message=words, severity="critical")],
        )
        return False

    telemetry = [each for page in pages for each in page.resources]
    before = Snapshot.model_validate_json(previous.snapshot).resources if previous else ()
    # An EMS that says nothing of reserves gives the snapshots that every release can read.
    of_reserves = bool(scan.ancillary_plan or scan.ancillary_demand) or any(
        each.ancillary_capability_mw for each in telemetry
    )
    screened = screen_all(telemetry, set(buses), before, with_loads=of_reserves)
    curves = DemandCurves.model_construct(scan.ancillary_demand)
    estimates = {each.name: good(each.estimated_mw) for each in telemetry}
    flows = {name: mw for name, mw in scan.meter_flows_mw.items() if good(mw) is not None}
    unread = dict.fromkeys(
        sorted(scan.meter_flows_mw.keys() - flows), "Its flow is bad, and counts as 0"
    )
    grid = GridState(
        scan_id=scan.scan_id,
        scan_time=scan.time,
        demand_mw=scan.demand_mw - screened.unplaced_mw,
        buses=buses_digest,
        loads=sha256(scan.loads).hexdigest(),  # stored as a blob only if a run uses it
        constraints=constraints,
        de_energised=scan.de_energised,
        meter_flows_mw=flows,
        emergency=scan.emergency,
        price_adder=scan.price_adder,
        forecast=scan.forecast,
        estimate_errors_mw={
            each.name: each.telemetered_mw - estimate
            for each in screened.resources
            if scan.state_estimate_valid
            and not each.category.is_load
            and (estimate := estimates.get(each.name)) is not None
        },
        ancillary_plan=scan.ancillary_plan,
        ancillary_demand=await ctx.blobs.put(curves) if curves.root else None,
        ancillary_limits=scan.ancillary_limits,
        deployments=scan.deployments,
    )
    snapshot = Snapshot(
        grid=grid,
        resources=screened.resources,
        readings={each.name: found for each in telemetry if (found := readings(each))},
        dsr_loads=tuple(each.screened() for each in scan.dsr_loads),
    )
    holders = {
        each.name: each
        for each in telemetry
        if each.non_spin_responsibility_mw or each.rrs_responsibility_mw
    }
    row = {
        "time": scan.time,
        "bus_table": scan.bus_table,
        "snapshot": snapshot.model_dump_json(),
        "loads": scan.loads,
        "reserve_holders": RESERVE_HOLDERS.dump_json(holders).decode(),
    }
    await upsert(ctx.db, latest_scan, {"only": True, **row})
    faults = [
        Condition(kind="bad_telemetry", subject=name, message=why)
        for name, why in (unread | screened.faults).items()
    ]
    ctx.alarm("scans", [])
    ctx.alarm("telemetry", faults)
    return True


async def _network(
    ctx: Context, scan: Scan
) -> tuple[str, tuple[str, ...], tuple[SnapshotConstraint, ...]]:
    """The bus table's digest, its buses, and the constraints with their tables' digests."""
    digest = await ctx.db.scalar(sa.select(bus_tables.c.digest).filter_by(table_id=scan.bus_table))
    wanted = {each.shift_factor_table for each in scan.constraints}
    named = sa.and_(
        shift_factor_tables.c.bus_table == scan.bus_table,
        shift_factor_tables.c.table_id == sa.any_(sa.literal(list(wanted), sa.ARRAY(sa.Text))),
    )
    tables = {
        row.table_id: row for row in await ctx.db.execute(shift_factor_tables.select().where(named))
    }
    if any(row.used_at < ctx.now - HOUR for row in tables.values()):
        await ctx.db.execute(shift_factor_tables.update().where(named).values(used_at=ctx.now))
    missing = sorted(wanted - set(tables))
    if digest is None or missing:
        raise MissingTables(missing if digest else [scan.bus_table, *missing])

    buses = (await ctx.blobs.get(BusNames, digest, keep=True)).root
    loads = unpack(scan.loads)
    for name, length in (
        ("loads", len(loads)),
        *((row.table_id, row.length) for row in tables.values()),
    ):
        if length != len(buses):
            raise InputError(f"{name} has {length} values for {len(buses)} buses")
    if (bad := np.flatnonzero(~(np.abs(loads) <= MAX_MW))).size:
        raise InputError(f"the load at bus {buses[bad[0]]} is {loads[bad[0]]}")
    refuse_repeats("constraints", (each.name for each in scan.constraints))
    constraints = tuple(
        SnapshotConstraint(
            **each.model_dump(exclude={"shift_factor_table"}),
            shift_factors=tables[each.shift_factor_table].digest,
        )
        for each in scan.constraints
    )
    return digest, buses, constraints
