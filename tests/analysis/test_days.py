"""Explaining a cleared day: commitments, bids and prices."""

import pytest
from pytest import approx

from basepoint import InputError
from basepoint.analysis.day.bids import explain_bid
from basepoint.analysis.day.prices import explain_day_mcpc, explain_day_price
from basepoint.analysis.day.resources import explain_day_resource
from basepoint.day_ahead.clearing import clear
from basepoint.formats.day_file import day_from, load_day
from tests.support.places import SHARED, needs_shared

# The price is $20 and a tenth of its MW.
BASE = {"name": "BASE", "bus": "A", "hsl": 1000, "lsl": 0, "offer_curve": [[0, 20], [1000, 120]]}


def exactly(day):
    return clear(day, gap=1e-7, time_limit_s=30)


def cleared(demand_mw, *resources, **fields):
    document = {
        "format": "basepoint.day/1",
        "start": "2026-07-15T00:00:00-05:00",
        "hours": len(demand_mw),
        "buses": [{"name": "A"}],
        "demand_mw": demand_mw,
        "resources": [BASE, *resources],
    }
    day = day_from(document | fields, "day")
    return day, exactly(day)


def worked(name):
    day = load_day(SHARED / "days" / f"{name}.json")
    return day, exactly(day)


def unit(name="UNIT", start=100, **fields):
    """100 MW at $40, or nothing."""
    starts = dict.fromkeys(("hot", "intermediate", "cold"), start)
    offer = {"bus": "A", "hsl": 100, "lsl": 100, "minimum_energy": 40, "start_up": starts}
    return {"name": name, **offer, **fields}


def block(name, first_hour, last_hour, **fields):
    return {"name": name, "point": "A", "first_hour": first_hour, "last_hour": last_hour, **fields}


def test_a_unit_that_would_undercut_its_own_price_is_left_off():
    why = explain_day_resource(*cleared([100, 230], unit()), "UNIT", exactly)
    assert [hour.margin_if_on for hour in why.hours] == approx([-1000, 300])
    assert (why.best_on, why.best_margin, why.margin) == ((False, True), approx(200), 0)
    (forced,) = why.what_ifs
    # It would displace 100 MW that cost $38 on average, for $4,000 and a start.
    assert (forced.welfare_change, forced.prices) == (approx(-300), approx((30, 33)))


def test_a_unit_that_is_best_off_is_tried_in_its_best_hour_for_its_minimum_time():
    why = explain_day_resource(*cleared([100, 150, 120], unit(min_up_h=2)), "UNIT", exactly)
    assert "In no hour would the prices cover" in why.summary[1]
    (forced,) = why.what_ifs
    assert forced.on == (False, True, True)
    assert forced.welfare_change == approx(3000 + 2700 - 8100)


@pytest.mark.parametrize(
    ("fields", "cause", "hours"),
    [
        ({"min_up_h": 3}, "minimum_times", (2,)),
        ({"min_down_h": 3, "initial_h": -1}, "initial_state", (2,)),
        ({"status": ["OFF", "OUT", "OFF", "OFF"]}, "outage", (2,)),
    ],
)
def test_what_keeps_a_unit_from_a_dear_hour_is_named(fields, cause, hours):
    why = explain_day_resource(*cleared([100, 280, 100, 100], unit(**fields)), "UNIT")
    assert why.best_on == (False,) * 4
    held = {each.cause: each for each in why.held_by}
    assert held[cause].hours == hours
    assert "for $700.00 more" in held[cause].why


def test_a_restriction_that_costs_nothing_is_not_named():
    why = explain_day_resource(*cleared([500, 500], unit(min_up_h=2, max_up_h=2)), "UNIT")
    assert (why.held_by, why.margin) == ((), approx(2 * 2000 - 100))


def test_a_maximum_time_is_named():
    why = explain_day_resource(*cleared([500, 400], unit(max_up_h=1)), "UNIT")
    assert [(each.cause, each.hours) for each in why.held_by] == [("maximum_time", (2,))]


def test_a_configuration_is_held_by_the_one_that_runs():
    train = unit("SMALL", train="CC"), unit("CHEAP", train="CC", minimum_energy=35)
    why = explain_day_resource(*cleared([500], *train), "SMALL", exactly)
    assert [(each.cause, each.hours) for each in why.held_by] == [("train", (1,))]
    assert why.what_ifs[0].welfare_change == approx(-500)


def test_a_transition_is_paid_in_place_of_a_start():
    train = unit("OLD", train="CC", initial_h=5), unit("NEW", train="CC", minimum_energy=35)
    day = cleared([500], *train, transitions=[{"source": "OLD", "target": "NEW", "cost": 70}])
    (hour,) = explain_day_resource(*day, "NEW").hours
    assert (hour.start, hour.start_cost, hour.margin) == ("transition", 70, approx(2430))


def test_the_parts_of_a_split_resource_are_forced_together():
    parts = unit("GOOD", split_of="G"), unit("BAD", split_of="G", minimum_energy=90)
    why = explain_day_resource(*cleared([400], *parts), "GOOD", exactly)
    assert [each.cause for each in why.held_by] == ["split"]
    assert why.what_ifs[0].welfare_change == approx(200 * 50 - 13_200)


def test_a_unit_that_is_committed_already_pays_no_start_and_no_minimum_energy():
    why = explain_day_resource(*cleared([200], unit(status="ON")), "UNIT", exactly)
    assert why.margin == approx(3000)
    assert why.what_ifs[0].welfare_change == approx(-3500)


def test_a_multi_hour_block_is_judged_on_its_mean_price():
    bid = block("B", 1, 2, block="variable", multi_hour=True, mw=10, price=35)
    why = explain_bid(*cleared([100, 300], energy_bids=[bid]), "B")
    assert [hour.price for hour in why.hours] == approx([30, 50])
    assert why.mean_price == approx(40)
    assert {hour.outcome for hour in why.hours} == {"out_of_the_money"}


def test_a_fixed_offer_at_a_hub_is_tried_where_it_was_rejected_in_the_money():
    offer = block("O", 1, 2, block="fixed", mw=100, price=38) | {"point": "HUB"}
    day = cleared(
        [200, 400],
        energy_offers=[offer],
        buses=[{"name": "A"}, {"name": "B"}],
        points=[{"name": "HUB", "weights": {"A": 1, "B": 3}}],
    )
    why = explain_bid(*day, "O", exactly)
    assert [hour.outcome for hour in why.hours] == ["rejected_in_the_money", "in_the_money"]
    assert (why.what_if.welfare_change, why.what_if.prices) == (approx(-300), approx((30, 50)))


def test_a_fixed_bid_that_cleared_above_its_price_is_tried_without():
    bid = block("B", 1, 1, block="fixed", mw=100, price=37)
    why = explain_bid(*cleared([100], energy_bids=[bid]), "B", exactly)
    assert why.hours[0].outcome == "accepted_out_of_the_money"
    assert (why.what_if.welfare_change, why.what_if.prices) == (approx(-200), approx((30,)))


def test_a_curve_is_marginal_or_on_a_step_and_a_shared_name_takes_its_kind():
    bid = block("X", 1, 2, curve=[[10, 90], [10, 30], [110, 20]])
    offer = block("X", 1, 1, block="variable", mw=5, price=500)
    day = cleared([0, 300], energy_bids=[bid], energy_offers=[offer])
    why = explain_bid(*day, "energy_bid:X")
    assert [hour.outcome for hour in why.hours] == ["marginal", "on_a_step"]
    with pytest.raises(InputError, match="write energy_bid:X or energy_offer:X"):
        explain_bid(*day, "X")


def test_scarce_reserves_are_priced_by_their_demand_curve():
    offer = {"name": "R", "product": "rrs", "first_hour": 1, "last_hour": 1, "mw": 5, "price": 3}
    load = {"name": "LOAD", "bus": "A", "category": "load_resource", "hsl": 0, "lsl": -10}
    load["ancillary_offers"] = [{"mw": 10, "prices": {"rrs_ufr": 7}}]
    day = cleared([100], load, ancillary_only_offers=[offer], ancillary_demand={"rrs": [[20, 90]]})
    why = explain_day_mcpc(*day, "RRS")
    assert (why.awarded_mw, why.scarcity) == (approx(15), approx(83))
    assert [each.name for each in why.marginal] == ["LOAD"]
    assert "The demand curve sets the price" in why.summary[-1]
    assert explain_bid(*day, "R").hours[0].outcome == "in_the_money"


def test_a_grids_limit_has_the_shift_factor_of_its_contingency_and_its_hours_outages():
    line = {"from_bus": "A", "to_bus": "B", "reactance_pu": 0.1, "rating_mw": 100}
    buses = [{"name": "A"}, {"name": "B", "load_mw": 1}]
    day = cleared(
        [400, 400],
        BASE | {"name": "CITY", "bus": "B", "offer_curve": [[1000, 70]]},
        buses=buses,
        grid={"buses": buses, "branches": [line | {"name": f"L{n}"} for n in range(3)]},
        contingencies=[{"name": "LOSS", "branches": ["L0"]}],
        outages=[{"branch": "L1", "first_hour": 2, "last_hour": 2}],
    )
    for hour, price, factor in ((1, 40, 0.5), (2, 30, 1.0)):
        why = explain_day_price(*day, "A", hour)
        assert (why.price, why.system_lambda, why.rest) == (approx(price), approx(70), 0)
        assert [part.shift_factor for part in why.parts] == approx([factor] * len(why.parts))


def test_a_shortfall_sets_lambda():
    why = explain_day_price(*cleared([100, 1200]))
    assert (why.hour, why.lambda_set_by, why.marginal) == (2, "shortfall", ())


@needs_shared
def test_the_worked_peaker_runs_at_a_loss_that_is_made_whole():
    why = explain_day_resource(*worked("make-whole"), "PEAKER", exactly)
    assert (why.margin, why.make_whole) == (approx(-1900), approx(1900))
    assert why.what_ifs[0].prices == approx((28, 5001, 28))


@needs_shared
def test_the_worked_blocks():
    day = worked("blocks")
    fixed = explain_bid(*day, "ALL_OR_NONE", exactly).what_if
    assert (fixed.welfare_change, fixed.prices[1]) == (approx(-305), approx(58))
    marginal = {each.name: each.offer for each in explain_day_price(*day, "A", 1).marginal}
    assert marginal == approx({"GEN": 35, "BOTH_HOURS": 40})


@needs_shared
def test_the_worked_ptp_bid_sets_the_spread():
    day = worked("two-buses")
    assert [h.outcome for h in explain_bid(*day, "HEDGE").hours] == ["in_the_money", "marginal"]
    why = explain_day_price(*day, "CITY", 2)
    assert (why.system_lambda, why.parts[0].amount) == approx((35, 17.5))
    assert [each.name for each in why.marginal] == ["CITY_1", "WEST_1", "HEDGE"]


@needs_shared
def test_the_worked_mcpc_is_an_offer_and_energy_forgone():
    day = worked("reserves")
    (seller,) = explain_day_mcpc(*day, "rrs").marginal
    assert (seller.name, seller.offer, seller.energy_forgone) == ("CHEAP", 2, approx(17))
    assert explain_day_mcpc(*day, "non_spin").marginal[0].name == "QUICK"


@needs_shared
def test_every_price_and_margin_of_the_mixed_day_is_accounted_for():
    day, result = worked("mixed")
    for hour in range(1, day.hours + 1):
        price = explain_day_price(day, result, "ZONE", hour)
        assert price.rest == 0
        assert price.marginal
        for service in result.mcpcs:
            assert explain_day_mcpc(day, result, service, hour).scarcity > -1e-3
    for name in ("G1", "G2", "G4"):
        running = [hour for hour in explain_day_resource(day, result, name).hours if hour.on]
        assert running
        # The prices support its awards, so a price taker that is on earns just what it does.
        earned = [hour.margin + hour.start_cost for hour in running]
        assert [hour.margin_if_on for hour in running] == approx(earned, abs=0.01)
