"""The simulated EMS's snapshot as the events that a real one sends."""

from typing import NamedTuple

from basepoint.market.values import pages
from basepoint.simulation.ems import EmsSnapshot
from basepoint.simulation.world import World
from basepoint_runtime.events.ems import (
    BUSES_A_PAGE,
    RESOURCES_A_PAGE,
    BusSite,
    BusTable,
    DemandForecast,
    Scan,
    ScanConstraint,
    ShiftFactorTable,
    TelemetryPage,
)
from basepoint_runtime.store.blobs import pack


class ScanEvents(NamedTuple):
    """One scan, with the shift factors and the telemetry that it names."""

    tables: tuple[ShiftFactorTable, ...]
    telemetry: tuple[TelemetryPage, ...]
    scan: Scan


def bus_table(world: World) -> tuple[BusTable, ...]:
    sites = [BusSite(name=bus, x=x, y=y) for bus, (x, y) in world.system.places.items()]
    return tuple(
        BusTable(table_id=world.ems.bus_table_id, page=page, pages=count, buses=tuple(buses))
        for page, count, buses in pages(sites, BUSES_A_PAGE)
    )


def scan_events(world: World, snapshot: EmsSnapshot) -> ScanEvents:
    scan_id, buses = f"{snapshot.time:%Y%m%dT%H%M%S}", world.ems.bus_table_id
    tables = tuple(
        ShiftFactorTable(table_id=table_id, bus_table=buses, factors=pack(by_bus))
        for table_id, by_bus in dict(factors for _, factors in snapshot.constraints).items()
    )
    telemetry = tuple(
        TelemetryPage(scan_id=scan_id, page=page, resources=tuple(resources))
        for page, _, resources in pages(snapshot.telemetry, RESOURCES_A_PAGE)
    )
    scan = Scan(
        scan_id=scan_id,
        time=snapshot.time,
        bus_table=buses,
        telemetry_pages=len(telemetry),
        demand_mw=snapshot.demand_mw,
        loads=pack(snapshot.load_mw),
        constraints=tuple(
            ScanConstraint(**dict(limit), shift_factor_table=factors.table_id)
            for limit, factors in snapshot.constraints
        ),
        meter_flows_mw=snapshot.meter_flows_mw,
        dsr_loads=snapshot.dsr_loads,
        forecast=tuple(
            DemandForecast(time=at, demand_mw=mw) for at, mw in snapshot.forecast_mw.items()
        ),
        ancillary_plan=snapshot.ancillary_plan,
        ancillary_demand=snapshot.ancillary_demand,
        deployments=snapshot.deployments,
    )
    return ScanEvents(tables, telemetry, scan)
