"""The day cleared again, with one decision taken the other way."""

from collections.abc import Callable, Sequence

from basepoint.analysis.day.points import weights_of
from basepoint.analysis.day.position import minimum_energy_cost, start_costs
from basepoint.analysis.day.words import CENT, hours_where, in_hours, money
from basepoint.day_ahead.day.day import Day
from basepoint.day_ahead.day.hourly import by_hour
from basepoint.day_ahead.day.offers import DayResource, DayStatus, EnergyBlock
from basepoint.day_ahead.day.result import ByHour, DayResult, ResourceAward
from basepoint.errors import BasepointError
from basepoint.market.values import Value

Clear = Callable[[Day], DayResult]


class WhatIf(Value):
    change: str
    summary: str
    # None where the day could not be cleared that way
    welfare_change: float | None = None
    prices: ByHour | None = None  # at the resource's bus or the bid's point
    mcpcs: dict[str, ByHour] | None = None
    on: tuple[bool, ...] | None = None  # of the resource


def with_status(
    day: Day,
    result: DayResult,
    unit: DayResource,
    status: DayStatus,
    hours: Sequence[int],
    clear: Clear,
) -> WhatIf:
    """The parts of a split resource are forced together."""

    def forced(each: DayResource) -> DayResource:
        if each is not unit and not (unit.split_of and each.split_of == unit.split_of):
            return each
        given = enumerate(by_hour(each.status, day.hours), start=1)
        return each.model_copy(
            update={"status": tuple(status if h in hours else s for h, s in given)}
        )

    change = f"Forced {status.lower()} {in_hours(hours)}"
    resources = tuple(map(forced, day.resources))
    try:
        again = clear(day.model_copy(update={"resources": resources}))
    except BasepointError as error:
        return WhatIf(change=change, summary=f"{change}, the day cannot be cleared: {error}")
    # The clearing takes a forced hour for one whose start and minimum energy were paid already.
    waived = sum(
        _commitment_cost(given, award) - _commitment_cost(changed, award)
        for given, changed, award in zip(day.resources, resources, again.resources, strict=True)
        if changed is not given
    )
    on = next(each.on for each in again.resources if each.name == unit.name)
    if status is DayStatus.ON and (runs := hours_where(on or ())) != tuple(hours):
        change += f", and so running {in_hours(runs)}"
    return _compared(change, result, again, -waived, unit.bus).model_copy(update={"on": on})


def _commitment_cost(unit: DayResource, award: ResourceAward) -> float:
    hours = len(award.energy_mw)
    at_lsl = (minimum_energy_cost(unit, hours, hour - 1) for hour in hours_where(award.on or ()))
    return sum(start_costs(unit, award)) + sum(at_lsl)


def with_award(
    day: Day, result: DayResult, block: EnergyBlock, award_mw: ByHour, change: str, clear: Clear
) -> WhatIf:
    """The block gives way to fixed energy at its point's buses, which sets no price either."""
    buys = any(each is block for each in day.energy_bids)
    field, sign = ("energy_bids", -1.0) if buys else ("energy_offers", 1.0)
    schedules = []
    for number, (bus, weight) in enumerate(weights_of(day, block.point).items()):
        mw = tuple(sign * each * weight for each in award_mw)
        limits = {"hsl": max(0.0, *mw), "lsl": min(0.0, *mw)}
        fields = {"name": f"(fixed energy {number})", "bus": bus, "schedule_mw": mw, **limits}
        schedules.append(DayResource.model_validate(fields))
    others = tuple(each for each in getattr(day, field) if each is not block)
    again = clear(day.model_copy(update={field: others, "resources": (*day.resources, *schedules)}))
    own = zip(block.in_its_hours(award_mw), block.in_its_hours(block.price), strict=True)
    return _compared(change, result, again, -sign * sum(mw * at for mw, at in own), block.point)


def _compared(
    change: str, before: DayResult, after: DayResult, unseen: float, point: str
) -> WhatIf:
    """`unseen` is the welfare that the second clearing leaves out."""
    gain = after.welfare + unseen - before.welfare
    moves = "rises" if gain > 0 else "falls"
    welfare = f"{moves} by {money(abs(gain))}" if abs(gain) >= CENT else "does not change"
    old, new = before.prices[point], after.prices[point]
    hour = max(range(len(old)), key=lambda hour: abs(new[hour] - old[hour]))
    price = f"the price at {point} does not move"
    if abs(new[hour] - old[hour]) >= CENT:
        price = (
            f"the price at {point} moves most in hour {hour + 1}, "
            f"from {money(old[hour])} to {money(new[hour])}"
        )
    summary = f"{change}, welfare {welfare}, and {price}."
    if before.bound is None or after.bound is None:
        summary += " A clearing stopped before it had a bound, so the change may mean little."
    elif (room := max(r.bound - r.welfare for r in (before, after) if r.bound is not None)) > max(
        abs(gain), CENT
    ):
        summary += f" That is within the gap, which leaves {money(room)} unproved."
    return WhatIf(
        change=change, summary=summary, welfare_change=gain, prices=new, mcpcs=after.mcpcs
    )
