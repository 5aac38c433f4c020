from basepoint_runtime.context import Context
from basepoint_runtime.events import ems
from basepoint_runtime.events.controls import (
    DeployReserve,
    OverrideLimits,
    SetDemandOffset,
    SetPublishSwitch,
)
from basepoint_runtime.events.postings import ShadowPrices
from basepoint_runtime.events.runs import (
    RunDispatched,
    RunEnded,
    RunFailed,
    RunRequested,
    SnapshotTaken,
)
from basepoint_runtime.service import Service
from basepoint_services.ems_adapter import controls, network_tables
from basepoint_services.ems_adapter.publishing import copy_to_qses, publish
from basepoint_services.ems_adapter.scans import take_scan
from basepoint_services.ems_adapter.snapshots import EmsSettings, freeze_when_fresh

service = Service(
    "ems-adapter",
    emits=(
        SnapshotTaken,
        RunFailed,
        RunDispatched,
        ShadowPrices,
        ems.BasePoints,
        ems.QseBasePoints,
        ems.ScanRefused,
        ems.ReserveDeployment,
    ),
    settings=EmsSettings,
)

service.on(ems.BusTable)(network_tables.keep_buses)
service.on(ems.ShiftFactorTable)(network_tables.keep_shift_factors)
service.on(ems.TelemetryPage)(network_tables.keep_page)
service.on(RunEnded)(publish)
service.on(RunDispatched)(copy_to_qses)
service.every_tick()(freeze_when_fresh)
service.command(SetDemandOffset)(controls.set_demand_offset)
service.command(SetPublishSwitch)(controls.set_publish_switch)
service.command(OverrideLimits)(controls.override_limits)
service.command(DeployReserve)(controls.deploy_reserve)


@service.on(ems.Scan)
async def scan(ctx: Context, event: ems.Scan) -> None:
    if await take_scan(ctx, event):
        await freeze_when_fresh(ctx)


@service.stage(RunRequested)
async def snapshot(ctx: Context, event: RunRequested) -> None:
    await freeze_when_fresh(ctx, event.run)
