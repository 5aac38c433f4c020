"""Batches, replies and the book."""

import json
import random
from datetime import date

import pytest

from basepoint.formats.submissions.submission_file import SubmissionFile, withdrawn
from basepoint.market.calendar import HOUR, SCED_INTERVAL, periods_of
from basepoint.market.rules.parameters import Rules
from basepoint.submissions.book.accepted import UNDATED, BookKey
from basepoint.submissions.items import Batch, EnergyOffer
from basepoint.submissions.validation.validate import keys_needed, validate
from tests.submissions.small_market import (
    DAY,
    POINTS,
    REFERENCE,
    SmallMarket,
    at,
    codes,
    inc_dec,
    offer,
    parameters,
    plan,
    ramp,
    schedule,
    self_schedule,
    tie_schedule,
    trade,
    withdrawal,
)

EVERY_KIND = [
    offer(startup_costs=[{"hot": 7}], minimum_energy_costs=[{"cost": 5}]),
    inc_dec(),
    schedule("COAL", [60, 70]),
    plan(reserves={"reg_up": 5}),
    parameters(normal_ramp=ramp((0, 1, 2)), details={"min_online_time": 2}),
    *(trade(kind) for kind in ("energy_trade", "capacity_trade", "ancillary_trade")),
    self_schedule(),
    tie_schedule(),
]


def entries(market):
    return [entry for accepted in market.book.values() for entry in accepted.entries]


def check(*items, **known):
    unknown = dict.fromkeys(("sender", "received", "reference", "book"))
    return validate(Batch(items=items), rules=Rules(), **unknown | known).reply


@pytest.mark.requirement("FR16")
def test_every_fault_comes_at_once_and_other_items_are_not_sunk():
    bad = offer("GAZ", [(9, 6000), (5, -300)], start=at(9), expires=None, fuel_mix=[])
    unreadable = {**offer(), "expires": "soon", "colour": "red", "external_id": "x1"}
    first, second, third, fourth = (
        SmallMarket().send(bad, unreadable, 7, offer(external_id="x2")).items
    )
    assert set(codes(first.findings)) == {
        *("RESOURCE_UNKNOWN", "ADJUSTMENT_CLOSED", "MW_FALLS", "PRICE_FALLS"),
        *("PRICE_BELOW_FLOOR", "PRICE_ABOVE_CAP", "EXPIRY_MISSING", "FUEL_MIX_MISSING"),
    }
    assert "did you mean 'GAS'" in first.findings[0].message
    assert {(f.field, f.value) for f in second.findings} == {("expires", "soon"), ("colour", "red")}
    assert (second.external_id, second.subject, codes(third.findings)) == (
        "x1",
        "GAS",
        ["UNREADABLE"],
    )
    assert (fourth.index, fourth.status, fourth.external_id) == (3, "ACCEPTED", "x2")
    assert len({item.transaction_id for item in (first, second, third, fourth)}) == 4


def test_findings_of_one_code_are_bounded():
    found = codes(SmallMarket().last(schedule(mw=[1e5] * 40, end=at(20))).findings)
    assert found == ["MW_TOO_LARGE"] * 25 + ["MORE_FINDINGS", "SCHEDULE_WITHOUT_PLAN"]


@pytest.mark.requirement("FR1")
@pytest.mark.parametrize("item", EVERY_KIND, ids=lambda item: item["kind"])
def test_each_kind_is_kept_repeated_without_effect_read_back_and_withdrawn(item):
    market = SmallMarket()
    first, kept = market.accept(item), entries(market)
    market.now, told = at(9), len(market.notices)
    assert (market.last(item), entries(market), len(market.notices)) == (first, kept, told)
    (entry,) = entries(market)
    again = SmallMarket()
    again.accept(entry.submission)
    assert entries(again)[0].submission == entry.submission
    assert market.last(withdrawal(item)).status == "CANCELED"
    assert entries(market) == []


def test_going_back_to_an_earlier_offer_is_no_repeat():
    market = SmallMarket()
    market.accept(offer(), offer(points=[(9, 9)]), offer())
    assert market.hour().by_name["GAS"].offer.points == POINTS


def test_an_update_replaces_only_its_own_hours_and_parts():
    market = SmallMarket()
    market.accept(
        offer(end=at(15), startup_costs=[{"hot": 7}]), offer(points=[(9, 9)], start=at(13))
    )
    old, new = market.book[BookKey("ALPHA", "GAS", DAY)].of(EnergyOffer)
    assert [(c.start, c.end) for c in old.curves] == [(at(12), at(13)), (at(14), at(15))]
    assert [(c.hot, c.end) for c in old.startup_costs] == [(7, at(15))]
    assert new.curves[0].points == ((9, 9),)


def test_parameters_left_out_keep_their_last_value():
    market = SmallMarket()
    market.accept(EVERY_KIND[4], parameters(details={"max_daily_starts": 3}))
    held = market.book[BookKey("ALPHA", "GAS", UNDATED)].parameters
    assert (len(held.normal_ramp), held.details) == (
        1,
        {"min_online_time": 2, "max_daily_starts": 3},
    )


@pytest.mark.requirement("FR14", "FR15")
def test_an_offer_and_a_schedule_replace_each_other():
    market = SmallMarket()
    market.accept(schedule(end=at(14)), offer())
    noon, one = (market.hour(at(hour)).by_name["GAS"] for hour in (12, 13))
    assert (noon.schedule_mw, one.schedule_mw) == ((), (100,) * 12)
    assert [(n.qse, n.finding.code) for n in market.notices] == [("ALPHA", "SCHEDULE_CANCELLED")]
    market.accept(schedule(start=at(12, 30), end=at(13), cancel_offers=True))
    noon = market.hour().by_name["GAS"]
    assert (noon.offer, noon.schedule_mw) == (None, (None,) * 6 + (100,) * 6)


@pytest.mark.requirement("FR77")
def test_an_offer_expires_unless_its_hour_is_committed():
    market = SmallMarket()
    market.accept(offer(end=at(15), expires=at(12, 20)))
    market.commit(start=at(14))
    offers = [market.hour(at(hour)).by_name["GAS"].offer for hour in (12, 13, 14)]
    assert [each and each.until for each in offers] == [at(12, 20), None, at(15)]
    assert market.last(schedule(start=at(12, 20), end=at(14))).status == "ACCEPTED"
    market.load(commitments=[{**market.reference.commitments[0].model_dump(), "cancelled": True}])
    assert market.hour(at(14)).by_name["GAS"].offer is None


@pytest.mark.requirement("FR1")
def test_a_trade_is_confirmed_where_both_parties_agree():
    def confirmed(qse):
        marks = (m for entry in entries(market) if entry.sender == qse for m in entry.confirmed)
        return [(mark.start, mark.end) for mark in marks]

    market = SmallMarket()
    assert market.last(trade("ancillary_trade", end=at(14))).status == "UNCONFIRMED"
    levels = [{"mw": 25}, {"start": at(13), "mw": 30}]
    theirs = market.last(
        trade("ancillary_trade", end=at(14), levels=levels, service="reg_up"), sender="BETA"
    )
    assert [(f.value, f.limit, f.start) for f in theirs.findings] == [("30", "25", at(13))]
    assert confirmed("ALPHA") == confirmed("BETA") == [(at(12), at(13))]
    assert market.last(trade("ancillary_trade", 30, start=at(13))).status == "ACCEPTED"
    market.accept(withdrawal(trade("ancillary_trade")), sender="BETA")
    assert confirmed("ALPHA") == confirmed("BETA") == [(at(13), at(14))]
    assert [(notice.qse, notice.finding.code) for notice in market.notices] == [
        ("BETA", "TRADE_AWAITS_YOU"),
        ("ALPHA", "TRADE_CONFIRMED"),
        ("ALPHA", "TRADE_AWAITS_YOU"),
        ("BETA", "TRADE_CONFIRMED"),
        ("ALPHA", "TRADE_UNDONE"),
    ]


def test_a_qse_can_neither_change_nor_learn_of_another_s_submissions():
    probes = (
        schedule(mw=[300, 1]),
        withdrawal(offer()),
        plan(limits={"hsl": 259}),
        offer("GAZ"),
        trade(),
    )
    market = SmallMarket()
    blind = market.send(*probes, sender="GAMMA")
    market.accept(plan(), offer(), trade())
    market.commit()
    book = dict(market.book)
    assert market.send(*probes, sender="GAMMA") == blind
    assert (market.book, blind.rejected) == (book, len(probes))
    assert "250" not in str([item.findings for item in blind.items])
    assert "did you mean" not in blind.items[3].findings[0].message


def test_a_resource_that_changes_hands_leaves_its_offers_behind():
    market = SmallMarket(at(19))
    market.accept(offer(start=at(23), end=at(25)))
    market.load(resources=[{"name": "GAS", "qse": "BETA", "first_day": date(2026, 7, 16)}])
    assert [bool(market.hour(at(hour)).by_name["GAS"].offer) for hour in (23, 24)] == [True, False]
    assert codes(market.last(offer(start=at(23), end=at(25))).findings) == [
        "RESOURCE_NOT_REPRESENTED"
    ]
    assert market.last(offer(start=at(24)), sender="BETA").status == "ACCEPTED"


def test_a_check_with_no_market_skips_what_it_cannot_know_and_says_so():
    reply = check(*EVERY_KIND, offer("ANY", [(5, 6000)], start=at(-900)), schedule())
    assert [codes(item.findings) for item in reply.items] == [[]] * 10 + [
        ["PRICE_ABOVE_CAP"],
        ["OFFER_EXISTS"],
    ]
    assert (
        "RESOURCE_UNKNOWN" in reply.skipped["reference"]
        and "NOT_A_PARTY" in reply.skipped["sender"]
    )
    assert "ADJUSTMENT_CLOSED" in reply.skipped["time"] and "OFFER_EXISTS" in reply.skipped["book"]
    partly = check(offer("ANY"), withdrawal(offer()), reference=REFERENCE, received=at(8))
    assert [codes(item.findings) for item in partly.items] == [["RESOURCE_UNKNOWN"], []]
    assert set(partly.skipped) == {"sender", "book"}
    assert SmallMarket().send(offer()).skipped == {}


def test_an_offer_needs_one_key_whatever_the_book_holds():
    known = {"sender": "ALPHA", "received": at(8), "rules": Rules(), "reference": REFERENCE}
    assert keys_needed(Batch(items=[offer(end=at(24))]), **known) == {("ALPHA", "GAS", DAY)}


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 8), 23), (date(2026, 11, 1), 25)])
def test_every_interval_of_a_short_or_long_day_keeps_its_own_level(day, hours):
    market, levels = SmallMarket(at(-3, day=day)), list(range(hours * 12))
    item = schedule("COAL", levels, start=at(0, day=day), end=at(hours, day=day))
    market.accept(item, trading_date=day)
    books = [market.hour(start) for start in periods_of(day, HOUR)]
    assert [mw for book in books for mw in book.by_name["COAL"].schedule_mw] == levels
    over = market.last({**item, "end": at(hours + 1, day=day)}, trading_date=day)
    assert "OUTSIDE_TRADING_DATE" in codes(over.findings)
    market.now = at(1, day=day)
    late = market.send(*(offer(start=at(hour, day=day)) for hour in (2, 3)))
    assert [item.status for item in late.items] == ["REJECTED", "ACCEPTED"]


@pytest.mark.parametrize("seed", range(10))
def test_the_book_is_what_a_plain_table_of_intervals_would_hold(seed):
    rng, market = random.Random(seed), SmallMarket(at(19))
    offered, scheduled = {}, {}
    for number in range(40):
        first, count = rng.randrange(21, 27), rng.randrange(1, 4)
        hours, times = (
            [at(first + n) for n in range(count)],
            {"start": at(first), "end": at(first + count)},
        )
        intervals = [hour + n * SCED_INTERVAL for hour in hours for n in range(12)]
        match rng.randrange(4):
            case 0:
                market.accept(offer(points=[(9, number)], **times))
                offered |= dict.fromkeys(hours, ((9, number),))
                scheduled |= dict.fromkeys(intervals)
            case 1:
                market.accept(withdrawal(offer(**times)))
                offered |= dict.fromkeys(hours)
            case 2:
                some, cancel = intervals[rng.randrange(12) :], rng.random() < 0.5
                reply = market.last(
                    schedule(mw=number, start=some[0], end=times["end"], cancel_offers=cancel)
                )
                assert (reply.status == "REJECTED") == (not cancel and any(map(offered.get, hours)))
                if reply.status != "REJECTED":
                    scheduled |= dict.fromkeys(some, number)
                    offered |= dict.fromkeys(hours)
            case 3:
                market.accept(withdrawal(schedule(start=intervals[5], end=times["end"])))
                scheduled |= dict.fromkeys(intervals[5:])
    for hour in map(at, range(21, 30)):
        booked = market.hour(hour).by_name["GAS"]
        assert (booked.offer and booked.offer.points) == offered.get(hour)
        expected = tuple(scheduled.get(hour + n * SCED_INTERVAL) for n in range(12))
        assert (booked.schedule_mw or (None,) * 12) == expected


ODD = [
    *(
        None,
        "",
        " ",
        "x\0",
        "\ud800",
        "ONRL",
        -1,
        0,
        1e308,
        -1e308,
        float("nan"),
        [],
        [[]],
        [{}],
        {},
        True,
    ),
    *(
        "0001-01-01T00:00:00+14:00",
        "2199-12-31T23:00:00Z",
        "1990-01-01T00:00:00Z",
        "2026-07-15T12:00",
    ),
    *(at(11).isoformat(), at(12, 1).isoformat(), at(40).isoformat(), "withdraw", "x" * 5000),
]


def damaged(rng, value):
    if isinstance(value, dict | list) and value and rng.random() < 0.85:
        key = rng.choice(
            [*value, "start", "end", "action"] if isinstance(value, dict) else range(len(value))
        )
        value[key] = damaged(rng, value.get(key) if isinstance(value, dict) else value[key])
        return value
    return json.loads(json.dumps(rng.choice(ODD)))


@pytest.mark.parametrize("seed", range(8))
def test_no_damaged_item_raises_or_spoils_the_hour_s_book(seed):
    rng, market = random.Random(seed), SmallMarket()
    market.commit()
    for _ in range(200):
        item = damaged(rng, json.loads(json.dumps(rng.choice(EVERY_KIND), default=str)))
        item = damaged(rng, item) if rng.random() < 0.3 else item
        for reply in (
            market.send(item, sender=rng.choice(["ALPHA", "ALPHA", "BETA", "ERCOT"])),
            check(item),
        ):
            assert "\\u0000" not in reply.model_dump_json()
        market.hour()


def test_withdrawing_a_file_of_some_parameters_names_the_others_that_go():
    market, emergency = SmallMarket(), parameters(emergency_ramp=ramp((0, 5, 5)))
    market.accept(EVERY_KIND[4], emergency)
    (item,) = withdrawn(SubmissionFile(Batch(items=[emergency]), "json")).batch.items
    assert [each.field for each in market.last(item).findings] == ["min_online_time", "normal_ramp"]


def test_true_is_not_a_number():
    assert codes(SmallMarket().last(schedule(mw=True)).findings) == ["UNREADABLE"]


def test_only_its_own_qse_is_told_a_train_s_configurations():
    own, other = (
        SmallMarket().last(offer("CC"), sender=qse).findings[0] for qse in ("ALPHA", "BETA")
    )
    assert "CC_1X1, CC_2X1" in own.message
    assert (other.code, "CC_1X1" in other.message) == ("RESOURCE_UNKNOWN", False)
