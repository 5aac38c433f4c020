import re
from dataclasses import replace

import pytest

from basepoint import InputError
from basepoint.competitiveness.planning.study import Horizon, Method
from basepoint.formats.planning.periods import read_peaks
from basepoint.formats.planning.study_files import PlanningFiles, load_planning_study
from tests.support.places import ROOT

EXAMPLE = ROOT / "examples" / "planning"
FILES = PlanningFiles(
    EXAMPLE / "grid.raw", EXAMPLE / "owners.csv", EXAMPLE / "pairs.csv", peaks=EXAMPLE / "peaks.csv"
)
OWNERS = FILES.owners.read_text()
SPLIT = "Unit;DME;Share (%);HSL (MW)\n" + "".join(
    f"{line.split(',')[0]};Mesa;;\n" for line in OWNERS.splitlines()[2:]
)


@pytest.fixture
def load(tmp_path):
    def loaded(horizon="monthly", periods=(), **texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)
        files = replace(FILES, **{name: tmp_path / f"{name}.csv" for name in texts})
        return load_planning_study(files, Method.NPRR469, Horizon(horizon), periods)

    return loaded


@pytest.mark.requirement("3.19.1")
def test_affiliates_are_one_owner_through_any_chain_and_in_any_letter_case(load):
    study = load(
        affiliates="Entity,Parent,Notes\nALAMO,A\xa0Co,\na co.,Top,\nBayou,Top,\nCedar,delta,new\n"
    )
    owners = [each.owner for each in study.holdings[8:]]
    assert owners == ["Top", "Top", "Delta", "Delta", "Elm", "Frio"]


def test_a_split_generator_has_a_row_for_each_owner(load):
    study = load(owners=SPLIT + "g1-1;Mesa;62,5;180\nG1-1;Llano;37,5 %;180\n")
    parts = [(each.owner, each.share, each.capacity_mw) for each in study.holdings[-2:]]
    assert parts == [("Mesa", 0.625, 180), ("Llano", 0.375, 180)]


def test_a_pair_may_be_named_from_its_far_end_and_its_contingency_by_its_elements(load):
    study = load(
        pairs="Element,Contingency,Reverse\n3-1,Base Case,\n3-1-1,2-1 + g3-1,Y\n1-3-1,north,\n",
        contingencies="NORTH, 1-2-1\n",
    )
    assert [(pair.name, pair.reverse) for pair in study.pairs] == [
        ("1-3-1 reverse", True),
        ("1-3-1 after 1-2-1+G3-1", False),
        ("1-3-1 after NORTH", False),
    ]
    assert (study.contingencies[0].branches, study.contingencies[0].generators) == (
        ("1-2-1",),
        ("G3-1",),
    )


@pytest.mark.parametrize("month", ["2027-07", "7/2027", "July 2027", "202707", "2027-07-01 00:00"])
def test_a_month_is_read_as_people_and_spreadsheets_write_it(load, month):
    assert load(peaks=f"Month,Peak (MW)\n{month},1000\n").peaks[0].period == "2027-07"


@pytest.mark.requirement("3.19.5")
def test_the_daily_test_takes_the_peak_hour_of_a_forecast_by_area(load):
    rows = ["16,1,300,90", "16,2,700,", "17,1,250,40", "17,2,800,5", "18,1,400,10", "18,2,600,"]
    text = "day,hour,area,load_mw,wind_mw\n" + "".join(f"2027-07-15,{row}\n" for row in rows)
    (peak,) = load("daily", peaks=text).peaks
    assert (peak.area_loads_mw, peak.wind_mw) == ({"1": 250, "2": 800}, 45)


def test_an_outage_counts_in_each_period_that_it_touches(load):
    text = "element,start,end,available_mw\n2-1,04/30/2027,07/01/2027,\n"
    text += "G3-1,2027-07,2027-10,60\nG3-1,2027-10,,40\nG3-2,2027-08,2027-09,\n"
    found = {p.period: (p.branches_out, p.capacities_mw) for p in load(outages=text).peaks}
    assert found == {
        "2027-04": (("1-2-1",), {}),
        "2027-07": (("1-2-1",), {"G3-1": 60}),
        "2027-10": ((), {"G3-1": 40}),
    }


def test_a_pair_that_nprr469_passed_for_the_year_stands_in_every_month(load):
    prior = "period,pair,competitive,competitive_for_year\n2027-07,WEST_CITY,false,true\n"
    prior += "2027-07,WEST_CITY_N1,false,false\n"
    assert load(periods=["2027-07"], prior=prior).peaks[0].non_competitive == ("WEST_CITY_N1",)


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        (
            "owners",
            OWNERS.replace("G3-6,Frio,combustion_turbine\n", ""),
            "no owner is given for G3-6",
        ),
        ("owners", OWNERS + "G3-66,Frio,\n", "row 16: generator: unknown generator 'G3-66'; did"),
        ("owners", OWNERS + "G3-6,Elm,\n", "row 16: G3-6 is listed again"),
        ("owners", OWNERS.replace("combined_cycle", "nucular"), "did you mean 'nuclear'"),
        ("owners", SPLIT + "G1-1;A;0,5;\nG1-1;B;0,5;\n", "shares of G1-1 add up to 1%"),
        ("owners", SPLIT + "G1-1;A;50;100\nG1-1;B;50;90\n", "capacity_mw: differs between"),
        ("affiliates", "owner,affiliate\nAlmo,Top\n", "unknown owner 'Almo'; did you mean 'Alamo'"),
        ("pairs", "element\n", "has no rows"),
        ("pairs", "element\n1-3\n1-3-1\n", "row 3: the pair '1-3-1' is given more than once"),
        ("pairs", "element,contingency\n1-3,3-1\n", "row 2: contingency: takes out the pair's own"),
        ("pairs", "element,limt\n1-3,5\n", "unknown column 'limt'"),
        ("peaks", "month,load\n2027-07,900\nJul 2027,950\n", "row 3: repeats row 2"),
        ("peaks", "month,load\n2027-07,-900\n", "row 2: load_mw: must be greater than 0"),
        ("peaks", "month,load\n01/07/2027,900\n", "is ambiguous"),
        ("peaks", "month,load,area\n2027-07,900,7\n", "2027-07: unknown area '7'"),
        ("outages", "element,start,end\n1-3,2027-07,2027-06\n", "row 2: end: 2027-06-30 is before"),
        ("outages", "element,start,available\n1-3,2027-07,50\n", "available_mw: must be blank"),
        (
            "prior",
            "period,pair,competitive\n2027-07,WEST_CITY,Y\n",
            "no finding for the pair 'WEST_CITY' in 2027-04",
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_file_place_and_cause(load, table, text, cause):
    with pytest.raises(InputError, match=rf"{table}\.csv: .*{re.escape(cause)}"):
        load(**{table: text})


def test_an_hour_is_one_hour_however_it_is_spelled(tmp_path):
    rows = ["2,1,60", "02:00,2,60", "2*,1,70", "HE 2*,2,80"]
    path = tmp_path / "peaks.csv"
    path.write_text("period,hour,area,load_mw\n" + "".join(f"2026-11-01,{r}\n" for r in rows))
    [peak] = read_peaks(path, daily=True)
    assert peak.area_loads_mw == {"1": 70, "2": 80}
