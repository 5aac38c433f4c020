"""A disclosed day as a `Day`: energy at its published prices, and the reserves that were bought.

There is one bus, at which any amount of energy trades at 0. Each resource's energy offer is lowered
by its own published price, so that it earns there what it would have earned at its node.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from basepoint.analysis.real_day.disclosed import DisclosedDay, PublishedMcpcs
from basepoint.analysis.real_day.sellers import Seller, inferred_capabilities, sellers_of
from basepoint.day_ahead.day.day import Day
from basepoint.day_ahead.day.hourly import CURVE, by_hour
from basepoint.day_ahead.day.offers import DayResource, DayStatus
from basepoint.day_ahead.day.result import ByHour, DayResult
from basepoint.errors import InputError
from basepoint.market.ancillary import Product, Service
from basepoint.market.curve import Curve, non_decreasing
from basepoint.market.refusals import unknown, validated

_BUS = "ERCOT"
_ANY_MW = 200_000.0  # more than all of ERCOT's resources
_NEEDED = 20_000.0  # $/MW: above any offer of reserves plus the energy that it would forgo
_CENT = 0.01


class Earnings(NamedTuple):
    """An added resource's awards by hour, and its dollars for the day."""

    name: str
    point: str
    energy_mw: ByHour
    ancillary_mw: dict[str, ByHour]
    revenue: dict[str, float]  # from energy, each service, and a make-whole payment


class Recleared(NamedTuple):
    mcpcs: dict[str, ByHour]
    demand_mw: dict[str, ByHour]
    capabilities_mw: dict[tuple[str, Product], float]
    notes: list[str]
    added: list[Earnings]
    mcpcs_with_added: dict[str, ByHour] | None


class Agreement(NamedTuple):
    compared: int
    equal: int  # when rounded to the cent
    within_a_cent: int
    mean_error: float | None


def reclear(
    disclosed: DisclosedDay, clear: Callable[[Day], DayResult], added: Sequence[DayResource] = ()
) -> Recleared:
    """An added resource's `bus` is its settlement point."""
    prices = [_prices_at(disclosed, each) for each in added]
    sellers = sellers_of(disclosed.resources)
    capabilities = inferred_capabilities(sellers)
    demand = _demand(sellers, disclosed.hours)
    document = _day(disclosed, sellers, capabilities, demand)
    result = clear(validated(Day, document, "the disclosure"))
    notes = [*_stopped(result), *_shortages(result)]
    if not added:
        return Recleared(result.mcpcs, demand, capabilities, notes, [], None)
    document["resources"] += map(_net_of, added, prices)
    after = clear(validated(Day, document, "the day with the added resources"))
    earnings = [_earnings(each, price, after) for each, price in zip(added, prices, strict=True)]
    notes += _stopped(after)
    return Recleared(result.mcpcs, demand, capabilities, notes, earnings, after.mcpcs)


def agreement(mcpcs: dict[str, ByHour], published: PublishedMcpcs) -> Agreement:
    errors = [
        abs(ours - theirs)
        for service, prices in published.items()
        for ours, theirs in zip(mcpcs[service], prices, strict=True)
        if theirs is not None
    ]
    equal, near = (sum(error < most + 1e-6 for error in errors) for most in (_CENT / 2, _CENT))
    return Agreement(len(errors), equal, near, sum(errors) / len(errors) if errors else None)


def _demand(sellers: list[Seller], hours: int) -> dict[str, ByHour]:
    totals = {service: [0.0] * hours for service in Service}
    for seller in sellers:
        for product, mw in seller.awards_mw.items():
            totals[product.service][seller.source.hour] += mw
    return {each.value: tuple(round(mw, 6) for mw in totals[each]) for each in Service}


def _day(
    disclosed: DisclosedDay,
    sellers: list[Seller],
    capabilities: dict[tuple[str, Product], float],
    demand: dict[str, ByHour],
) -> dict[str, Any]:
    # A day's resource has a curve in all hours or in none, so a real one may become two.
    groups: dict[tuple[str, bool], dict[int, Seller]] = defaultdict(dict)
    for seller in sellers:
        groups[seller.source.name, bool(seller.curve)][seller.source.hour] = seller
    hours = disclosed.hours
    market = {"point": _BUS, "first_hour": 1, "last_hour": hours, "curve": [(_ANY_MW, 0.0)]}
    return {
        "start": disclosed.start,
        "hours": hours,
        "offer_cap": _NEEDED,
        "buses": [{"name": _BUS}],
        "resources": [
            _resource([groups[key].get(hour) for hour in range(hours)], capabilities)
            for key in sorted(groups)
        ],
        "energy_bids": [{"name": "energy sold", **market}],
        "energy_offers": [{"name": "energy bought", **market}],
        "ancillary_demand": {
            service: [[(mw, _NEEDED)] for mw in totals] for service, totals in demand.items()
        },
    }


def _resource(
    hours: list[Seller | None], capabilities: dict[tuple[str, Product], float]
) -> dict[str, Any]:
    first = next(filter(None, hours))
    name, storage = first.source.name, first.source.kind == "storage"

    def most(seller: Seller | None, product: Product) -> float:
        own = seller.capability_mw.get(product, _ANY_MW) if seller else 0.0
        return min(own, capabilities.get((name, product), _ANY_MW))

    blocks: list[dict[str, Any]] = []
    for number in range(max(len(each.blocks) for each in hours if each)):
        row = [
            each.blocks[number] if each and number < len(each.blocks) else None for each in hours
        ]
        products = sorted({product for block in row if block for product in block.prices})
        prices = {each: [block and block.prices.get(each) for block in row] for each in products}
        blocks.append({"mw": [block.mw if block else 0.0 for block in row], "prices": prices})
    offered = sorted({product for block in blocks for product in block["prices"]})
    resource: dict[str, Any] = {
        "name": f"{name} (as disclosed, {'with' if first.curve else 'without'} energy)",
        "bus": _BUS,
        "category": "storage" if storage else "other",
        "status": [DayStatus.ON if each else DayStatus.OUT for each in hours],
        "hsl": [each.hsl if each else 0.0 for each in hours],
        "lsl": [each.lsl if each else 0.0 for each in hours],
        "ancillary_offers": blocks,
        "ancillary_capability_mw": {p: [most(each, p) for each in hours] for p in offered},
    }
    if first.curve:
        resource["offer_curve"] = [
            _lowered(non_decreasing(each.curve), each.source.price or 0.0) if each else [(0.0, 0.0)]
            for each in hours
        ]
        if not storage:  # as a three-part offer, its Reg-Down must come out of its energy
            resource["start_up"] = dict.fromkeys(("hot", "intermediate", "cold"), 0.0)
    return resource


def _lowered(curve: Curve, by: float) -> Curve:
    return tuple((mw, round(price - by, 6)) for mw, price in curve)


def _prices_at(disclosed: DisclosedDay, resource: DayResource) -> ByHour:
    if (prices := disclosed.prices.get(resource.bus)) is None:
        cause = unknown("settlement point", resource.bus, disclosed.prices)
        raise InputError(f"{resource.name}: {cause}")
    statuses = by_hour(resource.status, disclosed.hours)
    for hour, (price, status) in enumerate(zip(prices, statuses, strict=True), start=1):
        if price is None and status is not DayStatus.OUT:
            cause = f"the disclosure has no price at {resource.bus}"
            raise InputError(f"{resource.name}: hour {hour}: {cause}")
    return tuple(price or 0.0 for price in prices)


def _net_of(resource: DayResource, prices: ByHour) -> DayResource:
    changes: dict[str, Any] = {"bus": _BUS}
    if resource.offer_curve:
        curves = by_hour(resource.offer_curve, len(prices), CURVE)
        changes["offer_curve"] = tuple(map(_lowered, curves, prices))
    if resource.start_up:
        costs = zip(by_hour(resource.minimum_energy, len(prices)), prices, strict=True)
        changes["minimum_energy"] = tuple(cost - price for cost, price in costs)
    return resource.model_copy(update=changes)


def _earnings(resource: DayResource, prices: ByHour, result: DayResult) -> Earnings:
    award = next(each for each in result.resources if each.name == resource.name)

    def worth(quantities: ByHour, rates: ByHour) -> float:
        return sum(mw * rate for mw, rate in zip(quantities, rates, strict=True))

    services = {each: mw for each, mw in award.ancillary_mw.items() if each in result.mcpcs}
    revenue = {"energy": worth(award.energy_mw, prices)}
    revenue |= {each: worth(mw, result.mcpcs[each]) for each, mw in services.items()}
    if award.make_whole is not None:
        revenue["make_whole"] = award.make_whole
    return Earnings(resource.name, resource.bus, award.energy_mw, services, revenue)


def _stopped(result: DayResult) -> Iterator[str]:
    if result.stopped:
        yield f"a clearing stopped before it met its gap ({result.stopped.replace('_', ' ')})"


def _shortages(result: DayResult) -> Iterator[str]:
    for service, prices in result.mcpcs.items():
        if hours := [str(n) for n, price in enumerate(prices, start=1) if price > _NEEDED - _CENT]:
            yield (
                f"the offers cannot supply the {service} that was awarded in hour "
                f"{', '.join(hours)}, so its MCPC there means nothing; is a file damaged?"
            )
