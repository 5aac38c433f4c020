"""The simulator as a service: it sends what an EMS and QSEs would, and follows base points."""

import logging
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from uuid import uuid4

from basepoint.errors import BasepointError
from basepoint.market.calendar import (
    HOUR,
    SETTLEMENT_INTERVAL,
    floor_time,
    operating_day,
)
from basepoint.reference.records import Reference
from basepoint.simulation.meters import metered_mwh
from basepoint.simulation.qses import day_batches, open_days, page_of
from basepoint.simulation.systems.points import settlement_points
from basepoint.simulation.systems.registration import fuel_price, registration_pages
from basepoint.simulation.world import World
from basepoint.submissions.replies import Severity
from basepoint_runtime.context import Context
from basepoint_runtime.events.clock import InputsDue
from basepoint_runtime.events.ems import (
    BasePoints,
    BusTable,
    ReserveDeployment,
    Scan,
    ScanRefused,
    ShiftFactorTable,
    TelemetryPage,
)
from basepoint_runtime.events.reference import ReferenceAnswered, ReferenceSent
from basepoint_runtime.events.settlement import MeterEnergyRead, PointsDefined, definition_pages
from basepoint_runtime.events.submissions import BatchAnswered, BatchSubmitted
from basepoint_runtime.service import Service
from basepoint_services.simulator import store
from basepoint_services.simulator.scans import bus_table, scan_events
from basepoint_services.simulator.setup import SimulatorSettings, configured_world

SCAN_PERIOD = timedelta(minutes=1)
TABLES_REMEMBERED = 2_000
DAY = timedelta(days=1)

log = logging.getLogger(__name__)
service = Service(
    "simulator",
    emits=(
        *(BusTable, ShiftFactorTable, TelemetryPage, Scan, PointsDefined, MeterEnergyRead),
        *(ReferenceSent, BatchSubmitted),
    ),
    settings=SimulatorSettings,
)


@service.every_tick(InputsDue)
async def send_what_is_due(ctx: Context) -> None:
    world = await ctx.compute(configured_world)
    state = await store.load(ctx, world) or await _open(ctx, world)
    if state["priced_through"] != open_days(ctx.now)[-1]:
        await _send_fuel_prices(ctx, world)
    if state["scanned_at"] is None or state["scanned_at"] < floor_time(ctx.now, SCAN_PERIOD):
        await _scan(ctx, world, state, state["tables_sent"])
    if state["metered_until"] < floor_time(ctx.now, SETTLEMENT_INTERVAL):
        await _read_meters(ctx, world, state["metered_until"])


@service.on(BasePoints)
async def follow(ctx: Context, event: BasePoints) -> None:
    world = await ctx.compute(configured_world)
    state = await store.load(ctx, world)
    if state and event.sequence >= state["run_sequence"]:
        base_points = {each.resource: each.base_point_mw for each in event.base_points}
        fleet_state = world.fleet.instructed(store.fleet_state_of(state), ctx.now, base_points)
        await store.update(
            ctx, run_sequence=event.sequence, **store.fleet_state_columns(fleet_state)
        )


@service.on(ReserveDeployment)
async def deploy(ctx: Context, event: ReserveDeployment) -> None:
    world = await ctx.compute(configured_world)
    if state := await store.load(ctx, world):
        deployed_mw = state["deployed_mw"] | {event.resource: event.mw * event.deployed}
        await store.update(ctx, deployed_mw=deployed_mw)


@service.on(ScanRefused)
async def send_tables_again(ctx: Context, event: ScanRefused) -> None:
    log.warning("scan %s was refused: %s", event.scan_id, event.reason)
    world = await ctx.compute(configured_world)
    state = await store.load(ctx, world)
    if state and event.missing_tables:
        kept = [table for table in state["tables_sent"] if table not in event.missing_tables]
        await _scan(ctx, world, state, kept)


@service.on(ReferenceAnswered)
async def submit(ctx: Context, event: ReferenceAnswered) -> None:
    """Kafka orders nothing across topics, so the QSEs wait until the market knows them."""
    world = await ctx.compute(configured_world)
    state = await store.load(ctx, world)
    if not state or event.request_id != state["awaited_answer"]:
        return
    if not event.accepted:
        raise BasepointError(f"the simulator's reference data was refused: {event.message}")
    days = [day for day in open_days(ctx.now) if day > (state["filed_through"] or date.min)]
    for day in days:
        batches = await ctx.compute(day_batches, world.fleet, day, floor_time(ctx.now, HOUR))
        for qse, batch in batches:
            ctx.emit(BatchSubmitted(batch=batch), qse=qse)
        await store.update(ctx, filed_through=day)


@service.on_several(BatchAnswered)
async def read_replies(events: Sequence[tuple[Context, BatchAnswered]]) -> None:
    for ctx, event in events:
        await _submit_the_open_hours(ctx, event)


async def _submit_the_open_hours(ctx: Context, event: BatchAnswered) -> None:
    """A market that was already running refuses a batch that starts in a closed hour."""
    reply = event.reply
    errors = [f for item in reply.items for f in item.findings if f.severity is Severity.ERROR]
    if not (errors and reply.batch_id and reply.trading_date):
        return
    log.warning("%d items of %s were rejected: %s", reply.rejected, ctx.qse, errors[0].message)
    world, first_open = await ctx.compute(configured_world), floor_time(ctx.now, HOUR) + 2 * HOUR
    for qse, batch in await ctx.compute(day_batches, world.fleet, reply.trading_date, first_open):
        same_items = qse == ctx.qse and page_of(batch.batch_id) == page_of(reply.batch_id)
        if same_items and batch.batch_id != reply.batch_id:
            ctx.emit(BatchSubmitted(batch=batch), qse=qse)


async def _open(ctx: Context, world: World) -> store.State:
    for note in world.system.notes:
        log.warning("%s: %s", world.system.grid.source, note)
    for definitions in definition_pages(settlement_points(world.system), ctx.now):
        ctx.emit(definitions)
    # The market alarms if it has resources and no fuel price, so a price goes first.
    prices = Reference(fuel_prices=(fuel_price(world.weather, operating_day(ctx.now)),))
    for reference in (prices, *registration_pages(world.system)):
        ctx.emit(ReferenceSent(reference=reference))
    return await store.create(ctx, world, await ctx.compute(world.opening, ctx.now))


async def _send_fuel_prices(ctx: Context, world: World) -> None:
    days = open_days(ctx.now)
    prices = tuple(fuel_price(world.weather, day) for day in days)
    ctx.emit(sent := ReferenceSent(reference=Reference(fuel_prices=prices)))
    await store.update(ctx, priced_through=days[-1], awaited_answer=sent.event_id)


async def _scan(ctx: Context, world: World, state: store.State, sent: list[str]) -> None:
    snapshot = await ctx.compute(world.snapshot, store.fleet_state_of(state), ctx.now)
    events = scan_events(world, snapshot)
    buses = () if world.ems.bus_table_id in sent else bus_table(world)
    tables: tuple[BusTable | ShiftFactorTable, ...] = (*buses, *events.tables)
    for table in tables:
        if table.table_id not in sent:
            # The market would ignore a table that came again under its first event id.
            ctx.emit(table.model_copy(update={"event_id": uuid4().hex}))
    for event in (*events.telemetry, events.scan):
        ctx.emit(event)
    latest_first = dict.fromkeys([world.ems.bus_table_id, *(t.table_id for t in tables), *sent])
    await store.update(ctx, scanned_at=ctx.now, tables_sent=[*latest_first][:TABLES_REMEMBERED])


async def _read_meters(ctx: Context, world: World, start: datetime) -> None:
    """After a long stop, a day's readings go at each tick until none is owed."""
    owed = min(ctx.now - start, DAY) // SETTLEMENT_INTERVAL
    for interval in (start + number * SETTLEMENT_INTERVAL for number in range(owed)):
        if energy_mwh := metered_mwh(world.system, world.fleet, interval):
            ctx.emit(MeterEnergyRead(interval_start=interval, energy_mwh=energy_mwh))
    await store.update(ctx, metered_until=start + owed * SETTLEMENT_INTERVAL)
