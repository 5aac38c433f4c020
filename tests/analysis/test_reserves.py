"""Explaining, editing and replaying runs that clear reserves with energy."""

import pytest

from basepoint import InputError, solve
from basepoint.analysis.comparison import differences
from basepoint.analysis.edits import edited
from basepoint.analysis.explain_mcpc import explain_mcpc
from basepoint.analysis.explain_price import explain_price
from basepoint.analysis.explain_resource import explain_resource
from basepoint.analysis.replay import Replay
from basepoint.analysis.study import Study
from basepoint.formats.result_sheets import result_sheets
from tests.analysis.reserve_cases import battery, market, selling
from tests.support.cases import worked

approx = pytest.approx
RRS = {"rrs": [[20, 5000]]}


def split(case, service):
    why = explain_mcpc(case, solve(case), service)
    assert sum(part.amount for part in why.parts) == approx(why.uncapped_mcpc, abs=1e-5)
    return {part.kind: round(part.amount, 3) for part in why.parts if abs(part.amount) > 1e-4}


def test_an_mcpc_is_the_offer_and_the_energy_forgone():
    assert split(market(RRS, selling(30, rrs=2)), "RRS") == {"offer": 2, "energy_forgone": 17}


def test_regulation_forgoes_five_sevenths_of_a_mw_of_ramp():
    case = market({"reg_up": [[14, 9052]]}, selling(20, reg_up=3) | {"hdl": 80, "ldl": 60})
    assert split(case, "Reg-Up") == {"offer": 3, "energy_forgone": 12.857}


def test_a_battery_that_can_charge_no_faster_leaves_the_price_to_scarcity():
    case = market({"non_spin": [[0, 100], [10, 0]]}, {}, battery(10, **selling(50, non_spin=1)))
    assert split(case, "nspin") == {"offer": 1, "scarcity": 63.583}
    why = explain_resource(case, solve(case), "BATTERY")
    assert [(each.mw, each.limited_by) for each in why.awards] == [
        (approx(3.5417, abs=1e-4), "its state of charge")
    ]


def test_a_linked_block_forgoes_its_other_service():
    demand = {"rrs": [[5, 5000]], "ecrs": [[0, 100], [50, 0]]}
    case = market(demand, {}, battery(90, **selling(15, rrs=2, ecrs=1)))
    case = edited(Study(case=case), {"ancillary_plan.ecrs": 1}).case  # so no proxy is taken
    assert split(case, "rrs") == {"offer": 2, "services_forgone": 79}


def test_a_limit_on_the_system_is_a_part_of_its_own():
    fast = battery(90, **selling(50, rrs_ffr=1))
    case = market(
        RRS, selling(30, rrs=2), fast, ancillary_limits={"max_ffr_mw": 20, "min_pfr_mw": 5}
    )
    assert split(case, "rrs") == {"offer": 1}  # the fast MW set it; CHEAP's are paid the limit too
    only_fast = market(RRS, {}, fast, ancillary_limits={"max_ffr_mw": 15})
    assert split(only_fast, "rrs") == {"offer": 1, "system_limit": 4999}


def test_scarcity_is_cut_to_voll_and_so_is_the_lmp():
    case = market({"rrs": [[20, 7051]]}, selling(30, rrs=2), demand_mw=310)
    assert split(case, "rrs") == {"scarcity": 7051}
    assert explain_mcpc(case, solve(case), "rrs").cut_to_voll == -2051
    why = explain_price(case, solve(case), "A")
    assert (why.lmp, why.uncapped_system_lambda, why.cut_to_voll) == (5000, 11052.01, -6052.01)


def test_a_marginal_resource_may_trade_its_reserves_for_energy():
    case = market({"rrs": [[0, 40], [40, 0]]}, selling(40, rrs=2))
    before, after = solve(case), solve(case.model_copy(update={"demand_mw": 151.0}))
    why = explain_price(case, before, "A")
    moved = {
        old.name: new.base_point_mw - old.base_point_mw
        for old, new in zip(before.resources, after.resources, strict=True)
    }
    assert {each.resource: each.response_mw for each in why.marginal} == approx(moved, abs=1e-4)
    assert why.marginal[1].awards_mw == why.reserves_bought_mw == approx({"rrs": -1 / 11}, abs=1e-4)


CHEAP_TO_RUN, DEAR_TO_RUN = [[-50, 1], [50, 2]], [[-50, 90], [50, 95]]


@pytest.mark.parametrize(
    ("given", "causes", "words"),
    [
        (battery(1, offer_curve=CHEAP_TO_RUN), ("state_of_charge",), "1.0 MWh allows no more"),
        (battery(99, offer_curve=DEAR_TO_RUN), ("full",), "full in five minutes"),
        (battery(50, offer_curve=CHEAP_TO_RUN, hdl=10), ("ramp",), "as far as it can ramp"),
        (battery(50, offer_curve=CHEAP_TO_RUN), ("limit",), "its HSL"),
        (battery(50, offer_curve=[[-50, 5], [0, 6], [0, 80], [50, 90]]), ("curve",), "step"),
        (
            battery(50, offer_curve=CHEAP_TO_RUN, **selling(30, rrs=1)),
            ("reserves",),
            "room for 20.0 MW of RRS within its HSL",
        ),
        (
            battery(11, offer_curve=CHEAP_TO_RUN, **selling(30, rrs=1)),
            ("state_of_charge", "reserves"),
            "11.0 MWh has to back 20.0 MW of RRS",
        ),
    ],
)
def test_it_says_what_holds_a_battery_back(given, causes, words):
    case = market(RRS, {}, given)
    why = explain_resource(case, solve(case), "BATTERY")
    assert why.held_back_by == causes
    assert words in why.base_point


@pytest.mark.parametrize(
    ("name", "words"), [("rss", "did you mean 'rrs'"), ("ecrs", "ecrs has no demand curve")]
)
def test_a_service_with_no_price_is_refused(name, words):
    case = market(RRS, {})
    with pytest.raises(InputError, match=words):
        explain_mcpc(case, solve(case), name)


def test_an_older_edition_has_no_mcpc_to_explain():
    case = worked("five-bus")
    with pytest.raises(InputError, match="clears energy alone"):
        explain_mcpc(case, solve(case), "rrs")


def test_edits_reach_into_the_services_and_the_comparison_names_them():
    study = Study(case=market(RRS, selling(30, rrs=2), battery(10)))
    edits = {
        "ancillary_demand.rrs": [[10, 5000]],
        "ancillary_plan.ecrs": 5,
        "ancillary_limits.max_ffr_mw": 3,
        "resources.BATTERY.soc_mwh": 20,
        "resources.CHEAP.ancillary_capability_mw.ecrs": 7,
    }
    after = edited(study, edits)
    assert after.case.resources[0].ancillary_capability_mw == {"rrs": 30, "ecrs": 7}
    assert edited(after, {"ancillary_plan.ecrs": None}).case.ancillary_plan == {}
    found = {each[:3]: each.change for each in differences(study.solve(), after.solve())}
    assert found["service", "rrs", "awarded_mw"] == approx(-10)
    assert found["resource", "CHEAP", "rrs_mw"] == approx(-10)
    assert found["service", "rrs", "mcpc"] < 0
    with pytest.raises(InputError, match="rises"):
        edited(study, {"ancillary_demand.rrs": [[0, 1], [5, 2]]})


def test_editing_one_curve_keeps_those_that_the_plan_built_for_the_others():
    study = Study(case=market({}, {}, ancillary_plan={"rrs": 2000, "reg_down": 300}))
    after = edited(study, {"ancillary_demand.rrs": [[10, 77]]}).solve()
    assert after.mcpcs == study.solve().mcpcs | {"rrs": 77}


def test_an_edited_stage_is_explained_as_it_was_solved():
    edits = {"mitigated_curves.CHEAP": [[0, 30], [100, 30]]}
    study = edited(Study(case=market(RRS, selling(30, rrs=2))), edits)
    parts = explain_mcpc(study.case, study.solve(), "rrs").parts
    assert [each.amount for each in parts] == approx([2, 7, 0], abs=1e-4)


def test_a_change_of_edition_says_what_it_drops():
    case, replay = market(RRS, selling(30, rrs=2)), Replay({"edition": "nprr520"})
    result = replay.solve(case)
    assert (result.mcpcs, result.system_lambda) == (None, approx(35))
    assert "ancillary_capability_mw, ancillary_demand, ancillary_offers" in replay.notes[1]
    assert edited(Study(case=case), {"rules.edition": "nprr520"}).solve() == result

    dsr = {"status": "ONDSR", "output_schedule_mw": 50, "incremental_curve": [[50, 20], [100, 30]]}
    old = market({}, dsr | {"offer_curve": None}, rules={})
    replay = Replay({"edition": "rtc-b"})
    assert replay.solve(old).edition == "rtc-b"
    assert replay.notes[1] == "dropped under rtc-b: incremental_curve"


def test_the_workbook_gains_sheets_only_where_reserves_are_cleared():
    case = market(RRS, selling(30, rrs=2), battery(10))
    sheets = {each.name: each for each in result_sheets(solve(case), case)}
    assert [tuple(row) for row in sheets["MCPCs"].rows] == [("rrs", 24, 24, 0, 20)]
    rows = [dict(zip(sheets["Awards"].header, row, strict=True)) for row in sheets["Awards"].rows]
    assert [(row["rrs_mw"], row["soc_mwh"]) for row in rows] == [(20, None), (0, 10)]
    old = result_sheets(solve(worked("five-bus")))
    assert [each.name for each in old] == ["Summary", "LMPs", "Resources", "Constraints"]
    assert "ancillary_mw" not in old[2].header


@pytest.mark.parametrize(
    ("soc_mwh", "ldl", "hdl", "cause"), [(0, 10, 30, "state_of_charge"), (100, -30, -10, "full")]
)
@pytest.mark.parametrize("price", [5, 500])
def test_a_battery_taken_out_of_its_ramp_is_held_by_its_charge(soc_mwh, ldl, hdl, cause, price):
    case = market(
        {}, {}, battery(soc_mwh, ldl=ldl, hdl=hdl, offer_curve=[[-50, price], [50, price]])
    )
    why = explain_resource(case, solve(case), "BATTERY")
    assert (why.base_point_mw, why.set_by, why.held_back_by) == (0, "state_of_charge", (cause,))
    assert "as far as it can ramp" not in why.base_point


def test_a_battery_with_no_curve_is_not_called_a_load():
    case = market({}, {}, battery(50, offer_curve=None))
    assert "a resource with no bid" in explain_resource(case, solve(case), "BATTERY").base_point
