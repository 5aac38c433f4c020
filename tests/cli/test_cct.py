"""`basepoint cct` on examples/planning, the ring of tests/competitiveness/ring.py."""

import json

import openpyxl
import pytest

from tests.support.command import basepoint, refusal
from tests.support.places import ROOT

EXAMPLE = {"cwd": ROOT / "examples" / "planning"}
STUDY = ["cct", "grid.raw", "--owners", "owners.csv", "--pairs", "pairs.csv"]
YEAR = [*STUDY, "--peaks", "peaks.csv", "--outages", "outages.csv"]


@pytest.mark.requirement("3.19.3")
def test_the_table_says_for_each_pair_and_month_whether_it_is_competitive_and_why():
    lines = [" ".join(line.split()) for line in basepoint(*YEAR, **EXAMPLE).stdout.splitlines()]
    assert lines[1].startswith("2027-04 WEST_CITY yes 1667 Alamo 17%, Bayou 17%")
    assert lines[4].endswith("6 owners are pivotal")  # 820 − 500 MW is above 280
    assert lines[5].endswith("ECI 2099 is not below 2000")  # 4 × (100/4.5)² + (50/4.5)²
    assert lines[-1] == "3 of 6 are competitive in the long-term test of nprr520."


def test_one_pair_is_explained_with_affiliates_as_one_owner_and_a_changed_threshold():
    options = ["--affiliates", "affiliates.csv", "--set", "eci_limit_long_term=2300"]
    done = basepoint(*STUDY, *options, "--period", "Jul 2027", "--explain", "west_city", **EXAMPLE)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert lines[0] == "WEST_CITY, 2027-07: competitive"
    assert lines[2] == "import 2222 Lone Star Holdings 33.33% -"


@pytest.mark.requirement("3.19.2")
@pytest.mark.parametrize("name", ["annual.csv", "annual.xlsx"])
def test_a_monthly_test_keeps_only_what_the_annual_tests_own_output_passed(tmp_path, name):
    original = [*YEAR, "--method", "nodal-2007"]
    basepoint(*original, "--test", "annual", "-o", tmp_path / name, **EXAMPLE)
    options = ["--test", "monthly", "--period", "2027-10", "--prior", tmp_path / name, "--json"]
    findings = json.loads(basepoint(*original, *options, **EXAMPLE).stdout)["findings"]
    assert [(each["pair"], each["reasons"]) for each in findings] == [
        ("WEST_CITY", []),
        ("WEST_CITY_N1", ["not competitive in the test before this one"]),
    ]
    if name.endswith("xlsx"):
        shares = list(openpyxl.load_workbook(tmp_path / name)["Shares"].values)
        assert shares[1] == ("2027-04", "WEST_CITY", "import", "Alamo", 13.3333, False)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--method nprr999", "--method: must be one of nodal-2007, nprr469, nprr520"),
        ("--set eci_limit=1", "did you mean 'eci_limit_long_term'"),
        ("--set eci_shift_factor=2", "eci_shift_factor: must be less than or equal to 1"),
        ("--output peaks.csv", "is an input, and --output would overwrite it"),
    ],
)
def test_bad_options_are_refused_with_their_cause(options, cause):
    assert cause in refusal(*YEAR, *options.split(), **EXAMPLE)
