"""The step 2 curves: floored for all, and capped for those subject to mitigation (FR31, FR38)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.market.codes import Category
from basepoint.market.curve import non_decreasing
from basepoint.market.curve_set import EQUAL_PRICE, CurveSet
from basepoint.market.resource import Resource
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import MAX_PRICE, Floats, Mask

_NEVER = 1000 * MAX_PRICE  # a floor that no curve reaches


class Mitigation(NamedTuple):
    curves: CurveSet
    floored: Mask
    capped: Mask


def mitigate(
    resources: Sequence[Resource],
    curves: CurveSet,
    reference_lmps: Floats,
    subject: Mask,
    rules: Rules,
) -> Mitigation:
    """step 2 curve = min(max(curve, floor), cap), where

    floor = min(reference LMP, Mitigated Offer Floor)
    cap   = max(reference LMP + adder × lowest Mitigated Offer Cap, Mitigated Offer Cap)

    The adder is 0.01 under NPRR520 and nothing in the 2007 rules.
    """
    lsl, hsl = np.array([r.lsl for r in resources]), np.array([r.hsl for r in resources])
    floors = [
        -_NEVER
        if r.mitigated_offer_floor is None or r.category.is_load
        else r.mitigated_offer_floor
        for r in resources
    ]
    floor = np.minimum(reference_lmps, floors)
    floored_curves = curves.raised_to(_flat(floor, curves))

    chosen = np.array(
        [n for n in np.flatnonzero(subject).tolist() if _has_cap(resources[n])], np.intp
    )
    offer_caps = CurveSet.of(
        [non_decreasing(resources[n].mitigated_offer_cap or ()) for n in chosen]
    )
    adder = rules.mitigation_cap_adder if rules.edition.tests_each_run else 0.0
    lowest = offer_caps.price[offer_caps.bounds[:-1]]
    uncapped = floored_curves.only(chosen)
    # Storage is capped on its offer side only, so never below its highest bid.
    storage = np.array([resources[n].category is Category.STORAGE for n in chosen], dtype=bool)
    at_zero = uncapped.prices_at(np.arange(len(chosen)), np.zeros(len(chosen)), "left")
    bid = np.where(storage & (lsl[chosen] < 0), at_zero, -_NEVER)
    caps = offer_caps.raised_to(
        _flat(np.maximum(reference_lmps[chosen] + adder * lowest, bid), uncapped)
    )

    # A change beyond a resource's sustained limits is no change to it.
    floored = curves.prices_at(np.arange(curves.count), lsl, "right") < floor - EQUAL_PRICE
    capped = np.zeros(curves.count, dtype=bool)
    capped[chosen] = uncapped.exceeds(caps, lsl[chosen], hsl[chosen])
    return Mitigation(floored_curves.replacing(chosen, uncapped.lowered_to(caps)), floored, capped)


def _has_cap(resource: Resource) -> bool:
    return bool(resource.mitigated_offer_cap) and not resource.category.is_load


def _flat(prices: Floats, beside: CurveSet) -> CurveSet:
    """Level curves, whose one point each adds no corner to those beside them."""
    return CurveSet(beside.count, np.arange(beside.count), beside.mw[beside.bounds[:-1]], prices)
