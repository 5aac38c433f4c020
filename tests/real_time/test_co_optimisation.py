"""The rules of `rtc-b`, each on a case that can be worked on paper."""

import pytest

from basepoint import Case, InputError, Resource, Rules, load_case, save_case, solve
from basepoint.formats.case_file import case_from
from basepoint.market.calendar import SCED_INTERVAL
from basepoint.real_time.look_ahead import project
from basepoint.real_time.proxy import proxy_curve
from basepoint.real_time.sced import Run
from tests.support.cases import TIME, base_points, document, line, resource, unit, worked

RTC = Rules(edition="rtc-b")
ALL = ("reg_up", "reg_down", "rrs", "ecrs", "non_spin")


def case_of(demand_mw, *resources, wanted=(), rules=(), **fields):
    """Each service in `wanted` is worth VOLL up to so many MW."""
    demand = {service: [[mw, 5000]] for service, mw in dict(wanted).items()}
    buses = [{"name": "A"}, {"name": "B", "load_mw": 1}]
    return Case(
        time=TIME,
        rules={"edition": "rtc-b", "co_optimisation": dict(rules)},
        demand_mw=demand_mw,
        resources=resources,
        **{"buses": buses, "ancillary_demand": demand, **fields},
    )


def solved(*arguments, **options):
    result = solve(case_of(*arguments, **options))
    assert result.handovers == ()
    return result


def offering(mw, off_line=False, **prices):
    block = {"mw": mw, "prices": prices, "off_line": off_line}
    return {"ancillary_offers": [block], "ancillary_capability_mw": dict.fromkeys(prices, 100)}


def battery(soc_mwh, bid=10, ask=60, **fields):
    curve = [[-50, bid], [0, bid], [0, ask], [50, ask]]
    limits = {"category": "storage", "soc_mwh": soc_mwh, "max_soc_mwh": 100, "offer_curve": curve}
    return unit("BATTERY", hsl=50, lsl=-50, **limits | fields)


def awards(result, product):
    return [each.ancillary_mw.get(product, 0) for each in result.resources]


def test_tied_blocks_share_pro_rata_and_the_mcpc_is_the_last_mw_s():
    a, b = unit("A", 20, **offering(30, rrs=5)), unit("B", 20, **offering(60, rrs=5))
    result = solved(10, a, b, wanted={"rrs": 45})
    assert (awards(result, "rrs"), result.mcpcs) == (pytest.approx([15, 30]), {"rrs": 5})
    # Demand ends where the blocks do, so any price up to the proxy's would clear it.
    assert solved(10, a, b, wanted={"rrs": 90}).mcpcs == pytest.approx({"rrs": 5})


def test_one_block_serves_two_services_once_and_none_stands_in_for_another():
    both = unit("BOTH", 20, **offering(30, rrs=2, ecrs=1))
    result = solved(
        10, both, unit("DEAR", 20, **offering(50, ecrs=9)), wanted={"rrs": 20, "ecrs": 20}
    )
    assert (awards(result, "rrs"), awards(result, "ecrs")) == ([20, 0], [10, 10])
    assert result.mcpcs == {"rrs": 10, "ecrs": 9}
    assert solved(10, both, wanted={"non_spin": 5}).mcpcs == {"non_spin": 5000}


@pytest.mark.parametrize(
    ("status", "off_line", "product", "mw"),
    [
        ("OFF", True, "non_spin", 30),
        ("OFF", False, "non_spin", 0),
        ("OFF", True, "rrs", 0),
        ("OFFQS", False, "ecrs", 30),
        ("ONSC", False, "reg_up", 0),
        *((status, False, "non_spin", 0) for status in ("OUT", "ONTEST", "STARTUP", "ONHOLD")),
        ("ON", True, "non_spin", 0),
    ],
)
def test_a_status_sells_only_what_it_may(status, off_line, product, mw):
    seller = unit("SELLER", 90, status=status, **offering(30, off_line, **{product: 1}))
    other = unit("OTHER", 20, **offering(50, **{product: 7}))
    assert awards(solved(10, seller, other, wanted={product: 40}), product) == [mw, 40 - mw]


def test_a_proxy_offer_is_no_cheaper_than_the_resource_s_own_slower_service():
    seller = unit("A", 20, **offering(1, non_spin=300) | {"ancillary_capability_mw": {"rrs": 50}})
    assert solved(10, seller, ancillary_demand={"rrs": [[0, 400], [40, 0]]}).mcpcs == {"rrs": 300}


@pytest.mark.parametrize(
    ("fields", "points"),
    [
        (
            {"offer_curve": [[20, 30], [60, 40]]},
            [(0, -250), (19, -249.99), (20, 30), (60, 40), (100, 40)],
        ),
        ({"category": "solar"}, [(0, -250), (99, -249.99), (100, 1500)]),
        ({"output_schedule_mw": 40}, [(0, -250), (40, -249.99), (41, 1999.99), (100, 2000)]),
        (
            {"status": "ONRUC", "offer_curve": [[0, 200], [100, 300]]},
            [(0, 250), (50, 250), (100, 300)],
        ),
        ({"category": "storage", "lsl": -50}, [(-50, -250), (0, -250), (0, 2000), (100, 2000)]),
        (
            {"category": "storage", "lsl": -50, "offer_curve": [[10, 30], [60, 40]]},
            [(-50, -250), (0, -250), (0, 30), (10, 30), (60, 40), (60, 2000), (100, 2000)],
        ),
        (
            {"category": "storage", "lsl": -50, "offer_curve": [[-50, 5], [-20, 9]]},
            [(-50, 5), (-20, 9), (0, 9), (0, 2000), (100, 2000)],
        ),
        ({"category": "controllable_load", "lsl": -50, "hsl": 0}, [(-50, 5000), (0, 5000)]),
    ],
)
def test_today_s_proxy_curves(fields, points):
    assert list(proxy_curve(Resource(**unit("U", **fields)), RTC).points) == points


@pytest.mark.parametrize(
    ("price", "soc_mwh", "mw", "flagged"),
    [(90, 2, 24, False), (5, 98.3, -24, False), (90, -3, 0, True), (5, 104, 0, True)],
)
def test_the_state_of_charge_holds_a_battery_and_never_fails_a_run(price, soc_mwh, mw, flagged):
    result = solved(60, battery(soc_mwh, efficiency=0.85), unit("GAS", price, hsl=200))
    outcome = resource(result, "BATTERY")
    assert (outcome.base_point_mw, outcome.binding_limit) == (pytest.approx(mw), "state_of_charge")
    assert bool(outcome.narrowed) == flagged


def test_a_ramp_that_cannot_reach_the_sustained_limits_wins_and_is_flagged():
    stuck = unit("STUCK", 20, ldl=110, hdl=130, **offering(30, rrs=1))
    outcome = solved(150, stuck, unit("GAS", 30), wanted={"rrs": 10}).resources[0]
    assert (outcome.base_point_mw, outcome.ancillary_mw) == (110, {"rrs": 0})
    assert "outside LSL..HSL" in outcome.narrowed


def test_storage_is_capped_on_its_offer_side_only():
    capped = battery(
        50, bid=40, ask=900, bus="B", mitigated_offer_cap=[[0, 30]], mitigated_this_hour=True
    )
    result = solved(
        70, unit("WEST", 20, hsl=200), capped, constraints=[line(designation="non_competitive")]
    )
    assert result.lmps == {"A": 20, "B": 40}
    assert resource(result, "BATTERY").step2_curve[0] == (-50, 40)


def test_an_lmp_above_voll_loses_what_lambda_lost():
    pocket = line(max_shadow_price=500, limit_mw=50, shift_factors={"A": 1.0, "B": -1.0})
    result = solved(120, unit("WEST", 20), constraints=[pocket])
    assert (result.system_lambda, result.uncapped_system_lambda) == (5000, 11052.01)
    assert result.lmps == {"A": 5000, "B": 5500}
    assert result.uncapped_lmps == {"A": 10552.01, "B": 11552.01}


def test_a_controllable_load_buys_at_its_zone_s_price_and_a_relay_load_only_carries_reserves():
    buses = [{"name": name, "load_mw": mw, "load_zone": "Z"} for name, mw in (("A", 1), ("B", 3))]
    loads = {"lsl": -40, "hsl": 0}
    flexible = unit("FLEX", 45, category="controllable_load", load_zone="Z", **loads)
    relay = unit("RELAY", category="load_resource", telemetered_mw=-25, bus="B", **loads)
    relay |= offering(40, rrs_ufr=1, non_spin=0)
    result = solved(
        60,
        *(unit("WEST", 20), unit("CITY", 60, bus="B"), flexible, relay),
        buses=buses,
        constraints=[line()],
        wanted={"rrs": 30, "non_spin": 5},
    )
    assert base_points(result) == {"WEST": 50, "CITY": 35, "FLEX": 0, "RELAY": -25}
    assert resource(result, "FLEX").lmp == 50
    assert resource(result, "RELAY").ancillary_mw == {"rrs": 0, "rrs_ufr": 25, "non_spin": 0}


def test_the_kinds_of_rrs_share_a_price_within_the_system_s_limits():
    fleet = (unit("GOVERNOR", 20, **offering(50, rrs=8)), battery(100, **offering(50, rrs_ffr=3)))
    assert awards(solved(10, *fleet, wanted={"rrs": 40}), "rrs_ffr") == [0, 40]
    result = solved(10, *fleet, wanted={"rrs": 40}, ancillary_limits={"max_ffr_mw": 15})
    assert (awards(result, "rrs"), awards(result, "rrs_ffr")) == ([25, 0], [0, 15])
    assert (result.mcpcs, result.ancillary_limit_prices) == ({"rrs": 8}, {"max_ffr_mw": 5})
    result = solved(10, *fleet, wanted={"rrs": 40}, ancillary_limits={"min_pfr_mw": 30})
    assert (awards(result, "rrs"), result.ancillary_limit_prices) == ([30, 0], {"min_pfr_mw": 5})
    assert awards(solved(10, fleet[0], wanted={"rrs": 40}, rules={"pfr_share": 0.2}), "rrs") == [20]


def test_self_provided_mw_clear_before_a_free_offer():
    relay = unit("RELAY", category="load_resource", lsl=-40, hsl=0, telemetered_mw=-40)
    relay |= {"self_provided_mw": {"ecrs": 15}, "ancillary_capability_mw": {"ecrs": 40}}
    result = solved(10, unit("FREE", 20, **offering(50, ecrs=0)), relay, wanted={"ecrs": 20})
    assert awards(result, "ecrs") == pytest.approx([5, 15])


GAS = unit("GAS", hsl=200, offer_curve=[[0, 20], [200, 60]], **offering(100, rrs=2))


def test_the_adders_are_what_the_prices_would_have_been_without_the_committed_unit():
    committed = unit("RUC", lsl=50, status="ONRUC")
    result = solved(170, GAS, committed, wanted={"rrs": 20})
    assert (result.system_lambda, result.price_adder, result.mcpc_adders) == (44, 10, {"rrs": 0})
    # Without it, reserves push GAS down to 160 MW, and the committed unit's $250 sets the price.
    result = solved(170, GAS, committed, wanted={"rrs": 40})
    assert (result.price_adder, result.mcpc_adders) == (206, {"rrs": 198})
    assert solved(170, GAS, unit("OWN", 90, lsl=50), wanted={"rrs": 40}).price_adder == 0


@pytest.mark.parametrize(
    ("deployed", "adder"),
    [({"other_mw": 50}, 10), ({"load_resources_mw": 200}, 460), ({"load_shed_mw": 1}, 4960)],
)
def test_deployed_load_is_put_back_with_an_hour_to_ramp(deployed, adder):
    slow = GAS | {"telemetered_mw": 100, "ldl": 90, "hdl": 110}
    result = solved(100, slow, deployments=deployed)
    assert (result.system_lambda, result.price_adder) == (40, pytest.approx(adder))


def test_the_look_ahead_carries_the_state_of_charge():
    run = Run(case_of(100, battery(10), unit("GAS", 90, **offering(20, rrs=4)), wanted={"rrs": 5}))
    first = dict(zip(("BATTERY", "GAS"), run.step2.answer.base_points_mw.tolist(), strict=True))
    steps = list(project(run, first, [(run.case.time + SCED_INTERVAL, 90.0)], 3))
    assert [step.soc_mwh["BATTERY"] for step in steps] == pytest.approx(
        [35 / 6, 10 / 6, 0], abs=1e-5
    )
    assert [step.base_points_mw["BATTERY"] for step in steps] == pytest.approx(
        [50, 20, 0], abs=1e-4
    )
    assert steps[0].mcpcs == {"rrs": 4}


def test_a_plan_alone_buys_on_ercot_s_curves_and_what_is_unused_is_noted():
    seller = unit(
        "A", 20, hsl=9000, **offering(9000, ecrs=1) | {"ancillary_capability_mw": {"ecrs": 346}}
    )
    plan = dict(zip(ALL, (500, 400, 2300, 1150, 3000), strict=True))
    result = solved(10, seller, ancillary_plan=plan)
    assert (result.mcpcs["ecrs"], result.uncapped_mcpcs["reg_up"]) == (pytest.approx(3353.06), 9052)
    (note,) = solved(10, seller, wanted={"ecrs": 5}, ancillary_plan={"rrs": 5}).notes
    assert note.endswith("not bought: rrs")


def test_a_saved_case_keeps_every_rule_and_the_older_editions_gain_no_field(tmp_path):
    save_case(worked("state-of-charge"), tmp_path / "case.json")
    assert '"non_spin_h":4.0' in (tmp_path / "case.json").read_text()
    assert load_case(tmp_path / "case.json") == worked("state-of-charge")
    older = worked("load-pocket")
    for text in (older.model_dump_json(), solve(older).model_dump_json()):
        assert not any(word in text for word in ("ancillary", "mcpc", "co_optimisation", "soc_"))


def test_the_offer_cap_follows_a_change_of_edition_unless_it_was_set():
    assert Rules().changed({"edition": "rtc-b"}) == RTC
    assert (RTC.offer_cap, RTC.changed({"edition": "nprr520"}).offer_cap) == (2000, 5000)
    assert Rules(offer_cap=3000).changed({"edition": "rtc-b"}).offer_cap == 3000


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"offer_curve": [[-50, 45], [50, 40]]}, r"\(BATTERY\): offer_curve: the price falls"),
        ({"min_soc_mwh": 120}, r"\(BATTERY\): min_soc_mwh 120 is above max_soc_mwh 100"),
        (
            {"ancillary_capability_mw": {"spin": 5}},
            r"\(BATTERY\): ancillary_capability_mw: spin: must be",
        ),
        (offering(5, spin=1), r"\(BATTERY\): ancillary_offers\[0\]: prices: spin: must be"),
        ({"category": "wind"}, r"\(BATTERY\): soc_mwh: its category is wind"),
        ({"incremental_curve": [[0, 1]]}, "BATTERY: incremental_curve: the edition rtc-b has no"),
        ({"ancillary_demand": {"rrs": [[0, 5], [9, 6]]}}, "ancillary_demand: rrs: the price rises"),
        ({"rules": {}}, "ancillary_demand: the edition nprr520 clears energy alone"),
    ],
)
def test_bad_input_is_refused_with_the_resource_and_the_field(change, words):
    given = document("state-of-charge")
    (given if change.keys() <= given.keys() else given["resources"][2]).update(change)
    with pytest.raises(InputError, match=words):
        case_from(given, "case.json")


def test_an_off_line_block_s_other_services_are_noted():
    result = solved(
        10,
        unit("ON", 20),
        unit("OFF", 20, status="OFF", **offering(5, True, ecrs=1)),
        wanted={"ecrs": 5},
    )
    assert awards(result, "ecrs") == [0, 0]
    assert result.notes == ("off line, so it sells only Non-Spin of what its blocks price: OFF",)


@pytest.mark.parametrize(
    ("fields", "own"),
    [
        ({"ancillary_demand": {"rrs": [[5, 9]], "RRS": [[5, 1]]}}, {}),
        ({"ancillary_plan": {"rrs": 5, "ecrs": 5, "RRS": 1}}, {}),
        ({}, {"ancillary_capability_mw": {"rrs": 5, "RRS": 1}}),
        ({}, {"ancillary_offers": [{"mw": 5, "prices": {"rrs": 5, "RRS": 1}}]}),
    ],
)
def test_a_service_in_two_spellings_is_refused(fields, own):
    seller = {"name": "A", "bus": "A", "hsl": 10, "lsl": 0, **own}
    with pytest.raises(ValueError, match="rrs is named twice"):
        case_of(10, seller, **fields)
