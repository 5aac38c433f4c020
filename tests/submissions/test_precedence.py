"""Withdrawals, and submissions that are handled out of the order of their receipt."""

import random

import pytest

from basepoint.submissions.book.accepted import UNDATED, BookKey
from basepoint.submissions.items import Batch
from basepoint.submissions.validation.validate import validate
from tests.submissions.small_market import (
    POINTS,
    SmallMarket,
    at,
    codes,
    offer,
    parameters,
    plan,
    ramp,
    schedule,
    tie_schedule,
    withdrawal,
)

OTHER = ((9, 9),)


def offered(market, *hours, name="GAS"):
    offers = (market.hour(at(hour)).by_name[name].offer for hour in hours)
    return [each and each.points for each in offers]


def sent(market, minute, item):
    market.now = at(8, minute)
    return codes(market.accept(item).findings)


def test_a_withdrawal_with_overlapping_curves_left_in_withdraws():
    market = SmallMarket()
    reply = market.last(offer(), offer(action="withdraw", curves=[{"points": POINTS}] * 2))
    assert (reply.status, reply.findings, offered(market, 12)) == ("CANCELED", (), [None])


@pytest.mark.parametrize("times", [{"start": None}, {"end": at(15)}])
def test_a_withdrawal_with_curves_left_in_spares_the_gaps_between_them(times):
    market, curves = SmallMarket(), [{"start": at(h), "end": at(h + 1)} for h in (12, 14)]
    market.accept(offer(end=at(15)), offer(action="withdraw", curves=curves, **times))
    assert offered(market, 12, 13, 14) == [None, POINTS, None]


def test_a_withdrawal_does_not_reach_past_its_own_times():
    curves = [{"start": at(12), "end": at(15)}]
    reply = SmallMarket().last(offer(end=at(15)), offer(action="withdraw", curves=curves))
    assert codes(reply.findings) == ["PERIOD_OUTSIDE_SUBMISSION"]


def test_an_overtaken_offer_takes_effect_only_where_the_later_one_is_silent():
    market = SmallMarket()
    sent(market, 2, offer())
    assert sent(market, 1, offer(points=OTHER, end=at(14))) == ["SUPERSEDED"]
    assert offered(market, 12, 13) == [POINTS, OTHER]


@pytest.mark.parametrize(
    ("later", "earlier", "left"),
    [
        (withdrawal(offer()), offer(points=OTHER), None),
        (offer(), withdrawal(offer()), POINTS),
        (offer(), offer(points=OTHER), POINTS),  # the later one only repeats what stood
        (offer(), schedule(cancel_offers=True), POINTS),
        (schedule(cancel_offers=True), offer(points=OTHER), None),
    ],
)
def test_the_later_received_wins_and_the_earlier_is_warned(later, earlier, left):
    market = SmallMarket().planned("GAS")
    sent(market, 0, offer())
    sent(market, 2, later)
    assert (sent(market, 1, earlier), offered(market, 12)) == (["SUPERSEDED"], [left])


def test_a_withdrawal_that_overtakes_its_offer_still_withdraws_it():
    market = SmallMarket()
    assert sent(market, 2, withdrawal(offer())) == ["NOTHING_TO_WITHDRAW"]
    assert (sent(market, 1, offer()), offered(market, 12)) == (["SUPERSEDED"], [None])


def test_each_parameter_keeps_the_value_that_was_received_last():
    market, key = SmallMarket(), BookKey("ALPHA", "GAS", UNDATED)
    sent(market, 3, parameters(details={"min_online_time": 3}))
    earlier = parameters(details={"min_online_time": 1}, normal_ramp=ramp((0, 1, 2)))
    assert sent(market, 1, earlier) == ["SUPERSEDED"]
    held = market.book[key].parameters
    assert (held.details, len(held.normal_ramp)) == ({"min_online_time": 3}, 1)
    assert sent(market, 2, withdrawal(parameters())) == ["SUPERSEDED"]
    held = market.book[key].parameters
    assert (held.details, held.normal_ramp) == ({"min_online_time": 3}, ())


@pytest.mark.requirement("FR6")
def test_a_contract_s_offer_yields_to_an_operator_s_entry_that_was_waiting():
    market = SmallMarket()
    known = {"sender": "ERCOT", "rules": market.rules, "reference": market.reference, "book": {}}
    market.book = validate(
        Batch(items=[offer("OLD")]), received=at(9), low_priority=True, **known
    ).changed
    assert market.last(offer("OLD", OTHER), sender="ERCOT").findings == ()
    assert offered(market, 12, name="OLD") == [OTHER]


@pytest.mark.parametrize("seed", range(10))
def test_the_book_does_not_depend_on_the_order_of_handling(seed):
    rng, received = random.Random(seed), []
    for minute in range(25):
        first, mw = rng.randrange(22, 26), rng.randrange(60, 63)
        times = {"start": at(first), "end": at(first + rng.randrange(1, 4))}
        parties = rng.choice([{}, {"buyer": "ALPHA", "seller": rng.choice(["BETA", "GAMMA"])}])
        item = rng.choice(
            [
                offer(points=[(9, mw)], **times),
                schedule("COAL", mw, **times),
                plan("WIND", rng.choice(["ON", "OFF"]), **times),
                tie_schedule(mw, **parties, **times),
            ]
        )
        received.append((at(19, minute), withdrawal(item) if rng.random() < 0.3 else item))

    def books(order):
        market = SmallMarket()
        for market.now, item in order:
            market.accept(item)
        return [market.hour(at(hour)) for hour in range(22, 28)]

    assert books(rng.sample(received, len(received))) == books(received)
