from math import nan

import pytest

from basepoint import InputError
from basepoint.market.overrides import check_override, overridden
from basepoint.market.telemetry import Telemetry, screen, screen_all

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


def test_what_cannot_be_dispatched_is_named_and_its_output_still_meets_demand():
    scan = screen_all(
        [reading(name="LOST", bus="?"), reading(name="LOAD", status="ONRL")], {"B"}, [BEFORE]
    )
    assert (scan.resources, scan.unplaced_mw, set(scan.faults)) == ((), 70, {"LOST", "U"})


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
