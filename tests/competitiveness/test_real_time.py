"""The test before each run, clause by clause. One constraint; each plant has a bus of its own."""

from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from basepoint import Case, InputError
from basepoint.competitiveness.designations import list_due, run_designations, suspension_period
from basepoint.competitiveness.hour_memory import HourMemory
from basepoint.competitiveness.real_time import assess
from basepoint.market.indexed_case import IndexedCase

pytestmark = pytest.mark.requirement("3.19.4")
NOW = datetime(2026, 7, 15, 21, tzinfo=UTC)


def plant(name, factor, hsl=100, **fields):
    return factor, {"name": name, "bus": name, "hsl": hsl, "lsl": 0} | fields


def equals(count, factor=-0.5):
    return [plant(f"P{n}", factor) for n in range(count)]


def case_of(plants, rules=None, demand_mw=1000, **constraint):
    """The rest of the system has ample capacity at a shift factor of zero."""
    plants = [*plants, plant("REST", 0.0, 5000)]
    fields = {"name": "K", "limit_mw": 0, "flow_mw": 0} | constraint
    return Case(
        time=NOW,
        rules=rules or {},
        demand_mw=demand_mw,
        buses=[{"name": each["name"]} for _, each in plants],
        resources=[each for _, each in plants],
        constraints=[fields | {"shift_factors": {each["name"]: sf for sf, each in plants}}],
    )


def assessed(plants, **options):
    return assess(IndexedCase.of(case_of(plants, **options)))


def verdict(plants, **options):
    return assessed(plants, **options).constraints[0]


@pytest.mark.requirement("3.19.2")
def test_effective_capacity_is_hsl_times_the_square_of_the_shift_factor():
    # 100 × 0.4² = 16 and 100 × 0.2² = 4: 80² + 20². The export side does not count.
    test = verdict([plant("A", -0.4), plant("B", -0.2), plant("X", 0.9)])
    assert (test.eci, test.owner_shares) == (6800, {"A": 0.8, "B": 0.2})


@pytest.mark.requirement("3.19.2")
@pytest.mark.parametrize(
    ("largest", "other", "counts"),
    [(0.5, 0.02, False), (0.5, 0.021, True), (0.03, 0.0099, False), (0.03, 0.0101, True)],
)
def test_a_plant_counts_above_the_lesser_of_a_third_of_the_largest_and_2_percent(
    largest, other, counts
):
    assert (verdict([plant("A", -largest), plant("B", -other)]).eci < 10_000) == counts


@pytest.mark.requirement("3.19.1")
def test_off_line_plants_and_dc_ties_are_not_on_the_import_side():
    absent = [plant("OFF", -0.9, status="OFF"), plant("TIE", -0.9, category="dc_tie")]
    test = verdict([*absent, plant("A", -0.03), plant("WIND", -0.015, 400, category="wind")])
    assert test.owner_shares == {"A": 0.5, "WIND": 0.5}  # nor do they set the largest factor
    assert test.mitigated_resources == ("A",)


@pytest.mark.requirement("3.19.1")
def test_a_dc_tie_on_the_export_side_is_in_the_stack():
    # Without A, 5,100 MW take all 5,000 of the rest, and 100 from the tie at 0.1 or X at 0.9.
    plants = [plant("A", -0.5), plant("X", 0.9)]
    options = {"demand_mw": 5100, "limit_mw": 50}
    assert verdict(plants, **options).pivotal_entities == ("A",)
    assert not verdict([*plants, plant("TIE", 0.1, category="dc_tie")], **options).pivotal_entities


@pytest.mark.requirement("3.19.1")
def test_the_owner_is_the_entity_or_else_the_qse():
    plants = [plant("A", -0.5, qse="Q", entity="E"), plant("B", -0.5, qse="R", entity="E")]
    plants += [plant("C", -0.5, qse="Q"), plant("D", -0.5)]
    assert verdict(plants).owner_shares == {"D": 0.25, "E": 0.5, "Q": 0.25}


def test_a_constraint_is_competitive_only_below_the_eci_limit():
    assert verdict(equals(5)).competitive  # 2,000
    assert verdict(equals(4)).reasons == ("ECI 2500 is not below 2300",)
    assert not verdict(equals(5), rules={"eci_limit": 2000}).competitive


def test_an_owner_is_pivotal_only_if_the_flow_is_then_above_the_limit():
    # Any five of the six plants relieve 5 × 100 × 0.5 = 250 MW.
    assert verdict(equals(6), flow_mw=650, limit_mw=400).competitive
    test = verdict(equals(6), flow_mw=651, limit_mw=400)
    assert (len(test.pivotal_entities), test.reasons) == (6, ("6 owners are pivotal",))


def test_the_stack_starts_from_zero_and_not_from_the_telemetered_output():
    # 350 MW flow with A at 100 MW is 400 MW with it at zero, and B relieves only 25.
    plants = [plant("A", -0.5, telemetered_mw=100), plant("B", -0.25)]
    assert verdict(plants, flow_mw=350, limit_mw=374).pivotal_entities == ("A",)
    assert verdict(plants, flow_mw=350, limit_mw=375).pivotal_entities == ()


def test_the_stack_stops_at_demand():
    # 300 MW of demand take only three of the plants, which relieve 150 MW.
    assert len(verdict(equals(6), demand_mw=300, flow_mw=151).pivotal_entities) == 6


@pytest.mark.parametrize(
    ("fields", "pivotal"),
    [
        ({"category": "nuclear"}, False),
        ({"category": "coal", "lsl": 60}, False),
        ({"category": "lignite", "lsl": 60}, False),
        ({"category": "coal", "lsl": 59}, True),
        ({"category": "gas_steam", "lsl": 60}, True),
    ],
)
def test_nuclear_keeps_its_hsl_and_coal_and_lignite_their_lsl(fields, pivotal):
    assert bool(verdict([plant("A", -0.5, **fields)], flow_mw=30).pivotal_entities) == pivotal


def test_a_competitive_constraint_needs_an_import_side_factor_of_2_percent():
    assert verdict(equals(6, -0.02)).competitive
    assert verdict(equals(6, -0.019)).reasons == ("no import-side shift factor reaches 2%",)
    empty = verdict(equals(6, -1e-12))
    assert (empty.competitive, empty.eci, empty.pivotal_entities) == (False, None, ())


def test_plants_are_mitigated_below_minus_2_percent_if_their_owner_has_over_10_percent():
    # BIG has 800 of 1,000 effective, and A and B exactly 10% each.
    plants = [plant("BIG", -0.5, 800), plant("A", -0.5), plant("B", -0.5)]
    plants += [plant("EDGE", -0.02, entity="BIG"), plant("FAR", 0.3, entity="BIG")]
    assert assessed(plants).subject_to_mitigation == ("BIG",)
    lower = {"mitigation_owner_share": 0.09, "mitigation_shift_factor": 0.01}
    assert assessed(plants, rules=lower).subject_to_mitigation == ("A", "B", "BIG", "EDGE")


def test_a_small_owner_is_mitigated_if_it_is_pivotal():
    result = assessed(equals(20), demand_mw=3000, flow_mw=951)
    assert result.constraints[0].owner_shares["P0"] == approx(0.05)
    assert len(result.subject_to_mitigation) == 20


def test_a_competitive_constraint_mitigates_nobody():
    assert assessed(equals(5)).subject_to_mitigation == ()


def test_the_hour_keeps_a_constraint_non_competitive_and_a_plant_mitigated():
    held = assessed(equals(5), non_competitive_this_hour=True)
    assert held.constraints[0].reasons == ("found non-competitive earlier in the Operating Hour",)
    assert len(held.subject_to_mitigation) == 5
    plants = [*equals(5), plant("X", 0.5, mitigated_this_hour=True)]
    assert assessed(plants).subject_to_mitigation == ("X",)


def test_the_hours_memory_grows_by_the_tests_findings_and_not_by_designations():
    earlier, plants = HourMemory(("J",), ("X",)), [plant("A", -0.5)]
    assert earlier.after(case_of(plants), assessed(plants)) == (("J", "K"), ("A", "X"))
    options = {"designation": "non_competitive"}
    designated = earlier.after(case_of(plants, **options), assessed(plants, **options))
    assert designated == (("J",), ("A", "X"))


def test_the_monitors_designation_overrides_the_test_and_the_hour():
    passed = assessed(equals(1), designation="competitive", non_competitive_this_hour=True)
    assert (passed.constraints[0].competitive, passed.subject_to_mitigation) == (True, ())
    failed = assessed(equals(5), designation="non_competitive")
    assert (failed.constraints[0].competitive, len(failed.subject_to_mitigation)) == (False, 5)


def test_under_the_2007_rules_only_the_list_is_competitive_and_all_on_line_are_capped():
    plants, rules = [*equals(5), plant("OFF", 0.1, status="OFF")], {"edition": "nodal-2007"}
    result = assessed(plants, rules=rules)
    assert not result.constraints[0].competitive
    assert result.subject_to_mitigation == ("P0", "P1", "P2", "P3", "P4", "REST")
    assert verdict(equals(1), rules=rules, designation="competitive").competitive


@pytest.mark.requirement("3.19")
def test_a_suspension_outranks_a_designation_which_outranks_the_list():
    designated = {"B": "non_competitive", "D": "competitive"}
    assert run_designations(designated, ["C", "D"]) == dict.fromkeys("BCD", "non_competitive")
    for designation, competitive in ((None, True), ("non_competitive", False)):
        listed = {"on_daily_list": True, "designation": designation}
        found = verdict(equals(1), rules={"edition": "nodal-2007"}, **listed)
        assert found.competitive is competitive
    assert not verdict(equals(1), on_daily_list=True).competitive


@pytest.mark.requirement("3.19")
def test_a_suspension_lasts_at_most_60_days_however_it_is_renewed():
    day = timedelta(days=1)
    assert suspension_period(NOW, None, None, None) == (NOW, NOW + 60 * day)
    assert suspension_period(NOW, None, None, NOW - 50 * day) == (NOW - 50 * day, NOW + 10 * day)
    for start, end, since, cause in [
        (None, NOW + 61 * day, None, "at most 60 days"),
        (None, NOW + 11 * day, NOW - 50 * day, "at most 60 days"),
        (NOW + day, None, NOW - day, "give no start"),
        (NOW - day, None, None, "is past"),
        (NOW + day, NOW + day, None, "after the start"),
        (NOW.replace(year=9999, month=12), None, None, "too far ahead"),
    ]:
        with pytest.raises(InputError, match=cause):
            suspension_period(NOW, start, end, since)


def test_a_days_list_is_due_at_six_on_the_markets_clock_the_day_before():
    due = [list_due(NOW.date().replace(month=11, day=day)) for day in (1, 2)]
    assert [(time.day, time.hour) for time in due] == [(31, 11), (1, 12)]
