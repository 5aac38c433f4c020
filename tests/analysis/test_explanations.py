import pytest

from basepoint import Case, InputError, solve
from basepoint.analysis.explain_price import explain_price
from basepoint.analysis.explain_resource import explain_resource
from basepoint.analysis.suggestion_plan import suggestion_plan
from basepoint.reference.points import SettlementPoints
from tests.support.cases import base_points, case_of, document, line, unit, worked
from tests.support.random_cases import random_case

approx = pytest.approx


def test_the_parts_of_any_lmp_add_up_to_it():
    for seed in range(60):
        case = random_case(seed)
        result = solve(case)
        for bus, lmp in result.lmps.items():
            why = explain_price(case, result, bus)
            assert why.system_lambda + sum(part.amount for part in why.parts) == approx(
                lmp, abs=1e-6
            )


def test_the_marginal_resources_are_those_that_move_for_one_more_mw():
    case = worked("five-bus")
    result = solve(case)
    why = explain_price(case, result, "D")
    more = document("five-bus")
    more["demand_mw"] += 1
    for constraint in more["constraints"]:
        constraint["flow_mw"] -= constraint["shift_factors"]["D"]
    after, before = base_points(solve(Case(**more))), base_points(result)
    moved = {name: after[name] - mw for name, mw in before.items() if abs(after[name] - mw) > 1e-6}
    assert {each.resource: each.response_mw for each in why.marginal} == approx(moved, abs=1e-5)
    assert list(moved) == ["SOLITUDE", "BRIGHTON"]


def test_a_zone_is_explained_by_its_load_weighted_shift_factor():
    case = worked("five-bus")
    result = solve(case)
    points = SettlementPoints(load_zones=[{"name": "LZ", "buses": ["B", "D"]}])
    lmp = (300 * result.lmps["B"] + 400 * result.lmps["D"]) / 700
    assert explain_price(case, result, "LZ", points).lmp == approx(lmp)
    with pytest.raises(InputError, match="did you mean 'LZ'"):
        explain_price(case, result, "lz", points)


def test_penalties_are_named_where_they_set_the_price():
    short, stuck = worked("shortfall"), worked("unresolved-constraint")
    why = explain_price(short, solve(short), "ALL")
    assert (why.lambda_set_by, why.marginal) == ("shortfall", ())
    assert explain_price(stuck, solve(stuck), "CITY").parts[0].at_maximum


def test_a_mitigated_resource_is_told_the_constraint_and_its_owners_share():
    case = worked("load-pocket")
    why = explain_resource(case, solve(case), "CITY_1")
    assert why.base_point == "Its LMP of $50.00 meets its offer curve as mitigated at 100.0 MW."
    assert "WEST_CITY is non-competitive" in why.mitigation
    assert "QSE_CITY_1 holds 100.0% of the effective capacity and is pivotal" in why.mitigation


@pytest.mark.parametrize(
    ("fields", "set_by", "words"),
    [
        ({"price": 10}, "hdl", "which is its HSL"),
        ({"price": 10, "hdl": 60}, "hdl", "as far as it can ramp"),
        ({"price": 10, "hdl": 60, "hasl": 60}, "hdl", "room for its reserves"),
        ({"price": 90, "ldl_override": 30}, "ldl", "an operator set"),
        ({"price": 10, "status": "OUT"}, "off_line", "off line"),
        (
            {"offer_curve": [[0, 10], [40, 10], [40, 70], [100, 70]]},
            "price",
            "step from $10.00 to $70.00",
        ),
    ],
)
def test_a_base_point_is_traced_to_its_limit_or_its_price(fields, set_by, words):
    case = case_of(150, unit("U", **fields), unit("SETTER", 30, hsl=500))
    why = explain_resource(case, solve(case), "U")
    assert why.set_by == set_by
    assert words in why.base_point


@pytest.mark.requirement("FR55-1")
def test_the_suggestion_plan_ranks_resources_by_their_room_to_relieve():
    constraint = line(limit_mw=10, max_shadow_price=1000, shift_factors={"A": 0.5, "B": -0.25})
    case = case_of(
        120,
        unit("DOWN", 20, lsl=10, ldl=90),
        unit("UP", 40, bus="B", hdl=30),
        constraints=[constraint],
    )
    plan = suggestion_plan(case, solve(case), "L")
    assert (plan.flow_mw, plan.violation_mw) == (37.5, 27.5)
    assert [(s.resource, s.room_mw, s.contribution_mw) for s in plan.suggestions] == [
        ("DOWN", 40, 45),
        ("UP", 17.5, -7.5),
    ]
    assert plan.suggestions[0].ldl_shadow_price + plan.suggestions[1].hdl_shadow_price == approx(
        730
    )
