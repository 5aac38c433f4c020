import random
from itertools import pairwise

import pytest

from basepoint import solve
from basepoint.market.curve import non_decreasing, price_at
from tests.support.cases import resource, solved, unit
from tests.support.random_cases import random_case


@pytest.mark.requirement("FR31", "FR38")
def test_the_floor_and_the_cap_add_their_crossings_and_a_falling_cap_is_levelled():
    limits = {"mitigated_offer_floor": 10, "mitigated_offer_cap": [[0, 50], [50, 60], [100, 40]]}
    steep = unit("STEEP", offer_curve=[[0, 0], [100, 100]], mitigated_this_hour=True, **limits)
    found = resource(solved(80, steep, unit("SETTER", 30)), "STEEP")
    assert found.step2_curve == ((0, 10), (10, 10), (60, 60), (100, 60))
    assert (found.floored, found.mitigated) == (True, True)


@pytest.mark.requirement("FR38", "6.5.7.3")
def test_a_step_2_curve_is_the_rules_formula_at_every_mw():
    for seed in range(120):
        case, rng = random_case(seed), random.Random(seed)
        result = solve(case)
        for given, found in zip(case.resources, result.resources, strict=True):
            assert all(a[0] <= b[0] and a[1] <= b[1] + 1e-9 for a, b in pairwise(found.step2_curve))
            reference = result.reference_lmps[given.bus]
            for mw in (rng.uniform(given.lsl - 20, given.hsl + 20) for _ in range(8)):
                price = price_at(found.step1_curve, mw)
                if given.mitigated_offer_floor is not None:
                    price = max(price, min(reference, given.mitigated_offer_floor))
                if found.subject_to_mitigation and given.mitigated_offer_cap:
                    cap = non_decreasing(given.mitigated_offer_cap)
                    adder = 0.01 * cap[0][1] * (case.rules.edition == "nprr520")
                    price = min(price, max(reference + adder, price_at(cap, mw)))
                assert price_at(found.step2_curve, mw) == pytest.approx(price, abs=1e-6), seed


@pytest.mark.requirement("6.5.7.4")
@pytest.mark.parametrize(("hsl", "mitigated"), [(200, False), (210, True)])
def test_a_cap_that_bites_only_beyond_hsl_has_mitigated_nothing(hsl, mitigated):
    curves = {
        "offer_curve": [[0, 40], [200, 44], [300, 900]],
        "mitigated_offer_cap": [[0, 45], [300, 60]],
    }
    result = solved(100, unit("DERATED", hsl=hsl, mitigated_this_hour=True, **curves))
    assert result.resources[0].mitigated is mitigated
