import json
import shutil
import subprocess
import sys

import pytest
from jsonschema import Draft202012Validator

from basepoint import InputError, load_day, save_day
from basepoint.formats.day_file import day_from
from tests.support.places import ROOT
from tests.support.small_days import DAYS, WORKED, block, day_of, document, flat, seeded, worked

SCHEMA = Draft202012Validator(json.loads((ROOT / "schemas/day.schema.json").read_text("utf-8")))
START_UP = {"hot": 1, "intermediate": 2, "cold": 3}
GRID = {"grid": "examples/four_bus.m", "buses": None}


def unit(**fields):
    return {"resources": [flat("G", 100, 20, **fields)]}


def bid(field="energy_bids", **fields):
    return {field: [block("B", 10, 30, (2, 3)) | fields]}


def curve(points, field="energy_bids", **fields):
    return bid(field, block=None, mw=None, price=None, curve=points, **fields)


def pair(first, second, **fields):
    units = [flat(n, 9, 9, start_up=START_UP, **own) for n, own in (("X", first), ("Y", second))]
    return {"resources": units} | fields


@pytest.mark.parametrize("given", [*map(worked, WORKED), seeded(1), document(**GRID)])
def test_a_saved_day_reads_back_the_same_and_fits_the_schema(given, tmp_path):
    day = day_from(given, "day", ROOT)
    for name in ("day.json", "day.json.gz"):
        save_day(day, tmp_path / name)
        assert load_day(tmp_path / name) == day
    SCHEMA.validate(json.loads((tmp_path / "day.json").read_text("utf-8")))


def test_the_schema_takes_a_day_as_written_and_no_spoiled_one():
    on_grid = document(grid="four_bus.m", contingencies="all")
    del on_grid["buses"]
    assert SCHEMA.is_valid(on_grid)
    assert SCHEMA.is_valid(worked("two-buses"))
    assert not SCHEMA.is_valid(document(demand_mw="high"))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (unit(lsl=[0, 120, 0]), "resources[0] (G): lsl: hour 2: 120 MW is above its hsl of 100"),
        (unit(bus="a"), "(G): bus: unknown bus 'a'; did you mean 'A'?"),
        (unit(hsl=[100, 100]), "(G): hsl: has 2 values, but the day has 3 hours"),
        (unit(hsl=[100, "x", 100]), "(G): hsl: hour 2: must be a valid number"),
        (unit(hsl_mw=1), "(G): hsl_mw: unknown field 'hsl_mw'; did you mean 'hsl'?"),
        (unit(status=["ON", "ON", "RUN"]), "(G): status: hour 3: must be"),
        (unit(offer_curve=[[[0, 1]], [[0, 9], [5, 8]], [[0, 1]]]), "hour 2: the price falls"),
        (unit(min_up_h=3), "(G): min_up_h: belongs to a three-part offer"),
        (unit(start_up=START_UP, initial_h=0), "(G): initial_h: must be hours on"),
        (unit(start_up=START_UP, min_up_h=3, max_up_h=2), "(G): max_up_h: 2 is below"),
        (unit(start_up=START_UP | {"hot": [1]}), "(G): start_up: hot: has 1 values"),
        (unit(start_up=START_UP, lsl=-5), "(G): lsl: hour 1: -5 MW is negative"),
        (unit(schedule_mw=[0, 0, 101], offer_curve=None), "(G): schedule_mw: hour 3: 101 MW"),
        (unit(lsl=-30, hsl=[0, -5, 0]), "(G): hsl: hour 2: no offer_curve reaches down to -5 MW"),
        (unit(schedule_mw=5), "(G): schedule_mw: fixed energy cannot have"),
        (
            unit(ancillary_offers=[{"mw": 5, "prices": {"rrs": 1, "ecrs": 1}, "fixed": True}]),
            "(G): ancillary_offers[0]: prices: a fixed block has one product",
        ),
        (
            unit(ancillary_offers=[{"mw": 5, "prices": {"rrs": [1, None, -1]}}]),
            "(G): ancillary_offers[0]: prices: rrs: hour 3: must be greater than or equal to 0",
        ),
        (bid(point="AA"), "energy_bids[0] (B): point: unknown point 'AA'; did you mean 'A'?"),
        (bid(last_hour=4), "(B): last_hour: hour 4 is past the day's 3 hours"),
        (bid(last_hour=1), "(B): first_hour: hour 2 is after last_hour"),
        (bid(mw=[5, -1]), "(B): mw: hour 3: must be greater than or equal to 0"),
        (bid(mw=[5, -1, 5]), "(B): mw: hour 2: must be greater than or equal to 0"),
        (bid(price=[5]), "(B): price: has 1 values, but the day has 3 hours"),
        (bid(price=None), "(B): price: is missing from a block"),
        (bid(curve=[[1, 1]]), "(B): curve, block: give one of them, not both"),
        (bid(block=None), "(B): curve, block: give one of them, not neither"),
        (bid(mw=[5, 6], multi_hour=True), "(B): mw: hour 3: 6 MW differs from 5 MW in hour 2"),
        (curve([[[5, 9]], [[5, 9], [9, 10]]]), "(B): curve: hour 3: the price rises from 9 to 10"),
        (curve([[5, 9], [9, 8]], "energy_offers"), "(B): curve: hour 2: the price falls"),
        (curve([[-5, 9]]), "(B): curve: hour 2: MW must not be negative"),
        (curve([[5, 9]], multi_hour=True), "(B): multi_hour: a curve clears hour by hour"),
        ({"energy_bids": [block("B", 1, 1)] * 2}, "energy_bids: the name 'B' is repeated"),
        ({"points": [{"name": "A", "weights": {"A": 1}}]}, "(A): name: a bus has this name"),
        ({"points": [{"name": "Z", "weights": {"A": 0}}]}, "(Z): weights: they must add up"),
        (
            {"constraints": [{"name": "L", "limit_mw": 1, "shift_factors": {"B": 1}}]},
            "(L): shift_factors: unknown bus 'B'",
        ),
        ({"ancillary_plan": {"rrs": [1, 2]}}, "ancillary_plan: rrs: has 2 values"),
        ({"self_arranged_mw": {"rrs": 1}}, "self_arranged_mw: rrs: it has no plan"),
        (
            pair({"train": "T"}, {"train": "U"}, transitions=[{"source": "X", "target": "Y"}]),
            "transitions[0]: X and Y are not two configurations of one train",
        ),
        (
            pair({"train": "T", "status": "ON"}, {"train": "T", "status": ["OFF", "ON", "OFF"]}),
            "resources X and Y: status: hour 2: both are on",
        ),
        ({"contingencies": "all"}, "contingencies: they need a grid"),
        (GRID | {"buses": [{"name": "1"}]}, "buses: the bus '2' is missing"),
        (
            GRID | {"outages": [{"branch": "1-3-9", "first_hour": 1, "last_hour": 1}]},
            "outages[0] (1-3-9): branch: unknown branch",
        ),
        (GRID | {"grid": "nowhere.m"}, "nowhere.m: cannot be read"),
    ],
)
def test_a_contradiction_is_refused_with_the_name_the_field_and_the_hour(fields, words):
    with pytest.raises(InputError) as refusal:
        day_of(3, **fields)
    assert words in str(refusal.value)


def test_a_grid_and_its_contingencies_are_found_beside_the_day_file(tmp_path):
    shutil.copy(ROOT / "examples/four_bus.m", tmp_path)
    generator = day_of(**GRID).grid.generators[0].name
    (tmp_path / "list.txt").write_text(f"1-3-2\n{generator}\n")
    buses = [{"name": name} for name in ("4", "3", "2", "1")]
    given = document(grid="four_bus.m", contingencies="list.txt", buses=buses)
    (tmp_path / "day.json").write_text(json.dumps(given))
    day = load_day(tmp_path / "day.json")
    assert [bus.name for bus in day.buses] == ["1", "2", "3", "4"]
    assert [each.name for each in day.contingencies] == ["1-3-2"]
    assert "lose a generator are left out (1 of 2)" in day.notes()[-1]


def test_what_a_day_holds_but_does_not_use_is_noted():
    plan = {"ancillary_plan": {"rrs": 5, "ecrs": 5}}
    assert day_of(**plan).notes() == ()
    day = day_of(**plan, ancillary_demand={"rrs": [[5, 9]]}, rules={"offer_cap": 3000})
    assert day.notes() == (
        "in the plan but not in ancillary_demand, so not bought: ecrs",
        "rules.offer_cap is real time's; the day's own is 5000",
    )


def test_a_day_that_came_from_no_file_may_name_none():
    with pytest.raises(InputError, match=r"grid: the file 'examples/four_bus\.m' cannot be read"):
        day_from(document(**GRID), "day")


def test_a_day_saved_by_a_windows_editor_reads_the_same(tmp_path):
    text = (DAYS / "blocks.json").read_text("utf-8").replace("\n", "\r\n")
    (tmp_path / "day.json").write_bytes(text.encode("utf-16"))
    assert load_day(tmp_path / "day.json") == load_day(DAYS / "blocks.json")


def test_the_day_ahead_market_is_loaded_only_when_it_is_asked_for():
    code = (
        "import sys, basepoint; assert not {'scipy', 'highspy'} & set(sys.modules);"
        "assert basepoint.clear.__name__ == 'clear' and not hasattr(basepoint, 'clean')"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
