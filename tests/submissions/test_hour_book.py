"""Caps, floors, the offer cap, the timed checks, reference data and the rules over time."""

import random
from datetime import date

import pytest

from basepoint.errors import InputError
from basepoint.market.calendar import SETTLEMENT_INTERVAL, periods_of
from basepoint.market.curve import price_at
from basepoint.market.rules.history import RuleChange, RulesHistory
from basepoint.market.rules.parameters import Rules
from basepoint.reference.checks import likely_mistakes
from basepoint.reference.mitigated_offers import study_period
from basepoint.reference.offer_cap import clipped, margin_of_year, offer_cap_at
from basepoint.reference.records import Reference
from basepoint.submissions.book.rmr import contract_offers
from basepoint.submissions.hour import hourly_notices
from basepoint.submissions.hour.hour_book import Output
from tests.submissions.small_market import (
    DAY,
    REFERENCE,
    SmallMarket,
    at,
    inc_dec,
    offer,
    plan,
    schedule,
    tie_schedule,
    withdrawal,
)

BLEND = [{"fip_percent": 75, "fop_percent": 25}]  # $6/MMBtu


def about(subject, notices):
    return [notice.finding.code for notice in notices if notice.subject == subject]


def cap_prices(market, name="GAS"):
    return [price for _, price in market.hour().by_name[name].mitigated_offer_cap]


@pytest.mark.requirement("FR5", "FR5-1")
def test_the_cap_uses_the_offer_s_fuel_mix_or_else_the_cheaper_fuel():
    market = SmallMarket()
    assert cap_prices(market) == pytest.approx([10.5 * 3, (12 * 3 + 2) * 1.1])
    market.accept(offer(fuel_mix=BLEND), inc_dec(fuel_mix=BLEND))
    assert cap_prices(market) == pytest.approx([10.5 * 6, (12 * 6 + 2) * 1.1])
    assert cap_prices(market, "DSR1") == [63]
    market.load(fuel_prices=[{"day": DAY, "fip": 9, "fop": 2}])
    assert cap_prices(market, "COAL") == [21]


@pytest.mark.requirement("FR5-1")
@pytest.mark.parametrize(
    ("began", "heat_rate"), [(date(2004, 1, 1), 10.5), (date(2004, 1, 2), 14.5)]
)
def test_a_newer_resource_has_the_higher_generic_heat_rate(began, heat_rate):
    market = SmallMarket()
    market.load(resources=[{"name": "COAL", "qse": "ALPHA", "commercial_operation": began}])
    assert cap_prices(market, "COAL") == [3 * heat_rate]


@pytest.mark.requirement("FR5-1")
@pytest.mark.parametrize(
    ("percent", "multiplier"),
    [
        (50, 1.1),
        (49.9, 1.15),
        (30, 1.15),
        (20, 1.2),
        (10, 1.25),
        (5, 1.3),
        (1, 1.4),
        (0.9, 1.5),
        (0, 1.5),
    ],
)
def test_the_multiplier_rises_as_the_capacity_factor_falls(percent, multiplier):
    market = SmallMarket()
    market.load(
        verifiable_costs=[
            {"name": "GAS", "heat_rate_curve": [(0, 20)], "capacity_factor_percent": percent}
        ]
    )
    assert cap_prices(market) == pytest.approx([60 * multiplier])


@pytest.mark.requirement("FR5-2")
@pytest.mark.parametrize(
    ("categories", "plain", "blended"),
    [
        ("nuclear hydro", -250, -250),
        ("coal lignite", -20, -20),
        ("combined_cycle", 3, 3),
        ("gas_steam combustion_turbine", 18, 36),
        ("qualifying_facility solar other_renewable", -50, -50),
        ("wind", -100, -100),
        ("other", None, None),
    ],
)
def test_the_floor_follows_the_category(categories, plain, blended):
    for category in categories.split():
        market = SmallMarket()
        market.load(resources=[{"name": "GAS", "qse": "ALPHA", "category": category}])
        market.accept(offer(fuel_mix=BLEND))
        floors = [market.hour(at(hour)).by_name["GAS"].mitigated_offer_floor for hour in (13, 12)]
        assert floors == [plain, blended]


@pytest.mark.requirement("FR5")
def test_caps_cover_the_rest_of_the_day_and_from_14_00_the_next():
    assert [study_period(now) for now in (at(13, 59), at(14))] == [
        (at(13), at(24)),
        (at(14), at(48)),
    ]


def test_the_peaker_net_margin_sums_each_day_at_its_own_fuel_price():
    days = date(2026, 10, 30), date(2026, 10, 31), date(2026, 11, 1)
    prices = {start: 50.0 for day in days for start in periods_of(day, SETTLEMENT_INTERVAL)}
    prices[at(0, day=days[1])] = -100.0
    fuel = Reference(
        fuel_prices=[
            {"day": day, "fip": fip, "fop": 9} for day, fip in ((days[1], 3), (days[2], 4))
        ]
    )
    assert margin_of_year(prices, fuel, RulesHistory()) == (20 * 23.75 + 10 * 25, [days[0]])


@pytest.mark.requirement("FR25-1")
def test_the_low_cap_follows_the_fuel_price_until_the_year_ends():
    market = SmallMarket(**{"offers.low_cap_from": at(12)})
    market.load(
        fuel_prices=[
            {"day": date(2026, 7, d), "fip": fip, "fop": 1}
            for d, fip in ((16, 12), (17, 400), (18, 3))
        ]
    )
    new_year = date(2027, 1, 1)
    instants = at(11), at(12), at(24), at(48), at(-1, day=new_year), at(0, day=new_year)
    caps = [offer_cap_at(instant, market.rules, market.reference) for instant in instants]
    assert caps == [5000, 500, 600, 5000, 500, 5000]


def test_a_clipped_curve_is_the_old_one_held_between_floor_and_cap():
    rng = random.Random(1)
    for _ in range(200):
        mws, prices = (
            sorted(rng.randrange(*span) for _ in range(4)) for span in ((0, 9), (-400, 900))
        )
        curve = tuple(zip(mws, prices, strict=True))
        new = clipped(curve, -250, 500)
        assert list(new) == sorted(new) and (new[0][0], new[-1][0]) == (mws[0], mws[-1])
        for mw in (rng.uniform(-1, 10) for _ in range(10)):
            assert price_at(new, mw) == pytest.approx(min(max(price_at(curve, mw), -250), 500))


@pytest.mark.requirement("FR10", "FR77")
@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ([schedule(mw=[60, 190])], ["PLAN_MISSING"]),
        ([plan(), offer()], []),
        ([plan(status="OFF")], []),
        ([plan(status="ONOS"), schedule(mw=[100, 149])], []),
        ([plan()], ["OFFER_MISSING"]),
        ([plan(), offer(expires=at(12, 30))], ["OFFER_EXPIRES", "OFFER_MISSING"]),
        ([plan(status="ONOS"), schedule(end=at(12, 55))], ["OFFER_MISSING"]),
        ([plan(status="ONTEST"), offer()], ["STATUS_CONFLICT"]),
        ([plan(), schedule()], ["STATUS_CONFLICT"]),
        ([plan("DSR1", "ONOS"), schedule("DSR1"), inc_dec()], ["STATUS_CONFLICT"]),
        ([plan("DSR1", "ONDSR"), schedule("DSR1"), inc_dec()], []),
        ([plan(status="ONOS"), schedule(mw=50)], ["LIMITS_AHEAD"]),
        ([plan(status="ONOS"), schedule(mw=[100, 150])], ["RAMP_AHEAD"]),
    ],
)
def test_the_notice_two_hours_ahead(items, expected):
    market = SmallMarket()
    market.accept(*items)
    notices = hourly_notices.two_hours_ahead(at(12), market.book, market.reference, market.rules)
    assert about(items[0]["resource"], notices) == expected


@pytest.mark.requirement("FR44", "FR6")
def test_clashing_configurations_and_an_rmr_resource_s_gaps_go_to_whoever_can_mend_them():
    market = SmallMarket()
    market.accept(plan("CC_1X1"), plan("CC_2X1"), plan("OLD"))
    notices = hourly_notices.two_hours_ahead(at(12), market.book, market.reference, market.rules)
    assert [(n.qse, n.finding.code) for n in notices if n.subject in ("CC", "OLD")] == [
        ("ERCOT", "OFFER_MISSING"),
        ("ALPHA", "CONFIGURATIONS_CLASH"),
    ]


@pytest.mark.requirement("FR10-1", "FR17", "FR19", "FR20")
def test_the_close_checks_ramps_and_sets_default_schedules():
    market = SmallMarket()
    market.accept(
        plan(reserves={"reg_down": 5}), schedule(mw=140, start=at(11)), schedule(), offer("CC_1X1")
    )
    on, off = Output(status="ON", mw=88), Output(status="OFF", mw=3)
    telemetry = dict.fromkeys(
        ("GAS", "COAL", "WIND", "COGEN", "DSR1", "CC_1X1", "SMELTER", "TIE"), on
    )
    closed = market.hour(at_close=telemetry | {"CC_2X1": off})
    defaults = {
        r.name: r.default_schedule_mw for r in closed.resources if r.default_schedule_mw is not None
    }
    assert defaults == {"COAL": 88, "CC_2X1": 0}
    notices = hourly_notices.at_the_close(closed, market.book, market.reference)
    assert [(n.subject, n.finding.code, n.finding.value) for n in notices] == [
        ("CC_2X1", "DEFAULT_SCHEDULE", "0"),
        ("COAL", "DEFAULT_SCHEDULE", "88"),
        ("GAS", "RAMP_AT_CLOSE", "40"),
    ]


@pytest.mark.requirement("FR55-2")
def test_a_status_that_is_not_the_plan_s_is_noticed():
    market = SmallMarket()
    market.accept(plan(), plan("COAL", "ONREG"), plan("CC_1X1", "OUT"), plan("CC_2X1"))
    statuses = {"GAS": "ON", "COAL": "ON", "WIND": "ON", "CC_1X1": "OFF", "CC_2X1": "OFF"}
    telemetry = {name: Output(status=status, mw=1) for name, status in statuses.items()}
    notices = hourly_notices.inconsistent_statuses(at(12), market.book, market.reference, telemetry)
    assert [(n.subject, n.finding.value, n.finding.limit) for n in notices] == [
        ("CC_2X1", "OFF", "ON"),
        ("COAL", "ON", "ONREG"),
    ]


@pytest.mark.requirement("FR28-2")
def test_a_tie_s_schedule_is_the_net_of_every_qse_s():
    market = SmallMarket()
    market.accept(tie_schedule(50))
    market.accept(tie_schedule(-80, start=at(12, 45), seller="GAMMA"), sender="GAMMA")
    assert market.hour().by_name["TIE"].schedule_mw == (50,) * 9 + (-30,) * 3
    assert market.hour(at(15)).by_name["TIE"].schedule_mw == (0,) * 12


@pytest.mark.requirement("FR6")
def test_a_contract_is_offered_around_what_the_operator_has_entered():
    market = SmallMarket()
    market.accept(schedule("OLD", start=at(12, 30), end=at(13)), sender="ERCOT")
    (contract,) = contract_offers(DAY, at(10), market.book, market.reference)
    assert market.last(contract, sender="ERCOT").findings == ()
    assert [bool(market.hour(at(h)).by_name["OLD"].offer) for h in (9, 10, 12, 23)] == [
        False,
        True,
        False,
        True,
    ]


@pytest.mark.requirement("FR6", "FR78")
def test_a_new_contract_leaves_committed_hours_as_they_are():
    market = SmallMarket()
    market.accept(offer("COAL", [(80, 4000)], end=at(15)))
    market.commit("COAL", end=at(14))
    market.accept(withdrawal(offer("COAL"), reason="OUT"))
    coal = {"name": "COAL", "qse": "ALPHA", "category": "coal"}
    market.load(resources=[{**coal, "rmr": True, "rmr_offer_curve": [(80, 30)]}])
    market.accept(*contract_offers(DAY, at(10), market.book, market.reference), sender="ERCOT")
    offers = (market.hour(at(hour)).by_name["COAL"].offer for hour in (11, 12, 13, 14))
    assert [each and each.points[0][1] for each in offers] == [30, None, 4000, 30]


@pytest.mark.requirement("FR6", "FR25-1")
def test_a_contract_above_the_low_cap_is_held_to_it_and_the_operator_is_told():
    market = SmallMarket(**{"offers.low_cap_from": at(0)})
    old = REFERENCE.resource("OLD", DAY).model_copy(update={"rmr_offer_curve": ((80, 600),)})
    market.load(resources=[old])
    market.accept(*contract_offers(DAY, at(10), market.book, market.reference), sender="ERCOT")
    assert market.hour().by_name["OLD"].offer.points == ((80, 500),)
    assert [each.qse for each in hourly_notices.capped_offers(market.hour(), market.book)] == [
        "ERCOT"
    ]


@pytest.mark.requirement("FR78", "FR25-1")
def test_an_outage_may_cut_a_committed_curve_short_above_the_low_cap():
    market, points = SmallMarket(), [(50, 100), (150, 700), (200, 900)]
    market.accept(offer(points=points, end=at(14)))
    market.commit()
    market.rules = market.rules.changed({"offers.low_cap_from": at(12)})
    assert market.last(offer(points=points[:2], reason="OUT", end=at(14))).status == "REJECTED"
    market.accept(offer(points=points[:2], reason="OUT"))
    assert market.hour().by_name["GAS"].offer.points[-1] == (150, 500)


@pytest.mark.requirement("FR19", "FR77")
def test_the_notice_of_a_default_schedule_names_the_times_that_lack_a_curve():
    market = SmallMarket()
    market.accept(offer(expires=at(12, 32)))
    closed = market.hour(at_close={"GAS": Output(status="ON", mw=66)})
    (notice,) = hourly_notices.at_the_close(closed, market.book, market.reference)
    assert (notice.finding.start, notice.finding.end) == (at(12, 32), at(13))


@pytest.mark.parametrize(
    ("update", "words"),
    [
        ({"owners": [{"name": "South", "affiliate_of": "HOLDINGS"}]}, "apart from 'Holdings'"),
        ({"resources": [{"name": "N", "qse": "BETA", "owner": "north"}]}, "apart from 'North'"),
        ({"resources": [{"name": "N", "qse": "BETA", "max_mw": -5}]}, "is negative"),
        ({"verifiable_costs": [{"name": "GAS", "heat_rate_curve": [(1, 9800)]}]}, "Btu/kWh"),
    ],
)
def test_a_slip_in_the_reference_data_is_named(update, words):
    (mistake,) = likely_mistakes(REFERENCE, Reference(**update))
    assert words in mistake
    assert list(likely_mistakes(Reference(), REFERENCE)) == []


def test_a_record_holds_until_its_last_day_or_a_later_record():
    records = [
        ("A", None, None),
        ("B", date(2026, 2, 1), date(2026, 2, 28)),
        ("C", date(2026, 4, 1), None),
    ]
    reference = Reference(
        resources=[{"name": "R", "qse": q, "first_day": f, "last_day": t} for q, f, t in records]
    )
    found = [reference.resource("R", date(2026, month, 1)) for month in (1, 2, 3, 4)]
    assert [each and each.qse for each in found] == ["A", "B", None, "C"]
    with pytest.raises(ValueError, match=r"qses\[1\] has the name and date of qses\[0\]"):
        Reference(qses=[{"name": "A"}, {"name": "A"}])
    with pytest.raises(ValueError, match="the operator's"):
        Reference(qses=[{"name": "ercot"}])


@pytest.mark.requirement("3.19.1")
def test_affiliates_are_one_owner_even_when_they_name_each_other():
    links = {"North": "Y", "Y": "X", "X": "Y", "BETA": "X"}
    reference = REFERENCE.merged(
        Reference(owners=[{"name": a, "affiliate_of": b} for a, b in links.items()])
    )
    owners = [
        reference.entity(reference.resource(name, DAY), DAY) for name in ("GAS", "THEIRS", "COAL")
    ]
    assert owners == ["X", "X", "ALPHA"]


@pytest.mark.requirement("FR47")
def test_rule_changes_apply_in_order_of_effect_and_may_not_spoil_a_later_one():
    later = RuleChange(at(12), {"offer_cap": 900})
    history = RulesHistory(
        [later, RuleChange(at(10), {"offer_cap": 3000, "offers.max_curve_points": 5})]
    )
    assert history.at(at(9)) == Rules()
    assert [
        (history.at(at(h)).offer_cap, history.at(at(h)).offers.max_curve_points) for h in (10, 12)
    ] == [(3000, 5), (900, 5)]
    with pytest.raises(InputError, match=r"from 2026-07-15T12:00.*must be above offer_floor"):
        RulesHistory([later, RuleChange(at(10), {"offer_floor": 1000})])
