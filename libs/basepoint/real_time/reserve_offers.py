"""What each resource may sell of reserves in a run: its offers, its proxy offer and its limits."""

from collections.abc import Mapping, Sequence

from basepoint.clearing.linked_offers import DOWNWARD, UPWARD, LinkedOffers, per_award
from basepoint.clearing.reserves import Reserves
from basepoint.market.ancillary import Product, Service
from basepoint.market.case import Case
from basepoint.market.codes import Category, Status
from basepoint.market.curve import Curve, price_at
from basepoint.market.resource import Resource
from basepoint.market.rules.co_optimisation import CoOptimisationRules
from basepoint.real_time.ranges import RUN_H, Range

_RRS = frozenset({Product.RRS, Product.RRS_FFR, Product.RRS_UFR})
# Protocols 3.9.1(5)(b). Any other status sells all if it is on line, and else nothing.
_BY_STATUS: dict[Status, frozenset[Product]] = {
    **dict.fromkeys((Status.OFF, Status.OFFNS), frozenset({Product.NON_SPIN})),
    Status.OFFQS: frozenset({Product.ECRS, Product.NON_SPIN}),
    Status.ONSC: _RRS | {Product.ECRS},
    **dict.fromkeys((Status.ONTEST, Status.ONHOLD, Status.STARTUP, Status.SHUTDOWN), frozenset()),
}
_SELF_PROVIDED_PRICE = -0.01  # below any offer


def reserves_of(
    case: Case,
    resources: Sequence[Resource],
    ranges: Sequence[Range],
    demand: Mapping[Service, Curve],
) -> Reserves:
    rules, offers = case.rules.rtc, LinkedOffers(demand)
    floors = proxy_floors(demand, case.ancillary_plan, rules)
    limits = _LimitRows(offers, rules)
    for number, (resource, allowed) in enumerate(zip(resources, ranges, strict=True)):
        if not (capability := _capability_mw(resource, offers.wanted, rules)):
            continue
        on_line = resource.status.on_line or resource.status is Status.OFFQS
        for product, mw in resource.self_provided_mw.items():
            offers.offer(number, mw, {product: _SELF_PROVIDED_PRICE}, capability)
        for block in resource.ancillary_offers if resource.status is not Status.ONRUC else ():
            if block.off_line != on_line or resource.status is Status.OFFQS:
                offers.offer(number, block.mw, block.prices, capability)
        if on_line:
            whole_mw = resource.hsl - min(resource.lsl, 0.0)
            offers.offer(
                number, whole_mw, proxy_prices(resource, floors, rules), capability, proxy=True
            )
        offers.capability(number, capability)
        limits.add(number, resource, allowed)
    loads = (n for n, each in enumerate(resources) if each.category is Category.LOAD_RESOURCE)
    return offers.reserves(case.ancillary_limits, loads)


def proxy_floors(
    demand: Mapping[Service, Curve], plan: Mapping[Service, float], rules: CoOptimisationRules
) -> dict[Product, float]:
    """A cent under the demand curve at 95% of the plan, or under $2,000 (Protocols 6.5.7.3(5))."""
    floors = dict.fromkeys(Service, 0.0)
    for service, curve in demand.items():
        mw = rules.proxy_plan_share * plan.get(service, curve[-1][0])
        worth = price_at(curve, mw) if mw <= curve[-1][0] else 0.0
        floors[service] = max(min(rules.proxy_price_cap, worth) - 0.01, 0.0)
    return {product: floors[product.service] for product in Product}


def proxy_prices(
    resource: Resource, floors: Mapping[Product, float], rules: CoOptimisationRules
) -> dict[Product, float]:
    """At least the floor, the resource's own highest price, and that of each slower service."""
    committed = resource.status is Status.ONRUC
    prices = dict.fromkeys(floors, rules.ruc_offer_floor) if committed else dict(floors)
    for block in resource.ancillary_offers:
        for product, price in () if block.off_line else block.prices.items():
            if price > prices[product]:
                prices[product] = price
    if not committed:
        ecrs = prices[Product.ECRS] = max(prices[Product.ECRS], prices[Product.NON_SPIN])
        for product in (Product.REG_UP, *_RRS):
            if ecrs > prices[product]:
                prices[product] = ecrs
    return prices


def _capability_mw(
    resource: Resource, wanted: frozenset[Product], rules: CoOptimisationRules
) -> dict[Product, float]:
    if not resource.ancillary_capability_mw or resource.category is Category.DC_TIE:
        return {}
    allowed = wanted & _BY_STATUS.get(resource.status, wanted if resource.status.on_line else set())
    if resource.category is Category.LOAD_RESOURCE:
        allowed &= _of_load(resource)
    if (soc := resource.soc_mwh) is not None:
        if soc < resource.min_soc_mwh:
            allowed &= {Product.REG_DOWN}
        elif resource.max_soc_mwh is not None and soc > resource.max_soc_mwh:
            allowed -= {Product.REG_DOWN}
    capability = {
        p: mw for p, mw in resource.ancillary_capability_mw.items() if mw and p in allowed
    }
    if rules.pfr_share is not None and Product.RRS in capability:
        most_mw = rules.pfr_share * (resource.hsl - min(resource.lsl, 0.0))
        capability[Product.RRS] = min(capability[Product.RRS], most_mw)
    return capability


def _of_load(load: Resource) -> frozenset[Product]:
    """It never carries Non-Spin beside RRS or ECRS (4.4.7.2.1(6)). What it offers decides which."""
    fast = _RRS | {Product.ECRS}
    offered = {
        *load.self_provided_mw,
        *(p for block in load.ancillary_offers for p in block.prices),
    }
    able = {product for product, mw in load.ancillary_capability_mw.items() if mw}
    return fast if fast & (offered & able or able) else frozenset({Product.NON_SPIN})


class _LimitRows:
    """With P the base point:

    P + upward reserves ≤ HSL            P − Reg-Down ≥ LSL
    P + 5/7 Reg-Up ≤ HDL                 P − 5/7 Reg-Down ≥ LDL
    P/12 + Σ hours × upward reserve ≤ state of charge − its minimum
    efficiency × (hours × Reg-Down − P/12) ≤ its maximum − state of charge
    """

    def __init__(self, offers: LinkedOffers, rules: CoOptimisationRules) -> None:
        self._limit = offers.limit
        self._ramp_up = per_award({Product.REG_UP: rules.regulation_ramp_share})
        self._ramp_down = per_award({Product.REG_DOWN: rules.regulation_ramp_share})
        self._stored = per_award(
            {p: rules.duration_h(p) for p in Product if p is not Product.REG_DOWN}
        )
        self._free = per_award({Product.REG_DOWN: rules.regulation_h})

    def add(self, number: int, resource: Resource, allowed: Range) -> None:
        """Where the range lies past a limit, the limit moves to it."""
        low, high = allowed.low_mw, allowed.high_mw
        ldl, hdl = resource.dispatch_limits
        self._limit(number, "hsl", 1.0, UPWARD, max(resource.hsl, high))
        if Product.REG_DOWN in resource.ancillary_capability_mw:
            self._limit(number, "lsl", -1.0, DOWNWARD, -min(resource.lsl, low))
            if ldl > resource.lsl:
                self._limit(number, "ldl", -1.0, self._ramp_down, -min(ldl, low))
        if hdl < resource.hsl and Product.REG_UP in resource.ancillary_capability_mw:
            self._limit(number, "hdl", 1.0, self._ramp_up, max(hdl, high))
        if (soc := resource.soc_mwh) is not None:
            stored_mwh = max(soc - resource.min_soc_mwh, RUN_H * high)
            self._limit(number, "stored_energy", RUN_H, self._stored, stored_mwh)
            if resource.max_soc_mwh is not None:
                free_mwh = max((resource.max_soc_mwh - soc) / resource.efficiency, -RUN_H * low)
                self._limit(number, "free_energy", -RUN_H, self._free, free_mwh)
