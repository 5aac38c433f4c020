"""Reserve offers, storage and loads under rtc-b, from a submission to a run's resources."""

import pytest

from basepoint.errors import InputError
from basepoint.formats.reference_file import read_reference
from basepoint.formats.submissions.submission_file import (
    parse_submissions,
    read_submissions,
    withdrawn,
)
from basepoint.market.case import Case
from basepoint.market.ems.telemetry import Readings
from basepoint.market.resource import Resource
from basepoint.market.rules.history import RuleChange, RulesHistory, changeable, read_changes
from basepoint.real_time.dsr_check import DsrMemory
from basepoint.real_time.run_resources import carried_forward, outputs, run_resources
from basepoint.submissions.hour.hour_book import Output
from basepoint.submissions.hour.hourly_notices import capped_offers
from basepoint.submissions.items import Batch
from tests.submissions.small_market import (
    MINUTE,
    SmallMarket,
    at,
    block,
    codes,
    inc_dec,
    load_bid,
    offer,
    plan,
    reserve_offer,
    schedule,
    telemetry,
    withdrawal,
)
from tests.support.places import ROOT

UP, DOWN, OFF = block(10, reg_up=4), block(20, reg_down=3), block(30, True, non_spin=2)
CHARGED = {"category": "storage", "soc_mwh": 50.0, "max_soc_mwh": 200.0, "lsl": -100, "hsl": 100}
CONSUMING = {"category": "load_resource", "status": "ONL", "lsl": -40, "hsl": 0}


@pytest.fixture
def market():
    return SmallMarket(edition="rtc-b")


def sizes(market, hour=12, name="GAS"):
    return sorted(each.block.mw for each in market.hour(at(hour)).by_name[name].blocks)


def run(book, *resources, minute=0, **readings):
    """The run's resources, as the next service parses them, and its mismatches."""
    now = book.start + minute * MINUTE
    made = run_resources(now, resources, readings, book, DsrMemory(), {})
    case = Case(
        time=now, rules=book.rules, demand_mw=0, buses=[{"name": "B"}], resources=made.resources
    )
    assert made.notices == []
    return Case.model_validate_json(case.model_dump_json()).resources, made.mismatches


def unit(name, **fields):
    return Resource(name=name, bus="B", **fields)


def test_blocks_replace_only_those_of_their_own_type_and_times(market):
    market.accept(reserve_offer(UP, block(11), DOWN, OFF, end=at(14)))
    market.accept(reserve_offer(block(12, ecrs=9), start=at(13)))
    assert (sizes(market), sizes(market, 13)) == ([10, 11, 20, 30], [12, 20, 30])


@pytest.mark.parametrize(
    ("fields", "left"),
    [({}, []), ({"offer_type": "reg-down"}, [10, 30]), ({"blocks": [UP, OFF]}, [20])],
)
def test_a_withdrawal_takes_the_types_that_it_names_or_else_all(market, fields, left):
    market.accept(reserve_offer(UP, DOWN, OFF, end=at(14)))
    assert market.accept(withdrawal(reserve_offer(), **fields)).status == "CANCELED"
    assert (sizes(market), sizes(market, 13)) == (left, [10, 20, 30])


def test_an_overtaken_offer_loses_only_the_type_that_came_later(market):
    market.now = at(8, 1)
    market.accept(reserve_offer(block(12)))
    market.now = at(8)
    assert codes(market.accept(reserve_offer(UP, DOWN)).findings) == ["SUPERSEDED"]
    assert sizes(market) == [12, 20]


def test_an_offer_that_still_stands_keeps_its_transaction_id(market):
    first = market.accept(reserve_offer(OFF, UP, DOWN))
    market.now = at(9)
    assert market.accept(reserve_offer(OFF, UP, DOWN)).transaction_id == first.transaction_id


def test_five_blocks_of_each_type_in_each_hour_are_taken(market):
    hours = [{"start": at(hour), "end": at(hour + 1)} for hour in (12, 13)]
    blocks = [each | hour for each in (UP, DOWN, OFF) * 5 for hour in hours]
    assert market.accept(reserve_offer(*blocks, end=at(14))).findings == ()
    assert len(sizes(market)) == 15


def test_a_product_is_read_in_any_spelling_but_only_once(market):
    market.accept(reserve_offer(block(**{"Reg-Up": 0, "NON SPIN": 2000})))
    (booked,) = market.hour().by_name["GAS"].blocks
    assert booked.block.prices == {"reg_up": 0, "non_spin": 2000}
    assert codes(market.last(reserve_offer(block(ecrs=1, ECRS=2))).findings) == ["CODE_UNKNOWN"]


@pytest.mark.parametrize(
    ("status", "before", "today"),
    [("ONREG", True, False), ("ONSC", True, True), ("STARTUP", False, False)],
)
def test_a_plan_s_statuses_are_its_edition_s(market, status, before, today):
    replies = (each.last(plan(status=status)) for each in (SmallMarket(), market))
    assert [reply.status == "ACCEPTED" for reply in replies] == [before, today]


def test_a_battery_reaches_the_run_with_its_curve_blocks_and_registration(market):
    points = ((-100, 15), (0, 22), (0, 60), (100, 140))
    market.accept(offer("BATTERY", points, fuel_mix=[]))
    market.accept(reserve_offer(UP, resource="BATTERY", expires=at(12, 30)))
    able = {"reg_up": 50, "ecrs": 70, "rrs": 20}
    seen = unit("BATTERY", **CHARGED, ancillary_capability_mw=able)
    (battery,), mismatches = run(market.hour(), seen)
    assert (battery.offer_curve, battery.efficiency, battery.soc_mwh) == (points, 0.85, 50)
    assert [(each.mw, each.prices) for each in battery.ancillary_offers] == [(10, {"reg_up": 4})]
    assert battery.ancillary_capability_mw == {"reg_up": 30, "ecrs": 70}
    assert (battery.mitigated_offer_cap, mismatches) == (((0, 2000),), [])
    assert run(market.hour(), seen, minute=30)[0][0].ancillary_offers == ()


def test_no_default_schedule_holds_a_battery(market):
    at_close = dict.fromkeys(("BATTERY", "GAS"), Output(status="ON", mw=80))
    resources, _ = run(market.hour(at_close=at_close), unit("BATTERY", **CHARGED), telemetry("GAS"))
    assert [each.output_schedule_mw for each in resources] == [None, 80]


def test_the_floors_follow_no_fuel_and_a_load_is_not_mitigated(market):
    booked = market.hour().by_name
    floors = {"BATTERY": -250, "WIND": -100, "COGEN": -50, "GAS": -20, "CC_1X1": -20, "PUMP": None}
    assert {name: booked[name].mitigated_offer_floor for name in floors} == floors
    assert booked["PUMP"].mitigated_offer_cap is None


def test_loads_take_their_registered_category_and_a_bid_becomes_a_curve(market):
    market.accept(load_bid([(0, 4000), (40, 300)]))
    market.accept(reserve_offer(block(rrs_ufr=1), resource="SMELTER"))
    loads = (unit(name, **CONSUMING) for name in ("PUMP", "SMELTER", "STRANGER"))
    (mine, smelter), _ = run(market.hour(), *loads)
    assert (mine.category, mine.offer_curve) == ("controllable_load", ((-40, 300), (0, 4000)))
    assert (smelter.category, len(smelter.ancillary_offers)) == ("load_resource", 1)


@pytest.mark.parametrize(
    ("name", "fields", "categories"),
    [
        ("GAS", CHARGED, ["storage"]),
        ("GAS", CONSUMING, []),
        ("PUMP", CHARGED, ["storage"]),
        ("SMELTER", {"lsl": 0, "hsl": 9}, ["other"]),
        ("BATTERY", {"lsl": -9, "hsl": 9}, ["storage"]),
    ],
)
def test_telemetry_that_contradicts_the_registration_is_reported(market, name, fields, categories):
    resources, mismatches = run(market.hour(), unit(name, **fields))
    assert [each.category for each in resources] == categories
    assert [(each.kind, each.subject) for each in mismatches] == [("category", name)]


def test_deployed_non_spin_moves_no_schedule(market):
    market.accept(schedule())
    read = Readings(non_spin_responsibility_mw=30, non_spin_schedule_mw=0)
    assert run(market.hour(), telemetry("GAS"), GAS=read)[0][0].output_schedule_mw == 100
    seen = outputs([telemetry("GAS")], {"GAS": read}, market.reference, market.rules)
    assert seen["GAS"].mw == 120


def test_the_edition_changes_and_changes_back_over_a_full_book():
    market = SmallMarket()
    market.accept(inc_dec(), schedule("DSR1"), offer(points=[(0, 10), (200, 4000)]))
    seen = telemetry("DSR1", status="ONDSR"), telemetry("GAS"), telemetry("OLD")
    before, old_rules = market.hour(), market.rules
    market.rules = old_rules.changed({"edition": "rtc-b"})
    market.accept(reserve_offer(), load_bid())
    (dsr, gas, rmr), _ = run(market.hour(), *seen)
    assert (dsr.incremental_curve, gas.offer_curve[-1], rmr.rmr) == (None, (200, 2000), True)
    assert codes(capped_offers(market.hour(), market.book)) == ["OFFER_CAPPED"]
    market.rules = market.rules.changed({"edition": "nprr520"})
    assert market.hour().resources == before.resources
    (battery,), _ = run(market.hour(), unit("GAS", **CHARGED), unit("PUMP", **CONSUMING))
    assert (battery.soc_mwh, battery.ancillary_offers) == (None, ())


def test_a_lower_cap_holds_accepted_blocks_and_the_low_cap_lowers_only_voll(market):
    market.accept(reserve_offer(block(ecrs=1800)))
    market.rules = market.rules.changed({"offers.low_cap_from": at(12)})
    assert (market.hour().rules.offer_cap, market.hour().rules.rtc.voll) == (2000, 2000)
    market.rules = market.rules.changed({"offer_cap": 1000})
    assert market.hour().by_name["GAS"].blocks[0].block.prices == {"ecrs": 1000}
    assert codes(capped_offers(market.hour(), market.book)) == ["OFFER_CAPPED"]


def test_a_book_that_is_carried_forward_keeps_its_blocks(market):
    market.accept(reserve_offer())
    (gas,), _ = run(carried_forward(market.hour(), at(13)), telemetry("GAS"), minute=55)
    assert len(gas.ancillary_offers) == 1


def test_a_parameter_of_co_optimisation_may_be_set_before_its_edition():
    changes = ({"co_optimisation.voll": "6000"}, {"edition": "rtc-b"})
    history = RulesHistory(RuleChange(at(n), read_changes(c)) for n, c in enumerate(changes))
    assert [changeable(history.at(at(n)))["co_optimisation.voll"] for n in (-1, 1)] == [5000, 6000]


def test_the_example_battery_is_taken_and_withdrawn_by_its_file(market):
    market.reference = read_reference([ROOT / "examples" / "reference"])
    file = read_submissions(ROOT / "examples" / "submissions" / "battery.csv")
    assert [i.findings for i in market.send(*file.batch.items, sender="QALPHA").items] == [(), ()]
    market.accept(reserve_offer(OFF, resource="ALPHA_BESS", start=at(18)), sender="QALPHA")
    booked = market.hour(at(18)).by_name["ALPHA_BESS"]
    assert booked.blocks[0].block.prices == {"reg_up": 6, "rrs": 3.5, "ecrs": 4}
    assert (booked.efficiency, booked.qualified_mw["rrs"]) == (0.85, 40)
    market.accept(*withdrawn(file).batch.items, sender="QALPHA")
    assert [each.block.off_line for each in market.hour(at(18)).by_name["ALPHA_BESS"].blocks] == [
        True
    ]


def test_a_table_gives_off_line_blocks_and_a_load_s_bid():
    table = (
        "kind,resource,start,end,off_line,mw,Non-Spin price,price\n"
        "AS offer,GAS,2026-07-15 12:00,2026-07-15 13:00,Y,30,2,\n"
        "load bid,PUMP,2026-07-15 12:00,2026-07-15 13:00,,40,,300\n"
    )
    hour = {"start": at(12), "end": at(13)}
    expected = [
        {"kind": "ancillary_offer", "resource": "GAS", "blocks": [OFF | hour]},
        {"kind": "load_bid", "resource": "PUMP", "curves": [{"points": [(40, 300)], **hour}]},
    ]
    assert parse_submissions(table.encode(), "t.csv").batch == Batch(items=expected)


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("category,efficiency", "storage,85", "efficiency"),
        ("category,resource_type", "load_resource,controllable_load", "contradicts"),
        ("category,qualified_ecrs_mw", "storage,-1", "qualified_mw"),
    ],
)
def test_a_bad_registration_is_refused(tmp_path, columns, cells, cause):
    (tmp_path / "r.csv").write_text(f"resource,qse,{columns}\nA,Q,{cells}\n")
    with pytest.raises(InputError, match=f"2.*{cause}"):
        read_reference([tmp_path])
