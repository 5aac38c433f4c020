"""`basepoint solve`, `explain` and `study` on cases that clear reserves."""

import json
import re

from tests.support.command import basepoint, refusal
from tests.support.places import CASES

BATTERY = CASES / "state-of-charge.json"


def words(*arguments):
    return re.sub(r"\s+", " ", basepoint(*arguments).stdout)


def test_the_tables_show_mcpcs_awards_and_state_of_charge():
    text = words("solve", BATTERY)
    assert "Non-Spin 64.58 64.58 0.00 3.5" in text
    assert "BATTERY -50.0 3.5" in text
    assert "BATTERY -50.0 10.0 0.0 100.0" in text
    assert "cut to VOLL from $11,052.01" in words("solve", CASES / "scarcity.json")


def test_an_mcpc_is_explained():
    text = words("explain", CASES / "opportunity-cost.json", "--service", "rrs")
    assert "Marginal offer 2.00 CHEAP's offer for RRS Energy forgone 17.00" in text
    why = basepoint("explain", CASES / "scarcity.json", "--reserve", "rrs", "--json").stdout
    assert json.loads(why)["cut_to_voll"] == -2051
    assert "no demand curve" in refusal("explain", BATTERY, "--service", "rrs")


def test_a_study_shows_what_more_charge_is_worth_and_what_an_edition_drops():
    assert "non_spin mcpc 64.58 14.58 -50.00" in words(
        "study", BATTERY, "--set", "resources.BATTERY.soc_mwh=30"
    )
    older = basepoint("study", BATTERY, "--set", "rules.edition=nprr520")
    assert "note: dropped under nprr520:" in older.stderr
