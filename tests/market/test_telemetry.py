from math import nan

import pytest

from basepoint import InputError, Resource
from basepoint.market.ems.overrides import check_override, overridden
from basepoint.market.ems.telemetry import (
    Telemetry,
    consumed_mw,
    for_energy_alone,
    screen,
    screen_all,
)

GOOD = {
    "name": "U",
    "bus": "B",
    "status": "ON",
    "mw": 70,
    "hsl": 100,
    "lsl": 20,
    "hdl": 80,
    "ldl": 60,
}
BEFORE = screen(Telemetry(**GOOD | {"mw": 65, "hel": 110, "lel": 10}), None).resource


def reading(**fields):
    return Telemetry(**GOOD | fields)


@pytest.mark.requirement("FR28", "FR33")
@pytest.mark.parametrize(
    ("fields", "held_mw", "fault"),
    [
        ({"mw": nan}, 65, "mw is nan"),
        ({"hsl": float("inf")}, 70, "hsl is inf"),
        ({"hdl": 50}, 70, "HDL 50 is below LDL 60"),
        ({"lsl": 200}, 70, "HSL 100 is below LSL 200"),
        ({"status": "ONISH"}, 70, "the status 'ONISH' is unknown"),
    ],
)
def test_a_resource_with_a_bad_value_is_held_and_the_rest_are_untouched(fields, held_mw, fault):
    scan = screen_all([reading(**fields), reading(name="V")], {"B"}, [BEFORE])
    bad, other = scan.resources
    assert (bad.dispatch_limits, bad.lsl, bad.hsl, bad.status) == (
        (held_mw, held_mw),
        20,
        100,
        "ON",
    )
    assert other.dispatch_limits == (60, 80)
    assert scan.faults == {"U": f"Held at {held_mw} MW: {fault}"}


def test_with_no_history_a_resource_of_unknown_status_is_on_line_only_if_it_produces():
    statuses = [screen(reading(status="?", mw=mw), None).resource.status for mw in (70, 0, nan)]
    assert statuses == ["ON", "OFF", "OFF"]


def test_a_resource_on_an_unknown_bus_is_named_and_its_output_still_meets_demand():
    scan = screen_all([reading(bus="?"), reading(name="LOAD", status="ONRL")], {"B"}, [BEFORE])
    assert (scan.resources, scan.unplaced_mw, set(scan.faults)) == ((), 70, {"U"})


def test_a_resource_that_drops_out_of_the_scans_is_held_and_alarmed_until_it_is_sent_off_line():
    resources = [BEFORE]
    for _ in range(3):
        resources, faults, _ = screen_all([], {"B"}, resources)
        assert ([each.dispatch_limits for each in resources], set(faults)) == ([(65, 65)], {"U"})
    retired = screen_all([reading(status="OUT", mw=0)], {"B"}, resources).resources
    assert screen_all([], {"B"}, retired) == ((), {}, 0)


def test_null_in_json_is_a_bad_value_and_not_an_unreadable_page():
    assert screen(Telemetry.model_validate(GOOD | {"mw": None}), BEFORE).faults == ["mw is nan"]


@pytest.mark.requirement("FR48")
def test_an_override_lies_within_hel_and_lel_when_entered_and_when_used():
    check_override(BEFORE, 10, 110)
    for ldl, hdl, words in (
        (None, 111, "above its HEL"),
        (9, None, "below its LEL"),
        (50, 40, "above the HDL"),
    ):
        with pytest.raises(InputError, match=words):
            check_override(BEFORE, ldl, hdl)
    assert overridden(BEFORE, None, 150).dispatch_limits == (60, 110)
    assert overridden(BEFORE, None, 30).dispatch_limits == (30, 30)
    assert overridden(BEFORE, 95, None).dispatch_limits == (95, 95)


BATTERY = {"lsl": -100, "soc_mwh": 50, "min_soc_mwh": 5, "max_soc_mwh": 200}
ABLE = {"ancillary_capability_mw": {"reg_up": 10, "ecrs": 30}}
LOAD = {"name": "L", "status": "ONCLR", "suramp": 1, "sdramp": 3, **ABLE}


def test_a_state_of_charge_makes_storage_and_capabilities_come_with_it():
    (unit,), faults, _ = screen_all([reading(**BATTERY | ABLE)], {"B"}, [])
    assert (unit.category, unit.soc_mwh, unit.min_soc_mwh, unit.max_soc_mwh) == (
        "storage",
        50,
        5,
        200,
    )
    assert (unit.ancillary_capability_mw, faults) == ({"reg_up": 10, "ecrs": 30}, {})


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"soc_mwh": nan}, "soc_mwh is nan"),
        ({"soc_mwh": None}, "soc_mwh is missing"),
        ({"max_soc_mwh": 1e30}, "max_soc_mwh is 1e+30"),
        ({"min_soc_mwh": 300}, "max_soc_mwh 200 is below min_soc_mwh 300"),
    ],
)
@pytest.mark.parametrize("known", [True, False])
def test_a_bad_state_of_charge_holds_the_battery_with_no_reserves(fields, fault, known):
    before = [screen(reading(**BATTERY), None).resource] if known else []
    (unit,), faults, _ = screen_all([reading(**BATTERY | ABLE | fields)], {"B"}, before)
    assert faults == {"U": f"Held at 70 MW: {fault}"}
    assert (unit.ems_limits, unit.ancillary_capability_mw) == ((70, 70), {})
    assert (unit.category, unit.soc_mwh) == ("storage", 50 if known else None)


@pytest.mark.parametrize("bad", [{"rrs": nan}, {"rrs": -1}, {"drrs": 5}])
def test_a_bad_capability_is_named_and_costs_only_that_product(bad):
    scan = screen_all([reading(ancillary_capability_mw={"ecrs": 30} | bad)], {"B"}, [])
    (unit,) = scan.resources
    assert (unit.ancillary_capability_mw, unit.ems_limits) == ({"ecrs": 30}, (60, 80))
    assert next(iter(bad)) in scan.faults["U"]


def test_a_resource_that_is_missing_from_the_scan_carries_no_reserves():
    (unit,) = screen_all([], {"B"}, [screen(reading(**ABLE), None).resource]).resources
    assert unit.ancillary_capability_mw == {}


@pytest.mark.parametrize(
    ("status", "category"), [("ONCLR", "controllable_load"), ("ONRL", "load_resource")]
)
def test_a_load_is_turned_into_negative_mw(status, category):
    (load,) = screen_all([reading(**LOAD | {"status": status})], {"B"}, [], with_loads=True)[0]
    assert Resource.model_validate(load.model_dump()) == load
    assert (load.category, load.lsl, load.hsl) == (category, -100, -20)
    assert (load.ems_limits, load.suramp, load.sdramp) == ((-80, -60), 3, 1)
    assert consumed_mw([load, BEFORE]) == 70


def test_a_load_with_a_failed_meter_is_held_at_its_last_consumption():
    before = screen_all([reading(**LOAD)], {"B"}, [], with_loads=True).resources
    scan = screen_all([reading(**LOAD, mw=nan, hsl=nan)], {"B"}, before, with_loads=True)
    (load,) = scan.resources
    assert (load.ems_limits, load.lsl, load.hsl) == ((-70, -70), -100, -20)
    assert screen_all([], {"B"}, before, with_loads=True) == ((), {}, 0)


@pytest.mark.parametrize(
    ("fields", "word"), [({"bus": "?"}, "bus table"), ({"lsl": -5}, "positive")]
)
def test_a_load_that_cannot_be_dispatched_stays_in_demand(fields, word):
    scan = screen_all([reading(**LOAD | fields)], {"B"}, [], with_loads=True)
    assert (scan.resources, scan.unplaced_mw) == ((), 0)
    assert word in scan.faults["L"]


def test_a_load_that_is_out_goes_on_consuming_as_a_part_of_demand():
    out = reading(**LOAD | {"status": "OUTL"})
    assert screen_all([out], {"B"}, [], with_loads=True) == ((), {}, 0)


def test_an_older_edition_sees_no_loads_capabilities_or_charge():
    scan = screen_all([reading(**BATTERY | ABLE), reading(**LOAD)], {"B"}, [], with_loads=True)
    assert for_energy_alone(scan.resources) == screen_all([reading(lsl=-100)], {"B"}, []).resources
