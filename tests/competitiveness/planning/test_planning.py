"""The planning tests on the ring of tests/competitiveness/ring.py, worked on paper."""

import pytest
from pydantic import ValidationError
from pytest import approx

from basepoint.competitiveness.planning.assessment import run_study
from basepoint.competitiveness.planning.study import Peak, PlanningStudy
from basepoint.market.rules.parameters import Rules
from tests.competitiveness.ring import CITY, EVERYONE, JULY, TOWN, WEST, found, ring_study, unit

requirement = pytest.mark.requirement
TWO_SIDED = ["nodal-2007", "nprr469"]


def city(*sizes_mw, **fields):
    return [unit(f"C{n}", "3", mw, **fields) for n, mw in enumerate(sizes_mw, start=1)]


def july(**fields):
    return [JULY.model_copy(update=fields)]


@requirement("3.19.1")
def test_the_original_annual_test_measures_both_sides_from_the_terminals():
    # Against bus 3 the factors are 2/3, 1/3, 0; against bus 1 their sizes are 0, 1/3, 2/3.
    # Import side: the export side needs 300 × 2/3 + 250 = 450, and bus 1 gives 800, so only it is
    # set aside. Left are 2 × 150/3 and 6 × 100 × 2/3, in all 500: ECI = 2 × 10² + 6 × 13.33².
    # Export side: the import side needs 600 × 2/3 − 250 = 150, so bus 3 is set aside. Left are
    # 6 × 200 × 2/3 and 2 × 50, in all 900, and W1 and W2 have 183.3: ECI = 2 × 20.37² + 4 × 14.81².
    finding = found("nodal-2007", "annual")
    assert finding.import_eci == approx(1266.67, abs=0.01)
    assert finding.export_eci == approx(1707.82, abs=0.01)
    assert finding.import_shares["W1"] == approx(0.10)
    assert finding.export_shares["W1"] == approx(550 / 2700)
    assert (finding.competitive, finding.reasons, finding.limit_mw) == (True, (), 250)


@requirement("3.19.1")
def test_the_original_test_sets_aside_the_capacity_that_each_stack_needs():
    # Bus 1 gives 800, which meets 200 + 600 exactly. One MW more takes the town's plants too.
    assert "W1" in found("nodal-2007", limit_mw=600).import_shares
    assert found("nodal-2007", limit_mw=601).import_eci == approx(10_000 / 6)
    # With 700 MW in the city, 466.7 − 50 is more than the 400 of bus 3: the town is set aside.
    peaks = july(area_loads_mw={"east": 700})
    assert found("nodal-2007", limit_mw=50, peaks=peaks).export_eci == approx(10_000 / 6)


@requirement("3.19.1")
def test_the_original_test_counts_only_factors_above_its_share_of_the_highest():
    # The town's factor is half of the highest on either side.
    finding = found("nodal-2007", rules={"planning.terminal_shift_factor_share": 0.5})
    assert (finding.import_eci, finding.export_eci) == approx((10_000 / 6, 10_000 / 6))


@requirement("3.19.1")
def test_the_original_import_side_reaches_plants_whose_distributed_factor_is_positive():
    # Of 1,200 MW the city gives 600, the town 300 and the west its own 300: the line carries 100.
    # With the town's MW from the west instead, it carries 200.
    units = [*WEST, unit("BIG", "2", 300), *CITY]
    peaks = july(area_loads_mw={"west": 300, "east": 900})
    assert "BIG" in found("nodal-2007", units=units, peaks=peaks, limit_mw=150).pivotal_entities
    assert "BIG" not in found("nprr469", units=units, peaks=peaks, limit_mw=150).pivotal_entities


@requirement("3.19.1", "3.19.2", "3.19.3")
def test_nprr469_weights_capacity_by_the_square_of_the_distributed_factor():
    # Import side: six equal plants, 6 × 16.67². Export side, in 81ths: 200 × 16 for each in the
    # west and 150 × 1 in the town, in all 19,500: ECI = 2 × (3350/195)² + 4 × (3200/195)².
    finding = found("nprr469")
    assert finding.import_eci == approx(1666.67, abs=0.01)
    assert finding.export_eci == approx(1667.46, abs=0.01)
    assert finding.competitive


@requirement("3.19.3")
def test_nprr469_asks_in_the_long_term_that_the_pair_can_be_overloaded():
    # All 900 MW from the west give (900 − 300) × 2/3 = 400 MW at most.
    assert found("nprr469", limit_mw=399).competitive
    assert found("nprr469", limit_mw=400).reasons == ("it cannot be overloaded",)
    assert found("nprr469", "monthly", limit_mw=400).competitive
    assert found("nprr520", limit_mw=400).competitive


@requirement("3.19.3")
def test_nprr469_passes_a_pair_for_the_year_if_it_passes_in_any_month():
    short = Peak(period="2027-08", capacities_mw={"C1": 0, "C2": 0})
    result = run_study(ring_study("nprr469", peaks=[short, JULY]), Rules())
    assert [(f.period, f.competitive) for f in result.findings] == [
        ("2027-07", True),
        ("2027-08", False),
    ]
    assert result.competitive_for_year == ("TIE",)
    assert run_study(ring_study("nprr469", peaks=[short]), Rules()).competitive_for_year == ()
    assert run_study(ring_study("nprr520"), Rules()).competitive_for_year is None


@requirement("3.19.3")
def test_nprr469_needs_a_large_factor_on_either_side_and_nprr520_on_the_import_side():
    between, above = {"competitive_shift_factor": 0.3}, {"competitive_shift_factor": 0.455}
    assert found("nprr469", rules=between).competitive  # 4/9 on the export side
    assert found("nprr520", rules=between).reasons == ("no import-side shift factor reaches 30%",)
    assert found("nprr469", rules=above).reasons == (
        "no shift factor on either side reaches 45.5%",
    )


@requirement("3.19.2", "3.19.3")
def test_nprr520_measures_only_the_import_side_and_an_eci_at_the_limit_fails():
    # Five equal owners: 5 × 20² = 2,000, which is not "greater than" but is not "less than" either.
    units = [*WEST, *city(120, 120, 120, 120, 120)]
    assert found("nprr520", units=units).reasons == ("ECI 2000 is not below 2000",)
    assert found("nprr469", units=units).competitive
    monopoly = [unit("W", "1", 1200), *CITY]
    finding = found("nprr520", units=monopoly)
    assert (finding.competitive, finding.export_eci, finding.export_shares) == (True, None, {})
    assert found("nprr469", units=monopoly).reasons == ("export-side ECI 10000 is above 2500",)


@requirement("3.19.2", "3.19.3", "3.19.4", "3.19.5")
@pytest.mark.parametrize("method", TWO_SIDED)
@pytest.mark.parametrize("horizon", ["monthly", "daily"])
def test_the_monthly_and_daily_tests_allow_2500_and_3000(method, horizon):
    # Four equal owners in the city: 2,500. In the west 40, 20, 20 and 20%: 2,800.
    west = [unit(f"W{n}", "1", mw) for n, mw in enumerate([480, 240, 240, 240])]
    units = [*west, *city(150, 150, 150, 150)]
    assert found(method, units=units).reasons == (
        "import-side ECI 2500 is above 2000",
        "export-side ECI 2800 is above 2500",
    )
    assert found(method, horizon, units=units).competitive
    stricter = {f"planning.{horizon}_import_eci": 2499, f"planning.{horizon}_export_eci": 2799}
    assert len(found(method, horizon, units=units, rules=stricter).reasons) == 2


@requirement("3.19.1", "3.19.3")
@pytest.mark.parametrize("method", [*TWO_SIDED, "nprr520"])
def test_an_owner_is_pivotal_if_the_limit_needs_its_plants_after_the_contingency(method):
    # Without line 2-3, line 1-3 carries all that the city lacks, up to its emergency 280 MW.
    # At a peak of 1,170 the city takes 780: 500 MW of plants are just enough.
    assert found(method, lost=["2-3"], peaks=july(load_mw=1170)).pivotal_entities == ()
    finding = found(method, lost=["2-3"], peaks=july(load_mw=1171))
    assert finding.pivotal_entities == ("C1", "C2", "C3", "C4", "C5", "C6")
    assert (finding.reasons, finding.limit_mw) == (("6 owners are pivotal",), 280)


@requirement("3.19.3")
def test_nuclear_and_the_minimum_of_coal_cannot_be_withheld():
    # The city takes 800 and the line 280, so 520 of the 600 MW must stay.
    units = [
        *WEST,
        unit("ATOM", "3", 200, category="nuclear"),
        unit("COAL", "3", 200, category="coal", lsl=120),
        unit("LIGNITE", "3", 200, category="lignite", lsl=119),
    ]
    finding = found("nprr520", units=units, lost=["2-3"], peaks=july(load_mw=1200))
    assert finding.pivotal_entities == ("LIGNITE",)


@requirement("3.19.1")
@pytest.mark.parametrize(
    ("method", "horizon", "city_wind", "city_tie", "west_wind"),
    [
        ("nodal-2007", "long-term", 50, 100, 100),
        ("nodal-2007", "daily", 50, 100, 100),
        ("nprr469", "long-term", 0, 0, 400),
        ("nprr469", "monthly", 0, 0, 100),
        ("nprr469", "daily", 0, 0, 100),
        ("nprr520", "long-term", 0, 0, None),
    ],
)
def test_each_test_has_its_own_capacity_for_wind_and_dc_ties(
    method, horizon, city_wind, city_tie, west_wind
):
    units = [
        *WEST,
        *CITY,
        unit("WEST_WIND", "1", 400, category="wind", expected_mw=100),
        unit("WEST_TIE", "1", 200, category="dc_tie"),
        unit("CITY_WIND", "3", 200, category="wind", expected_mw=50),
        unit("CITY_TIE", "3", 100, category="dc_tie"),
    ]
    finding = found(method, horizon, units=units)
    imports, exports = finding.import_shares, finding.export_shares
    assert 100 * imports.get("CITY_WIND", 0) / imports["C1"] == approx(city_wind)
    assert 100 * imports.get("CITY_TIE", 0) / imports["C1"] == approx(city_tie)
    if west_wind:
        assert 200 * exports["WEST_WIND"] / exports["W1"] == approx(west_wind)
        assert exports["WEST_TIE"] == exports["W1"]


def test_a_peaks_wind_is_shared_among_the_wind_plants_by_capacity():
    winds = [unit(name, "1", mw, category="wind") for name, mw in [("BIG", 300), ("SMALL", 100)]]
    shares = found(
        "nprr469", "monthly", units=EVERYONE + winds, peaks=july(wind_mw=200)
    ).export_shares
    assert [200 * shares[name] / shares["W3"] for name in ("BIG", "SMALL")] == approx([150, 50])


@requirement("3.19.1")
def test_a_split_generator_counts_for_each_owner_by_its_share():
    split = [unit("J", "3", 400, "C1", share=0.75), unit("J", "3", 400, "C2", share=0.25)]
    shares = found("nprr520", units=[*WEST, *CITY, *split]).import_shares
    assert list(shares.items())[:3] == [("C1", 0.4), ("C2", 0.2), ("C3", 0.1)]


@requirement("3.19.2", "3.19.4")
@pytest.mark.parametrize("method", TWO_SIDED)
def test_a_shorter_test_only_takes_away_and_an_approval_outlasts_the_monthly_one(method):
    lost = found(method, "monthly", peaks=july(non_competitive=("TIE",)))
    assert (lost.competitive, lost.reasons) == (
        False,
        ("not competitive in the test before this one",),
    )
    units = [*WEST, *city(300, 300)]
    assert found(method, "monthly", units=units, approved=True).competitive
    assert not found(method, "daily", units=units, approved=True).competitive


def test_the_reverse_direction_swaps_the_sides():
    ahead, back = found("nprr469"), found("nprr469", reverse=True)
    assert (back.import_shares, back.export_shares) == (ahead.export_shares, ahead.import_shares)


def test_an_element_on_outage_or_a_side_with_no_capacity_is_not_competitive():
    out = found("nprr520", peaks=july(branches_out=("1-3",)))
    assert (out.competitive, out.reasons) == (False, ("the element is out of service",))
    assert found("nprr469", units=WEST + TOWN).reasons == ("no capacity on the import side",)
    assert found("nprr520", units=WEST + TOWN).import_eci is None


def test_a_contingency_that_splits_the_grid_leaves_out_what_it_cuts_off():
    # With 1-2 on outage, losing 2-3 cuts off the town, so W1 and W2 are like the other four.
    finding = found("nprr469", lost=["2-3"], peaks=july(branches_out=("1-2",)))
    assert finding.export_eci == approx(10_000 / 6)
    assert finding.competitive


def test_a_generator_that_the_contingency_trips_gives_no_relief():
    # Its MW are made up by the rest, mostly in the west.
    assert list(found("nprr520", lost=["C1"]).import_shares) == ["C2", "C3", "C4", "C5", "C6"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"horizon": "daily"}, "nprr520 has no daily test"),
        ({"holdings": [holding for _, holding in WEST + TOWN]}, "no owner is given for C1, C2"),
        ({"holdings": [holding for _, holding in EVERYONE + TOWN]}, "shares of T1 add up to 200%"),
        ({"pairs": [{"name": "P", "element": "1-4"}]}, "unknown branch '1-4'"),
        ({"pairs": [{"name": "P", "element": "2-3", "contingency": "LOSS"}]}, "its own element"),
        ({"peaks": [JULY, JULY]}, "'2027-07' is given more than once"),
        ({"peaks": [{"period": "2027-07-15"}]}, "the long-term test is of months"),
        ({"peaks": [{"period": "2027-13"}]}, "month must be in 1..12"),
        ({"peaks": july(area_loads_mw={"eats": 1})}, "did you mean 'east'"),
    ],
)
def test_a_study_that_does_not_hold_together_is_refused(change, cause):
    with pytest.raises(ValidationError, match=cause):
        PlanningStudy(**dict(ring_study("nprr520", lost=["2-3"])) | change)


def test_a_threshold_outside_its_range_is_refused():
    with pytest.raises(ValidationError, match="daily_import_eci"):
        Rules().changed({"planning.daily_import_eci": 10_500})
