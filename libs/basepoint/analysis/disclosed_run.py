"""One of ERCOT's runs cleared again, and set beside what ERCOT gave."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from statistics import median
from typing import NamedTuple

from basepoint.errors import InputError
from basepoint.market.ancillary import Product, Service
from basepoint.market.case import Case
from basepoint.market.curve import Curve, price_at
from basepoint.market.result import ResourceResult, Result
from basepoint.real_time.proxy import proxy_curve

TOLERANCE_MW = 0.1  # ERCOT posts limits and awards to about this
_TOLERANCE_PRICE = 0.011  # and prices to the cent


@dataclass(frozen=True)
class DisclosedRun:
    case: Case
    base_points_mw: Mapping[str, float]
    dispatched: frozenset[str]  # the others are off line or held, and agree by construction
    awards_mw: Mapping[str, Mapping[Product, float]] | None  # of those not held at them
    mcpcs: Mapping[Service, float]
    lmps: Mapping[str, float] = field(default_factory=dict)  # published, by resource
    reference_price: float = 0.0  # from which each of those curves was shifted


class Difference(NamedTuple):
    resource: str
    product: str  # "energy", or a reserve
    computed_mw: float
    published_mw: float
    tied: bool  # its energy curve is at its price at both, so that the price cannot choose


class Agreement(NamedTuple):
    product: str
    compared: int
    agreeing: int
    computed_mw: float
    published_mw: float
    absolute_difference_mw: float


class McpcPair(NamedTuple):
    service: str
    computed: float
    published: float


class Comparison(NamedTuple):
    agreement: list[Agreement]
    differences: list[Difference]  # the largest first
    mcpcs: list[McpcPair]
    lmp_difference: float | None  # computed less published, which is the same at every node


def at_published_lmps(
    run: DisclosedRun, lmps: Mapping[str, float], nodes: Mapping[str, str]
) -> DisclosedRun:
    """Each curve is lowered by its LMP's excess over a reference, so that one balance clears all
    as if each faced its own LMP. A resource with no LMP is held at ERCOT's base point."""
    own = {
        name: lmps[node]
        for name in run.dispatched
        for node in _nodes_to_try(name, nodes)[::-1]
        if node in lmps
    }
    if not own:
        raise InputError(
            "--lmps: no dispatched resource has a node among them; give --mapping with each "
            "resource's node, as in report NP4-160-SG"
        )
    reference, resources = median(own.values()), []
    for resource in run.case.resources:
        changes: dict[str, object] = {}
        if resource.name in own:
            curve = proxy_curve(resource, run.case.rules).points
            changes = {"offer_curve": _raised(curve, reference - own[resource.name])}
        elif resource.name in run.dispatched:
            # A point's worth of ramp would forbid regulation, so a steep curve holds it instead.
            mw, rules = run.base_points_mw[resource.name], run.case.rules
            low, high = rules.offer_floor, rules.offer_cap + abs(reference)
            ends = min(resource.lsl, mw), max(resource.hsl, mw)
            low = min(low, reference + low)
            changes = {"offer_curve": ((ends[0], low), (mw, low), (mw, high), (ends[1], high))}
        resources.append(resource.model_copy(update=changes))
    case = run.case.model_copy(update={"resources": tuple(resources)})
    return replace(run, case=case, dispatched=frozenset(own), lmps=own, reference_price=reference)


def cleared(run: DisclosedRun, solve: Callable[[Case], Result]) -> Result:
    """The result, with each shifted curve and LMP put back."""
    result = solve(run.case)

    def restored(each: ResourceResult) -> ResourceResult:
        if each.name not in run.lmps:
            return each
        shift = run.lmps[each.name] - run.reference_price
        curves = {key: _raised(getattr(each, key), shift) for key in ("step1_curve", "step2_curve")}
        return each.model_copy(update={"lmp": each.lmp + shift, **curves})

    return result.model_copy(update={"resources": tuple(map(restored, result.resources))})


def compare(run: DisclosedRun, result: Result) -> Comparison:
    pairs: dict[str, list[Difference]] = {name: [] for name in ("energy", *map(str, Product))}
    for each in result.resources:
        if each.name in run.dispatched:
            mw = run.base_points_mw[each.name]
            pair = Difference(each.name, "energy", each.base_point_mw, mw, _is_tied(each, mw))
            pairs["energy"].append(pair)
        if run.awards_mw and each.name in run.awards_mw:
            for product, ours in _by_product(each.ancillary_mw or {}).items():
                theirs = run.awards_mw[each.name].get(product, 0.0)
                if max(ours, theirs) > 1e-6:
                    pairs[product].append(Difference(each.name, str(product), ours, theirs, False))
    agreement = [
        Agreement(
            product,
            len(found),
            sum(_gap_mw(pair) <= TOLERANCE_MW for pair in found),
            sum(pair.computed_mw for pair in found),
            sum(pair.published_mw for pair in found),
            sum(map(_gap_mw, found)),
        )
        for product, found in pairs.items()
        if found
    ]
    apart = [pair for found in pairs.values() for pair in found if _gap_mw(pair) > TOLERANCE_MW]
    ours_by_service = result.mcpcs or {}
    return Comparison(
        agreement,
        sorted(apart, key=_gap_mw, reverse=True),
        [
            McpcPair(str(service), ours_by_service[service], run.mcpcs[service])
            for service in Service
            if service in run.mcpcs and service in ours_by_service
        ],
        result.system_lambda - run.reference_price if run.lmps else None,
    )


def _by_product(awards: Mapping[str, float]) -> dict[Product, float]:
    return {product: awards.get(product, 0.0) for product in Product}


def _nodes_to_try(name: str, nodes: Mapping[str, str]) -> list[str]:
    """A combined cycle's configuration, such as PLANT_CC1_2, is priced at its train's node."""
    train = re.sub(r"(_CC\d+)_\d+$", r"\1", name)
    return [nodes[name]] if name in nodes else [name, nodes.get(train, train)]


def _raised(curve: Curve, by: float) -> Curve:
    return tuple((mw, round(price + by, 8)) for mw, price in curve)


def _gap_mw(pair: Difference) -> float:
    return round(abs(pair.computed_mw - pair.published_mw), 6)


def _is_tied(each: ResourceResult, published_mw: float) -> bool:
    low, high = sorted((each.base_point_mw, published_mw))
    if not each.step2_curve:
        return False
    prices = (
        price_at(each.step2_curve, low + 1e-4, "right"),
        price_at(each.step2_curve, high - 1e-4),
    )
    return all(abs(price - each.lmp) <= _TOLERANCE_PRICE for price in prices)
