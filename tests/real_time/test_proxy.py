import pytest

from basepoint import Resource, Rules
from basepoint.real_time.proxy import proxy_curve
from tests.support.cases import case_of, unit

requirement = pytest.mark.requirement


def points(rules=None, **fields):
    resource = Resource(**{"name": "U", "bus": "B", "lsl": 50, "hsl": 200, **fields})
    return [(mw, round(price, 2)) for mw, price in proxy_curve(resource, rules or Rules()).points]


@requirement("FR21")
@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        (120, [(50, -250), (120, -249.99), (121, 4999.99), (200, 5000)]),
        (10, [(50, -249.99), (51, 4999.99), (200, 5000)]),
        (199.5, [(50, -250), (199.5, -249.99), (200, 5000)]),
        (900, [(50, -250), (200, -249.99)]),
    ],
)
def test_a_schedule_is_clipped_and_left_only_at_the_floor_or_the_cap(schedule, expected):
    assert points(output_schedule_mw=schedule) == points(telemetered_mw=schedule) == expected


@requirement("FR22")
def test_a_dsr_has_its_decremental_curve_below_its_schedule_and_its_incremental_above():
    curves = {
        "decremental_curve": [[0, 0], [80, 8], [200, 32]],
        "incremental_curve": [[0, 40], [200, 60]],
    }
    assert points(output_schedule_mw=100, **curves) == [
        (50, 5),
        (80, 8),
        (100, 12),
        (101, 50.1),
        (200, 60),
    ]
    assert points(output_schedule_mw=200, **curves) == [(50, 5), (80, 8), (200, 32)]


@requirement("FR23")
@pytest.mark.parametrize("category", ["coal", "wind"])
def test_a_short_offer_is_extended_to_both_limits_and_marked(category):
    assert points(category=category, offer_curve=[[100, 20], [150, 30]]) == [
        (50, -250), (99, -249.99), (100, 20), (150, 30), (151, 4999.99), (200, 5000),
    ]  # fmt: skip
    for curve, marked in (([[100, 20]], True), ([[0, 20], [200, 30]], False)):
        resource = Resource(name="U", bus="B", lsl=50, hsl=200, offer_curve=curve)
        assert proxy_curve(resource, Rules()).proxy is marked


@requirement("FR23")
def test_an_extension_never_makes_the_curve_fall():
    assert [price for _, price in points(offer_curve=[[100, -250], [150, 5000]])] == [-250] * 3 + [
        5000
    ] * 3


@requirement("FR24")
def test_wind_with_no_offer_runs_down_to_the_floor_whatever_its_schedule():
    assert points(category="wind", output_schedule_mw=70) == [
        (50, -250),
        (199, -249.99),
        (200, 5000),
    ]
    assert points(category="wind", hsl=50.5) == [(50, -250), (50.5, 5000)]


@requirement("FR25-1")
def test_every_constant_is_a_rule():
    rules = Rules(offer_cap=2000, offer_floor=-100, protection_margin=0.5, proxy_step_mw=0.25)
    assert points(rules, output_schedule_mw=120) == [
        (50, -100),
        (120, -99.5),
        (120.25, 1999.5),
        (200, 2000),
    ]


@requirement("FR22")
def test_incremental_and_decremental_curves_that_touch_are_a_valid_case_at_any_schedule():
    curves = {
        "incremental_curve": [[0, 20], [100, 30.1], [200, 40.2]],
        "decremental_curve": [[0, 20], [200, 40.2]],
    }
    for mw in range(1, 200):
        case = case_of(mw, unit("DSR", hsl=mw, output_schedule_mw=mw, **curves))
        assert proxy_curve(case.resources[0], case.rules).source == "incremental_decremental"
