"""The certificate passes a right result, and names the condition that a wrong one breaks."""

from functools import cache

import pytest

import basepoint
from basepoint.day_ahead.certificate import certify, faults
from basepoint.formats.day_file import day_from
from tests.day_ahead.test_cleared_days import on_four_buses
from tests.support.small_days import day_of, flat, worked


def relays():
    blocks = [{"mw": mw, "prices": {"rrs_ufr": p}, "fixed": True} for mw, p in ((10, 1), (7, 1.2))]
    load = {"name": "LOAD", "bus": "A", "lsl": 0, "hsl": 20, "ancillary_offers": blocks}
    return day_of(resources=[load], ancillary_demand={"rrs": [[7, 50]]})


DAYS = {
    "grid": lambda: on_four_buses(contingencies="all"),
    "negative load": lambda: day_of(
        grid="examples/four_bus.m",
        buses=[{"name": str(bus), "load_mw": mw} for bus, mw in enumerate((0, -50, 300, 40), 1)],
        demand_mw=500,
        resources=[flat("WIND", 500, 2, "1"), flat("GAS", 100, 40, "3")],
    ),
    "relays": relays,
    "short": lambda: day_of(demand_mw=130, resources=[flat("G", 100, 20)]),
}


@cache
def right(name):
    day = DAYS[name]() if name in DAYS else day_from(worked(name), name)
    return day, basepoint.clear(day, gap=0.05 if name == "mixed" else 1e-6)


def changed(value, path, new):
    """A copy of a day or a result, with `new` at a dotted path."""
    document = inner = value.model_dump(mode="json")
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        inner = inner[step]
    inner[last] = new(inner[last]) if callable(new) else new
    return type(value).model_validate(document)


def broken(day, result):
    return {fault.split()[0] for fault in faults(certify(day, result))}


def more(value):
    return value + 0.05


@pytest.mark.parametrize("name", ["blocks", "make-whole", "mixed", "reserves", "two-buses", *DAYS])
def test_a_cleared_day_passes(name):
    day, result = right(name)
    assert broken(day, result) == set()


@pytest.mark.parametrize(
    ("name", "path", "new", "condition"),
    [
        ("blocks", "prices.A", [35.0], "shape"),
        ("blocks", "energy_bids", lambda awards: awards[::-1], "shape"),
        ("reserves", "mcpcs", {}, "shape"),
        ("blocks", "resources.0.energy_mw.0", more, "balance_mw"),
        ("blocks", "prices.A.0", more, "resource_price"),
        ("blocks", "prices.A.0", more, "bid_price"),
        ("blocks", "energy_bids.0.award_mw", [24, 26], "block_mw"),
        ("blocks", "energy_bids.1.award_mw.1", 45, "block_mw"),
        ("blocks", "energy_bids.1.award_mw.0", 90, "bid_limit_mw"),
        ("blocks", "energy_bids.0.award_mw", [61, 61], "bid_limit_mw"),
        ("blocks", "welfare", more, "welfare"),
        ("blocks", "bound", -4126, "bound"),
        ("blocks", "system_lambda.0", more, "lmp"),
        ("make-whole", "resources.1.make_whole", more, "make_whole"),
        ("make-whole", "resources.1.starts.1", "hot", "start_kinds"),
        ("make-whole", "resources.1.energy_mw.1", 49, "resource_limit_mw"),
        ("make-whole", "resources.1.energy_mw.0", 1, "resource_limit_mw"),
        ("reserves", "mcpcs.rrs.0", more, "resource_price"),
        ("reserves", "mcpcs.non_spin.0", more, "resource_price"),
        ("reserves", "mcpcs.rrs.0", 5001, "mcpc"),
        ("reserves", "resources.0.ancillary_mw.rrs.0", 19, "mcpc"),
        ("reserves", "resources.0.ancillary_mw.rrs.0", 21, "resource_limit_mw"),
        ("reserves", "resources.2.ancillary_mw.non_spin.0", 31, "reserve_demand_mw"),
        ("reserves", "resources.1.ancillary_mw.rrs.0", 1, "reserve_block_mw"),
        ("reserves", "resources.2.on.0", True, "reserve_block_mw"),
        ("relays", "resources.0.ancillary_mw.rrs_ufr.0", 8, "reserve_block_mw"),
        ("short", "shortfall_mw.0", 29, "balance_mw"),
        ("short", "system_lambda.0", 5000, "system_lambda"),
        ("two-buses", "ptp_bids.0.award_mw.0", 29, "bid_price"),
        ("two-buses", "ptp_bids.0.award_mw.1", 26, "flow_mw"),
        ("two-buses", "constraints.0.shadow_price.0", more, "shadow_price"),
        ("two-buses", "constraints.0.shadow_price.1", more, "lmp"),
        ("two-buses", "constraints.0.shadow_price.1", more, "congestion_rent"),
        ("mixed", "prices.ZONE.2", more, "lmp"),
        ("mixed", "resources.10.energy_mw.0", more, "resource_price"),
        ("grid", "constraints", [], "lmp"),
        ("grid", "constraints.0.limit_mw.0", 500, "flow_mw"),
    ],
)
def test_a_changed_result_fails(name, path, new, condition):
    day, result = right(name)
    assert condition in broken(day, changed(result, path, new))


@pytest.mark.parametrize(
    ("name", "path", "new", "condition"),
    [
        ("make-whole", "resources.1.min_up_h", 2, "commitment_rules"),
        ("make-whole", "resources.1.min_down_h", 6, "commitment_rules"),
        ("make-whole", "resources.1.status", "OUT", "commitment_rules"),
        ("make-whole", "resources.1.start_up.intermediate", 801, "welfare"),
        ("reserves", "resources.0.ancillary_offers.0.mw", 15, "reserve_block_mw"),
        ("reserves", "resources.0.ancillary_capability_mw", {"rrs": 15}, "resource_limit_mw"),
        ("reserves", "resources.0.hsl", 101, "resource_price"),
        ("two-buses", "constraints.0.max_shadow_price", 30, "shadow_price"),
        ("grid", "grid.branches.3.rating_mw", 100, "overload_mw"),
        ("grid", "grid.branches.3.emergency_rating_mw", 100, "overload_mw"),
    ],
)
def test_a_result_fails_for_a_changed_day(name, path, new, condition):
    day, result = right(name)
    assert condition in broken(changed(day, path, new), result)


def test_two_configurations_of_a_train_may_not_be_on_at_once():
    day, result = right("mixed")
    for row in (0, 1):
        result = changed(result, f"resources.{row}.on", [True] * day.hours)
    assert "commitment_rules" in broken(day, result)
