"""Demand curves from a plan, against the figures of Protocols 4.4.12."""

from itertools import pairwise

import pytest

from basepoint.clearing.demand_curves import demand_curves
from basepoint.market.ancillary import Service
from basepoint.market.curve import price_at
from basepoint.market.rules.co_optimisation import CoOptimisationRules


def curves_of(*plan_mw):
    return demand_curves(dict(zip(Service, plan_mw, strict=True)), CoOptimisationRules())


@pytest.mark.parametrize(
    ("plan", "first_mw"),
    [
        ((500, 400, 2300, 1150, 3000), [450, 2070, 345, 135]),
        ((600, 400, 2900, 1000, 3000), [540, 2410, 40, 10]),
        ((500, 400, 2500, 1500, 3000), [450, 2170, 370, 10]),
    ],
)
def test_the_first_3000_mw_are_shared_by_the_case_that_applies(plan, first_mw):
    curves = curves_of(*plan)
    assert curves.pop(Service.REG_DOWN) == ((0, 5000), (400, 5000))
    assert [each[1] for each in curves.values()] == list(
        zip(first_mw, (9052, 7051, 5050, 5000), strict=True)
    )


def test_the_slices_divide_the_aggregate_curve_and_non_spin_takes_the_rest():
    up, _, rrs, ecrs, non_spin = curves_of(500, 400, 2300, 1150, 3000).values()
    assert up[2] == (451, 3355.43)
    assert up[2][1] > rrs[2][1] > ecrs[2][1] > non_spin[2][1] > ecrs[3][1]
    assert up[-1] == pytest.approx((500, 250), abs=0.5)
    assert rrs[-1] == pytest.approx((2300, 100), abs=0.5)
    assert ecrs[-1][0] == 1150
    assert sum(each[-1][0] for each in (up, rrs, ecrs, non_spin)) == pytest.approx(10_702, abs=1)


@pytest.mark.parametrize(
    "plan", [(0, 0, 0, 0, 0), (4000, 1, 5000, 9000, 9000), (5.5, 2, 3.3, 0.4, 6000.5)]
)
def test_any_plan_gives_falling_curves_that_are_worth_the_floor_within_it(plan):
    for mw, curve in zip(plan, curves_of(*plan).values(), strict=True):
        assert all(a[0] <= b[0] and a[1] >= b[1] for a, b in pairwise(curve))
        assert mw == 0 or (curve[-1][0] >= mw and price_at(curve, mw) >= 15)
