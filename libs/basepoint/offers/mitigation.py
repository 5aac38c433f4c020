"""The step 2 curves: floored for all, and capped for those subject to mitigation (FR31, FR38)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.market.codes import Edition
from basepoint.market.curve import non_decreasing
from basepoint.market.curve_set import EQUAL_PRICE, CurveSet
from basepoint.market.resource import Resource
from basepoint.market.rules import Rules
from basepoint.market.values import MAX_PRICE, Floats, Mask

_NEVER = 1000 * MAX_PRICE  # a floor or cap that no curve reaches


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
    everyone = np.arange(len(resources))
    first_mw = curves.mw[curves.bounds[:-1]]

    def flat(prices: Floats) -> CurveSet:
        return CurveSet(len(resources), everyone, first_mw, prices)

    floors = [
        -_NEVER if r.mitigated_offer_floor is None else r.mitigated_offer_floor for r in resources
    ]
    floor = np.minimum(reference_lmps, floors)
    floored_curves = curves.raised_to(flat(floor))

    offer_caps = CurveSet.of(
        [
            non_decreasing(r.mitigated_offer_cap)
            if is_subject and r.mitigated_offer_cap
            else ((r.lsl, _NEVER),)
            for r, is_subject in zip(resources, subject.tolist(), strict=True)
        ]
    )
    adder = rules.mitigation_cap_adder if rules.edition is Edition.NPRR520 else 0.0
    lowest = offer_caps.price[offer_caps.bounds[:-1]]
    caps = offer_caps.raised_to(flat(reference_lmps + adder * lowest))
    capped_curves = floored_curves.lowered_to(caps)

    # A change beyond a resource's sustained limits is no change to it.
    lsl, hsl = np.array([r.lsl for r in resources]), np.array([r.hsl for r in resources])
    floored = curves.prices_at(everyone, lsl, "right") < floor - EQUAL_PRICE
    return Mitigation(capped_curves, floored, floored_curves.exceeds(caps, lsl, hsl, subject))
