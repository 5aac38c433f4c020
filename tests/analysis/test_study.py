from datetime import timedelta

import pytest

from basepoint import InputError, solve
from basepoint.analysis.comparison import differences
from basepoint.analysis.edits import edited
from basepoint.analysis.replay import Replay
from basepoint.analysis.study import STAGES, Study
from basepoint.formats.study_file import load_study, save_study
from tests.support.cases import worked
from tests.support.random_cases import random_case

pytestmark = pytest.mark.requirement("FR61", "FR62")
POCKET = Study(case=worked("load-pocket"))


@pytest.mark.parametrize("stage", STAGES)
def test_stopping_saving_and_going_on_changes_nothing(stage, tmp_path):
    for seed in range(36):
        case = random_case(seed)
        save_study(Study(case=case).until(stage), tmp_path / "study.json")
        assert differences(solve(case), load_study(tmp_path / "study.json").solve()) == [], seed


@pytest.mark.parametrize(
    ("edits", "city"),
    [
        ({"demand_mw": 1020}, 50.5),
        ({"constraints.WEST_CITY.limit_mw": 440}, 48),
        ({"constraints.WEST_CITY.max_shadow_price": 10}, 40),
        ({"resources.CITY_1.mitigated_offer_cap": [[0, 70]]}, 70),
        ({"resources.CITY_1.offer_curve": [[0, 35], [300, 35]]}, 35),
        ({"resources.CITY_1.hdl": 50, "rules.shortfall_penalty": 1000}, 1971.5),
        ({"curves.CITY_1": [[0, 33]]}, 33),
        ({"competitive.WEST_CITY": True}, 900),
        ({"subject_to_mitigation.CITY_1": False}, 900),
        ({"reference_lmps.CITY": 100}, 100.45),
        ({"mitigated_curves.CITY_1": [[0, 77]]}, 77),
    ],
)
def test_an_edit_of_an_input_or_of_a_stages_output_moves_the_price(edits, city):
    assert edited(POCKET.until("mitigation"), edits).solve().lmps["CITY"] == pytest.approx(city)


def test_reversing_a_verdict_decides_who_is_mitigated():
    study = Study(case=worked("competitive-pocket")).until("test")
    assert edited(study, {"competitive.WEST_CITY": False}).solve().lmps["CITY"] == 45


def test_the_daily_list_counts_only_under_the_2007_rules():
    listed = {"rules.edition": "nodal-2007", "constraints.WEST_CITY.on_daily_list": True}
    case = edited(POCKET, listed).case
    assert solve(case).lmps["CITY"] == 900
    assert Replay({"edition": "nprr520"}).solve(case).lmps["CITY"] == 50


def test_an_edit_keeps_earlier_outputs_and_drops_later_ones():
    study = edited(POCKET.until("mitigation"), {"reference_lmps.CITY": 100})
    assert (set(study.curves), study.reference_lmps, study.mitigated_curves) == (
        {"WEST_1", "CITY_1"},
        {"WEST": 30, "CITY": 100},
        {},
    )


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("demand", 1, "did you mean 'demand_mw'"),
        ("resources.CITY.hdl", 1, "did you mean 'CITY_1'"),
        ("resources.CITY_1.hld", 1, "resources.CITY_1: hld: unknown field"),
        ("resources.CITY_1.ldl", 999, "ldl 999 is above hdl 300"),
        ("resources.CITY_1", 1, "give resources.NAME.FIELD"),
        ("rules.offer_cap", "high", "rules: offer_cap: must be a valid number"),
        ("curves.CITY_1", [[0, 9], [1, 8]], "the price falls"),
        ("reference_lmps.TOWN", 1, "unknown bus 'TOWN'"),
    ],
)
def test_a_bad_edit_is_refused_with_its_cause(path, value, words):
    with pytest.raises(InputError, match=words):
        edited(POCKET, {path: value})


def test_a_comparison_names_each_value_that_differs():
    found = differences(
        POCKET.solve(), edited(POCKET, {"mitigated_curves.CITY_1": [[0, 77]]}).solve()
    )
    assert {(each.name, each.field): each.change for each in found} == {
        ("", "system_lambda"): 13.5,
        ("CITY", "lmp"): 27,
        ("CITY_1", "lmp"): 27,
        ("CITY_1", "step2_curve"): None,
        ("WEST_CITY", "shadow_price"): 27,
    }


def test_a_replay_under_changed_rules_keeps_its_own_memory_of_the_hour():
    calm = worked("competitive-pocket")
    tight = edited(Study(case=calm), {"resources.CITY_1.hsl": 900}).case
    replay = Replay({"offer_cap": 4000})
    found = [
        replay.solve(case.model_copy(update={"time": calm.time + timedelta(minutes=minutes)}))
        for minutes, case in ((0, calm), (5, tight), (10, calm), (60, calm))
    ]
    assert [each.constraints[0].competitive for each in found] == [True, False, False, True]
    with pytest.raises(InputError, match="acts outside the dispatch"):
        Replay({"settlement.price_floor": -251})
