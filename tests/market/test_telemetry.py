from math import nan

import pytest

from basepoint import InputError
from basepoint.market.ems.overrides import check_override, overridden
from basepoint.market.ems.telemetry import Telemetry, screen, screen_all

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
