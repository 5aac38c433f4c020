"""Mitigated Offer Caps and Floors (FR5 to FR5-2)."""

from datetime import datetime, timedelta

from pydantic import AwareDatetime

from basepoint.market.calendar import HOUR, at_local, floor_time, operating_day
from basepoint.market.codes import Category
from basepoint.market.curve import Curve
from basepoint.market.period import FuelMix
from basepoint.market.rules.offers import OfferRules
from basepoint.market.spans import Span
from basepoint.market.values import Value
from basepoint.reference.records import FuelPrice, Registration, VerifiableCost

NEXT_DAY_FROM_HOUR = 14


class MitigatedOffer(Value):
    resource: str
    start: AwareDatetime
    end: AwareDatetime
    cap: Curve | None
    floor: float | None


def mitigated_offer_cap(
    resource: Registration,
    cost: VerifiableCost | None,
    fuel: FuelPrice,
    mix: FuelMix | None,
    rules: OfferRules,
) -> Curve:
    """At each point, max(generic heat rate × fuel, (heat rate × fuel + O&M) × multiplier).

    With no offer, and so no fuel mix, the resource is taken to burn the cheaper fuel.
    """
    price = _blend(fuel, mix) if mix else min(fuel.fip, fuel.fop)
    began = resource.commercial_operation
    new = began is not None and began > rules.new_resource_after
    generic = (rules.new_resource_heat_rate if new else rules.old_resource_heat_rate) * price
    if cost is None:
        return ((0.0, generic),)
    multiplier = next(
        m for least, m in rules.cap_multipliers if cost.capacity_factor_percent >= least
    )
    return tuple(
        (mw, max(generic, (heat_rate * price + cost.variable_om) * multiplier))
        for mw, heat_rate in cost.heat_rate_curve
    )


def mitigated_offer_floor(
    category: Category, fuel: FuelPrice | None, mix: FuelMix | None, rules: OfferRules
) -> float | None:
    """None for a category that has no floor, or whose floor needs a fuel price that is missing."""
    match category:
        case Category.NUCLEAR | Category.HYDRO:
            return rules.floor_nuclear_hydro
        case Category.COAL | Category.LIGNITE:
            return rules.floor_coal_lignite
        case Category.QUALIFYING_FACILITY:
            return rules.floor_qualifying_facility
        case Category.WIND:
            return rules.floor_wind
        case Category.SOLAR | Category.OTHER_RENEWABLE:
            return rules.floor_other_renewable
        case Category.COMBINED_CYCLE if fuel:
            return rules.floor_combined_cycle_heat_rate * fuel.fip
        case Category.GAS_STEAM | Category.COMBUSTION_TURBINE if fuel:
            return rules.floor_gas_heat_rate * (_blend(fuel, mix) if mix else fuel.fip)
    return None


def co_optimised_floor(category: Category, rules: OfferRules) -> float:
    """Protocols 4.4.9.4.2 as it is now: every category has a floor, and none follows fuel."""
    match category:
        case Category.STORAGE:
            return rules.floor_nuclear_hydro
        case Category.COMBINED_CYCLE | Category.GAS_STEAM | Category.COMBUSTION_TURBINE:
            return rules.floor_coal_lignite
    floor = mitigated_offer_floor(category, None, None, rules)
    return rules.floor_other_renewable if floor is None else floor


def study_period(now: datetime) -> Span:
    """The hours that have caps and floors: the rest of today, and from 14:00 tomorrow too."""
    today = operating_day(now)
    days = 2 if now >= at_local(today, NEXT_DAY_FROM_HOUR) else 1
    return Span(floor_time(now, HOUR), at_local(today + timedelta(days=days)))


def _blend(fuel: FuelPrice, mix: FuelMix) -> float:
    return (fuel.fip * (mix.fip_percent or 0.0) + fuel.fop * (mix.fop_percent or 0.0)) / 100
