"""Ties, unique prices, penalties, fixed resources and flags, each on a case worked on paper."""

import pytest

from basepoint import solve
from basepoint.market.rules.parameters import Rules
from basepoint.real_time.alerts import alerts
from basepoint.real_time.calibration import calibrated_flows
from tests.support.cases import base_points, case_of, line, resource, solved, unit

requirement, approx = pytest.mark.requirement, pytest.approx


@requirement("FR47-2")
def test_ties_share_by_the_size_of_the_block_within_the_dispatch_limits():
    # Above their LDLs the blocks are 60 and 120 MW wide, and 90 MW is left to share.
    result = solved(130, unit("A1", 25, ldl=40), unit("A2", 25, hsl=300, hdl=120))
    assert base_points(result) == approx({"A1": 70, "A2": 60})


@requirement("FR47-2")
@pytest.mark.parametrize(("gap", "first_mw"), [(9e-7, 50), (1e-6, 50), (1e-5, 100)])
def test_prices_within_a_millionth_are_a_tie(gap, first_mw):
    assert base_points(solved(100, unit("A1", 25), unit("A2", 25 + gap)))["A1"] == approx(first_mw)


@requirement("FR47-2")
def test_a_constraint_bends_pro_rata_no_more_than_it_must_and_costs_nothing():
    units = unit("A1", 25), unit("B1", 25, bus="B"), unit("B2", 25, hsl=200, bus="B")
    result = solved(280, *units, constraints=[line(limit_mw=40)])
    assert base_points(result) == approx({"A1": 40, "B1": 80, "B2": 160})
    assert result.lmps == {"A": 25, "B": 25}


@requirement("FR47-2")
def test_an_offer_is_used_before_a_slack_of_the_same_price():
    assert solved(150, unit("A1", 900), shortfall_penalty=900).shortfall_mw == 50
    assert solved(30, unit("A1", -250)).surplus_mw == 0
    relief = unit("B1", 120, bus="B")
    result = solved(100, unit("A1", 20), relief, constraints=[line(max_shadow_price=100)])
    assert (result.constraints[0].violation_mw, base_points(result)["B1"]) == (0, approx(50))


def test_a_limit_that_is_only_touched_has_no_shadow_price():
    result = solved(
        150, unit("A1", 20, hsl=50), unit("B1", 60, hsl=200, bus="B"), constraints=[line()]
    )
    assert (result.constraints[0].shadow_price, result.lmps) == (0, {"A": 60, "B": 60})


def test_on_a_step_in_a_pocket_the_price_is_that_of_the_last_mw_served():
    units = unit("A1", 20), unit("B1", 60, bus="B"), unit("B2", 90, bus="B")
    assert solved(150, *units, constraints=[line()]).lmps == approx({"A": 20, "B": 60})


def test_proportional_twins_take_the_least_sum_of_squares():
    # μ1 + 2 μ2 = 40, and the least μ1² + μ2² is at 8 and 16.
    twins = [line("L1"), line("L2", limit_mw=100, shift_factors={"A": 2.0})]
    result = solved(100, unit("A1", 20), unit("B1", 60, bus="B"), constraints=twins)
    assert [each.shadow_price for each in result.constraints] == approx([8, 16])


@requirement("FR47", "FR47-1")
@pytest.mark.parametrize(
    ("demand_mw", "price"), [(100, 20), (103, 250), (105, 250), (107, 300), (200, 5001)]
)
def test_a_stepped_shortfall_penalty_sets_lambda(demand_mw, price):
    result = solved(demand_mw, unit("A1", 20), shortfall_penalty=[[5, 250], [10, 300]])
    assert (result.system_lambda, result.shortfall_mw) == (price, demand_mw - 100)


@requirement("FR47-1")
def test_a_surplus_sets_lambda_at_minus_its_penalty():
    result = solved(30, unit("A1", 20, lsl=50))
    assert (result.system_lambda, result.surplus_mw, result.shortfall_mw) == (-250, 20, 0)


@requirement("FR46", "FR47", "FR47-1")
@pytest.mark.parametrize(
    ("fields", "maximum"),
    [
        ({"max_shadow_price": 700}, 700),
        ({}, 5251),
        ({"contingency": "X", "from_kv": 345, "to_kv": 138}, 4500),
        ({"contingency": "X", "from_kv": 138}, 3500),
        ({"contingency": "X", "from_kv": 69}, 2800),
    ],
)
def test_a_violated_constraint_is_priced_at_its_maximum(fields, maximum):
    (found,) = solved(80, unit("A1", 20, lsl=80), constraints=[line(**fields)]).constraints
    assert (found.shadow_price, found.max_shadow_price, found.violation_mw) == (
        maximum,
        maximum,
        30,
    )


def test_a_case_with_no_resources_is_all_shortfall():
    assert solved(10).shortfall_mw == 10


@requirement("FR60", "FR45-1", "FR36")
def test_off_line_gets_zero_on_test_its_telemetry_and_a_dc_tie_its_schedule():
    result = solved(
        100,
        unit("OFF", 1, status="OFF", telemetered_mw=7),
        unit("TEST", 1, status="ONTEST", telemetered_mw=30, hdl=10),
        unit("TIE", 1, lsl=-100, category="dc_tie", output_schedule_mw=-20),
        unit("REST", 40),
    )
    assert base_points(result) == {"OFF": 0, "TEST": 30, "TIE": -20, "REST": 90}
    assert [each.binding_limit for each in result.resources] == [
        "off_line",
        "on_test",
        "dc_tie",
        None,
    ]


@requirement("FR45")
def test_a_held_category_keeps_its_schedule_unless_it_has_an_offer():
    units = (
        unit("HELD", category="nuclear", output_schedule_mw=60),
        unit("FREE", 5, category="nuclear"),
    )
    assert base_points(solved(190, *units)) == approx({"HELD": 90, "FREE": 100})
    result = solved(190, *units, held_categories=["nuclear"])
    assert (base_points(result), result.shortfall_mw) == ({"HELD": 60, "FREE": 100}, 30)


@requirement("FR48", "FR35-1", "FR35-3")
@pytest.mark.parametrize(("price", "mw", "flagged"), [(10, 90, True), (50, 0, False)])
def test_a_base_point_beyond_the_ems_limits_by_an_override_is_flagged(price, mw, flagged):
    found = resource(solved(100, unit("A1", price, hdl=60, hdl_override=90), unit("A2", 30)), "A1")
    assert (found.base_point_mw, found.parameter_violation) == (mw, flagged)


@requirement("FR35-3", "FR33", "6.5.7.4")
def test_flags_say_who_is_below_hdl_off_schedule_and_offering():
    curves = {"decremental_curve": [[0, 10]], "incremental_curve": [[0, 20]]}
    result = solved(
        250,
        unit("DSR", status="ONDSR", output_schedule_mw=50, hdl=80, **curves),
        unit("SCHEDULED", output_schedule_mw=50),
        unit("OFFER", 30, hsl=200),
    )
    flags = ("below_hdl", "off_schedule", "dsr_off_schedule", "has_offer_curve", "proxy")
    assert [[getattr(each, flag) for flag in flags] for each in result.resources] == [
        [False, True, True, True, True],
        [True, False, False, False, True],
        [True, False, False, True, False],
    ]
    assert (result.resources[0].binding_limit, result.resources[0].limit_shadow_price) == (
        "hdl",
        10,
    )
    assert [each.output_schedule_mw for each in result.resources] == [50, 50, None]


@requirement("FR46", "FR53", "FR55")
def test_an_unresolved_constraint_alerts_with_the_resources_that_cannot_move():
    case = case_of(
        200,
        unit("STUCK", 20, ldl=80, hdl=80, sdramp=0),
        unit("RESERVED", 20, hsl=200, ldl=40, hdl=40, hasl=40),
        unit("ELSEWHERE", 20, bus="B", sdramp=0),
        constraints=[line()],
    )
    assert [(each.kind, each.subject) for each in alerts(case, solve(case))] == [
        ("unresolved_constraint", "L"),
        ("maximum_shadow_price", "L"),
        ("immovable_resource", "STUCK"),
        ("immovable_resource", "RESERVED"),
    ]
    calm = case_of(50, unit("A1", 20, sdramp=0), constraints=[line(limit_mw=60)])
    assert list(alerts(calm, solve(calm))) == []


@requirement("FR27-1")
def test_calibration_adds_the_generation_term_and_takes_off_the_load_term():
    # Generation: 0.5 × 10 − 0.25 × 2 = 4.5. Load: all 12 MW fall at B, so −0.25 × 12 = −3.
    constraint = line(flow_mw=40, shift_factors={"A": 0.5, "B": -0.25})
    case = case_of(100, unit("A1", 20), unit("B1", 30, bus="B"), constraints=[constraint])
    assert calibrated_flows(case, {"A1": 10, "B1": 2}) == approx({"L": 47.5})
    assert not case.rules.calibrate_constraints


def test_rtc_b_settles_by_todays_formulas_unless_the_rules_say_otherwise():
    today = Rules(edition="rtc-b")
    assert tuple(today.settlement.model_dump().values()) == ("time", "time", True, -251)
    assert Rules().changed({"edition": "rtc-b"}) == today
    assert today.changed({"edition": "nprr520"}).settlement == Rules().settlement
    own = Rules().changed({"settlement.price_floor": -100.0}).changed({"edition": "rtc-b"})
    assert (own.settlement.price_floor, own.settlement.price_adders) == (-100, True)
    unfloored = Rules(edition="rtc-b", settlement={"price_floor": None})
    assert Rules.model_validate_json(unfloored.model_dump_json(exclude_none=True)) == unfloored
