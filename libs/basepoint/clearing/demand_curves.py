"""Demand curves for reserves, built from a plan as ERCOT builds them (Protocols 4.4.12).

Reg-Down is worth VOLL across its plan. The other services divide the aggregate curve

    AORDC(R) = VOLL × (1 − Φ((R − minimum contingency − μ) / σ))

The first 3,000 MW go at VOLL or more, and the rest in slices of 1 MW.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import count, takewhile
from statistics import NormalDist

from basepoint.market.ancillary import Service
from basepoint.market.curve import Curve, price_at
from basepoint.market.rules.co_optimisation import CoOptimisationRules

_ABOVE_VOLL = {Service.REG_UP: 4052, Service.RRS: 2051, Service.ECRS: 50, Service.NON_SPIN: 0}
_LOWEST_SLICE = {Service.REG_UP: 250.0, Service.RRS: 100.0}
_LEAST_PRICE = 0.01
_LEAST_ECRS_MW, _LEAST_NON_SPIN_MW = 40, 10


def demand_curves(
    plan: Mapping[Service, float], rules: CoOptimisationRules
) -> dict[Service, Curve]:
    """A curve for each service in the plan. These are the points that ERCOT posted for ECRS:

    >>> plan = dict(zip(Service, (500, 400, 2300, 1150, 3000)))
    >>> demand_curves(plan, CoOptimisationRules())[Service.ECRS][:3]
    ((0.0, 5050.0), (345.0, 5050.0), (346.0, 3353.06))
    """
    curves = _curves(tuple(float(plan.get(service, 0.0)) for service in Service), rules)
    return {service: curves[service] for service in Service if service in plan}


@lru_cache(maxsize=32)
def _curves(planned_mw: tuple[float, ...], rules: CoOptimisationRules) -> dict[Service, Curve]:
    plan = dict(zip(Service, planned_mw, strict=True))
    first_mw = _first_tier(plan, rules.minimum_contingency_mw)
    wanted = {service: max(round(plan[service]) - mw, 0) for service, mw in first_mw.items()}
    error = NormalDist(rules.reserve_error_mean_mw, rules.reserve_error_deviation_mw)
    prices = (rules.voll * (1 - error.cdf(mw)) for mw in count())
    unused = list(takewhile(lambda price: price > _LEAST_PRICE, prices))

    slices: dict[Service, list[float]] = {}
    for service, lowest in _LOWEST_SLICE.items():
        dear = sum(price >= lowest for price in unused)
        picks = min(wanted[service], dear)
        picked = {round(n * (dear - 1) / max(picks - 1, 1)) for n in range(picks)}
        slices[service] = [unused[place] for place in sorted(picked)]
        unused = [price for place, price in enumerate(unused) if place not in picked]
    # ECRS and Non-Spin take turns until one has its plan. Non-Spin also takes all that is left.
    turns = 2 * min(wanted[Service.ECRS], wanted[Service.NON_SPIN])
    end = turns + wanted[Service.ECRS] - turns // 2
    slices[Service.ECRS] = unused[:turns:2] + unused[turns:end]
    slices[Service.NON_SPIN] = unused[1:turns:2] + unused[end:]

    curves = {
        service: _curve(
            first_mw[service], rules.voll + above, slices[service], plan[service], rules
        )
        for service, above in _ABOVE_VOLL.items()
    }
    return curves | {Service.REG_DOWN: ((0.0, rules.voll), (plan[Service.REG_DOWN], rules.voll))}


def _first_tier(plan: Mapping[Service, float], whole_mw: float) -> dict[Service, int]:
    """The services' shares of the minimum contingency level (4.4.12(7)(a))."""
    up, rrs, ecrs = 0.9 * plan[Service.REG_UP], 0.9 * plan[Service.RRS], 0.3 * plan[Service.ECRS]
    excess = up + rrs + ecrs - (whole_mw - _LEAST_NON_SPIN_MW)
    most = whole_mw - _LEAST_NON_SPIN_MW - _LEAST_ECRS_MW
    if excess >= 0 and up + rrs > most:
        rrs, ecrs = max(most - up, 0.0), _LEAST_ECRS_MW
    elif excess >= 0:
        rrs, ecrs = max(rrs - excess / 2, 0.0), ecrs - excess / 2
    non_spin = whole_mw - up - rrs - ecrs if excess < 0 else _LEAST_NON_SPIN_MW
    return dict(zip(_ABOVE_VOLL, map(round, (up, rrs, ecrs, non_spin)), strict=True))


def _curve(
    first_mw: int,
    first_price: float,
    slices: list[float],
    plan_mw: float,
    rules: CoOptimisationRules,
) -> Curve:
    """Within the plan, no MW is worth less than the floor (4.4.12(9))."""
    points = [(0.0, first_price), (float(first_mw), first_price)] if first_mw else []
    points += [(float(mw), round(price, 2)) for mw, price in enumerate(slices, first_mw + 1)]
    floor = rules.demand_floor
    within = [(mw, max(price, floor)) for mw, price in points if mw <= plan_mw]
    beyond = points[len(within) :]
    last_mw = within[-1][0] if within else 0.0
    if last_mw < plan_mw and beyond:
        within.append((plan_mw, max(price_at(points, plan_mw), floor)))
    elif last_mw < plan_mw:
        within += [(min(last_mw + 1, plan_mw), floor), (plan_mw, floor)]
    return (*within, *beyond) or ((0.0, 0.0),)
