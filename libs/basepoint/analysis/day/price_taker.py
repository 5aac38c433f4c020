"""What a three-part offer would do at a day's prices, if nothing that it did could move them.

The DAM itself works that out, so no rule is written twice. Each hour's price is taken off the
unit's energy offers, a bid at $0 takes all of its energy, and a flat demand curve at the MCPC takes
all of its reserves. Copies of the unit under different terms do not meet, and clear in one day.
"""

from typing import Any

from basepoint.day_ahead.clearing import clear
from basepoint.day_ahead.day.day import Day
from basepoint.day_ahead.day.hourly import CURVE, by_hour
from basepoint.day_ahead.day.offers import DayResource, EnergyBlock
from basepoint.day_ahead.day.result import DayResult, ResourceAward
from basepoint.errors import DispatchError
from basepoint.market.ancillary import Service
from basepoint.market.case import Bus

_GAP, _TIME_LIMIT_S = 1e-7, 30.0


def at_the_prices(
    day: Day, result: DayResult, unit: DayResource, terms: dict[str, dict[str, Any]]
) -> dict[str, tuple[DayResource, ResourceAward]]:
    """For each of `terms`: the unit with those fields changed, and its best awards.

    It stands alone, with no train and no other parts.
    """
    prices, hours = result.prices[unit.bus], day.hours
    alone = unit.model_copy(update={"train": None, "split_of": None})
    copies = [alone.model_copy(update={"name": name} | fields) for name, fields in terms.items()]
    at_lsl = zip(by_hour(unit.minimum_energy, hours), prices, strict=True)
    net: dict[str, Any] = {"minimum_energy": tuple(cost - price for cost, price in at_lsl)}
    if unit.offer_curve:
        curves = zip(by_hour(unit.offer_curve, hours, CURVE), prices, strict=True)
        net["offer_curve"] = tuple(tuple((mw, at - price) for mw, at in c) for c, price in curves)
    ample_mw = 2.0 * len(copies) * max(1.0, *by_hour(unit.hsl, hours))
    buyer = EnergyBlock(
        name="buyer",
        point=unit.bus,
        first_hour=1,
        last_hour=hours,
        block="variable",
        mw=ample_mw,
        price=0.0,
    )
    market = Day(
        start=day.start,
        hours=hours,
        rules=day.rules,
        buses=(Bus(name=unit.bus),),
        resources=tuple(each.model_copy(update=net) for each in copies),
        energy_bids=(buyer,),
        ancillary_demand={
            Service(service): tuple(((ample_mw, max(mcpc, 0.0)),) for mcpc in mcpcs)
            for service, mcpcs in result.mcpcs.items()
        },
    )
    best = clear(market, gap=_GAP, time_limit_s=_TIME_LIMIT_S)
    if best.stopped:
        raise DispatchError(f"{unit.name}: the search for its best schedule was stopped")
    return {copy.name: (copy, award) for copy, award in zip(copies, best.resources, strict=True)}
