"""The structured solver at the edges of the arithmetic. It must never need to hand over."""

import random

import pytest

from basepoint import Case, solve
from tests.support.random_cases import random_document


def million_mw_units(case, rng):
    for number in range(rng.choice([1, 3, 30])):
        limits = {"lsl": rng.choice([0, -1e6]), "hsl": 1e6}
        offer = {"offer_curve": [[0, rng.choice([20, 30, 100 * rng.random()])]]}
        bus = rng.choice(case["buses"])["name"]
        case["resources"].append({"name": f"HUGE{number}", "bus": bus, **limits, **offer})


def nearly_vertical_steps(case, rng):
    for unit in case["resources"]:
        mw, width = rng.uniform(unit["lsl"], unit["hsl"]), rng.choice([1e-3, 1e-5, 1e-7, 1e-12])
        unit["offer_curve"] = [[mw, rng.choice([-250, 10])], [mw + width, rng.choice([40, 5000])]]


def tiny_shift_factors(case, rng):
    for limit in case["constraints"]:
        scale = rng.choice([1e-2, 1e-4, 1e-7])
        limit["shift_factors"] = {bus: scale * sf for bus, sf in limit["shift_factors"].items()}
        limit["flow_mw"] = limit["limit_mw"] + scale * (limit["flow_mw"] - limit["limit_mw"])


def penalties_of_nothing_or_a_million(case, rng):
    case["rules"].update(offer_cap=rng.choice([9000, 1e6]), surplus_penalty=rng.choice([250, 1e6]))
    for limit in case["constraints"]:
        limit["max_shadow_price"] = rng.choice([0, 1e6, 5251])


def everything_on_a_corner(case, rng):
    case["demand_mw"] = sum(unit["telemetered_mw"] for unit in case["resources"])
    for limit in case["constraints"]:
        limit["flow_mw"] = limit["limit_mw"]
    for unit in case["resources"]:
        mw = unit["telemetered_mw"]
        step = [[mw, rng.choice([10, 20, 30])], [mw, rng.choice([30, 40, 50])]]
        unit.update(ldl=None, hdl=None, offer_curve=step)


@pytest.mark.parametrize(
    "strain",
    [
        million_mw_units,
        nearly_vertical_steps,
        tiny_shift_factors,
        penalties_of_nothing_or_a_million,
        everything_on_a_corner,
    ],
)
def test_it_is_certified_with_no_handover(strain):
    for seed in range(72):
        case = random_document(seed)
        strain(case, random.Random(seed))
        assert solve(Case(**case)).handovers == (), seed
