"""What the simulated QSEs submit for an Operating Day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import TypeVar

from basepoint.market.calendar import HOUR, adjustment_opens, at_local, operating_day, periods_of
from basepoint.market.period import FuelMix
from basepoint.market.values import pages
from basepoint.simulation.dispatch import storage_curves
from basepoint.simulation.fleet import Availability, Fleet, load_status, status_of
from basepoint.simulation.reserves import load_block, plant_blocks
from basepoint.simulation.systems.system import Conduct, InterruptibleLoad, Plant
from basepoint.submissions.items import (
    Batch,
    DcTieSchedule,
    EnergyOffer,
    IncDecOffer,
    OperatingPlan,
    OutputSchedule,
    Readable,
    ReserveOffer,
)
from basepoint.submissions.periods import (
    CurvePeriod,
    MwPeriod,
    PlannedLimits,
    PlannedReserves,
    PlannedStatus,
)

ITEMS_A_BATCH = 100
# Of cost: a DSR leaves its own load only for a price well away from it.
DECREMENTAL_SHARE, INCREMENTAL_SHARE = 0.5, 2.5

Level = TypeVar("Level")
Hours = dict[datetime, Availability]


def open_days(now: datetime) -> list[date]:
    """The Operating Days that take submissions now."""
    today = operating_day(now)
    tomorrow = today + timedelta(days=1)
    return [today, tomorrow] if now >= adjustment_opens(at_local(tomorrow)) else [today]


def day_batches(fleet: Fleet, day: date, first_hour: datetime) -> list[tuple[str, Batch]]:
    """Each QSE's plans, offers and schedules for the hours of `day` from `first_hour` on."""
    starts = [hour for hour in periods_of(day, HOUR) if hour >= first_hour]
    hours = {start: fleet.availability(start + HOUR / 2) for start in starts}
    items: dict[str, list[Readable]] = defaultdict(list)
    for plant in fleet.plants if hours else ():
        items[plant.qse] += _submissions(fleet, plant, day, hours)
    for load in fleet.interruptible_loads if hours else ():
        items[load.qse] += _load_submissions(fleet, load, starts[0], starts[-1] + HOUR)
    return [
        (qse, Batch(batch_id=f"{starts[0]:%Y%m%dT%H}Z-{page}", trading_date=day, items=tuple(some)))
        for qse in sorted(items)
        for page, _, some in pages(items[qse], ITEMS_A_BATCH)
    ]


def page_of(batch_id: str | None) -> str:
    """A QSE's batches with the same page hold the same plants, whatever their hours."""
    return (batch_id or "").rpartition("-")[2]


def _submissions(fleet: Fleet, plant: Plant, day: date, hours: Hours) -> Iterator[Readable]:
    start, end = min(hours), max(hours) + HOUR
    index = fleet.index[plant.name]
    if plant.conduct is not Conduct.TIE:
        yield _plan(plant, index, hours)
    if plant.conduct in (Conduct.TIE, Conduct.SCHEDULES, Conduct.FOLLOWS_OWN_LOAD):
        scheduled = _stretches(hours, [float(hour.schedule_mw[index]) for hour in hours.values()])
        levels = tuple(MwPeriod(start=first, end=last, mw=mw) for first, last, mw in scheduled)
        if plant.conduct is Conduct.TIE:
            yield DcTieSchedule(tie=plant.name, buyer=plant.qse, levels=levels)
        else:
            yield OutputSchedule(resource=plant.name, levels=levels)
    mix = (FuelMix(fip_percent=100.0, fop_percent=0.0),)
    if plant.conduct in (Conduct.OFFERS_AT_COST, Conduct.OFFERS_HIGH):
        curves = (CurvePeriod(points=fleet.offer_curve(plant, day)),)
        yield EnergyOffer(
            resource=plant.name, start=start, end=end, expires=end, fuel_mix=mix, curves=curves
        )
    if plant.conduct is Conduct.STORES:
        curves = (CurvePeriod(points=storage_curves(fleet, day)[plant.name]),)
        yield EnergyOffer(resource=plant.name, start=start, end=end, expires=end, curves=curves)
    if blocks := plant_blocks(plant):
        yield ReserveOffer(resource=plant.name, start=start, end=end, expires=end, blocks=blocks)
    if plant.conduct is Conduct.FOLLOWS_OWN_LOAD:
        (_, low), *_, (_, high) = fleet.offer_curve(plant, day)
        below, above = (
            CurvePeriod(points=((0.0, round(low * share, 2)), (plant.hsl, round(high * share, 2))))
            for share in (DECREMENTAL_SHARE, INCREMENTAL_SHARE)
        )
        yield IncDecOffer(
            resource=plant.name,
            start=start,
            end=end,
            expires=end,
            fuel_mix=mix,
            decremental=(below,),
            incremental=(above,),
        )


def _plan(plant: Plant, index: int, hours: Hours) -> OperatingPlan:
    statuses = [status_of(plant, hour.on_line[index]).value for hour in hours.values()]
    limits = _stretches(hours, [float(hour.hsl[index]) for hour in hours.values()])
    return OperatingPlan(
        resource=plant.name,
        start=min(hours),
        end=max(hours) + HOUR,
        statuses=tuple(
            PlannedStatus(start=start, end=end, status=status)
            for start, end, status in _stretches(hours, statuses)
        ),
        limits=tuple(
            PlannedLimits(start=start, end=end, hsl=hsl, hel=hsl, lsl=plant.lsl, lel=plant.lsl)
            for start, end, hsl in limits
        ),
        reserves=(
            PlannedReserves(
                reg_up=plant.regulation_mw, reg_down=plant.regulation_mw, non_spin=plant.non_spin_mw
            ),
        ),
    )


def _load_submissions(
    fleet: Fleet, load: InterruptibleLoad, start: datetime, end: datetime
) -> Iterator[Readable]:
    yield OperatingPlan(
        resource=load.name,
        start=start,
        end=end,
        statuses=(PlannedStatus(status=load_status(fleet.edition).value),),
        limits=(PlannedLimits(hsl=load.mw, hel=load.mw, lsl=0.0, lel=0.0),),
        reserves=(PlannedReserves(rrs_uf=load.mw),),
    )
    if fleet.edition.co_optimises:
        blocks = (load_block(load),)
        yield ReserveOffer(resource=load.name, start=start, end=end, expires=end, blocks=blocks)


def _stretches(hours: Hours, levels: Sequence[Level]) -> Iterator[tuple[datetime, datetime, Level]]:
    """The start, end and level of each run of hours at one level."""
    for level, run in groupby(zip(hours, levels, strict=True), key=lambda pair: pair[1]):
        starts = [start for start, _ in run]
        yield starts[0], starts[-1] + HOUR, level
