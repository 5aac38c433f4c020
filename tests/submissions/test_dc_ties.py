"""Which DC tie schedules count, and for how much."""

import pytest

from basepoint.submissions.hour.hourly_notices import tie_notices
from tests.submissions.small_market import MINUTE, SmallMarket, at, codes, tie_schedule, withdrawal

BOTH = {"buyer": "ALPHA", "seller": "BETA"}


def net_after(market, item, sender="ALPHA"):
    market.now += MINUTE
    market.accept(item, sender=sender)
    (mw,) = set(market.hour().by_name["TIE"].schedule_mw)
    return mw


def told(market):
    return [(n.qse, n.finding.code) for n in tie_notices(at(12), market.book, market.reference)]


def test_a_schedule_from_both_parties_counts_once_at_the_mw_received_last():
    market = SmallMarket()
    assert net_after(market, tie_schedule(50, **BOTH)) == 50
    assert (net_after(market, tie_schedule(50, **BOTH), "BETA"), told(market)) == (50, [])
    assert net_after(market, tie_schedule(70, **BOTH), "BETA") == 70
    assert told(market) == [("ALPHA", "TIE_SCHEDULE_REPLACED")]
    assert net_after(market, tie_schedule(50, **BOTH)) == 50
    assert net_after(market, tie_schedule(40)) == 40
    assert net_after(market, withdrawal(tie_schedule())) == 70
    assert net_after(market, withdrawal(tie_schedule(**BOTH)), "BETA") == 0


def test_an_update_replaces_with_or_without_the_parties_and_other_parties_add():
    market = SmallMarket()
    assert net_after(market, tie_schedule(50)) == 50
    assert net_after(market, tie_schedule(60, **BOTH)) == 60
    assert net_after(market, tie_schedule(30, buyer="ALPHA", seller="GAMMA")) == 90
    assert net_after(market, tie_schedule(20, **BOTH)) == 50
    assert net_after(market, tie_schedule(40)) == 40


def test_naming_a_qse_does_not_displace_its_own_schedule():
    market = SmallMarket()
    market.accept(tie_schedule(50))
    assert net_after(market, tie_schedule(0, **BOTH), "BETA") == 50


@pytest.mark.parametrize("own", [{}, {"buyer": "ALPHA"}])
def test_a_schedule_counts_once_in_any_order_and_a_repeat_changes_nothing(own):
    market = SmallMarket()
    market.accept(tie_schedule(40, **own))
    assert (net_after(market, tie_schedule(40, **BOTH), "BETA"), told(market)) == (40, [])
    assert net_after(market, tie_schedule(70, **BOTH), "BETA") == 40
    assert told(market) == [("BETA", "TIE_SCHEDULE_REPLACED")]
    assert net_after(market, tie_schedule(40, **own)) == 40


def test_a_schedule_with_no_parties_is_the_total_of_those_that_name_its_sender():
    market = SmallMarket()
    market.accept(tie_schedule(40))
    market.accept(tie_schedule(40, **BOTH), sender="BETA")
    assert net_after(market, tie_schedule(40, buyer="ALPHA", seller="GAMMA"), "GAMMA") == 40
    assert told(market) == [("BETA", "TIE_SCHEDULE_REPLACED"), ("GAMMA", "TIE_SCHEDULE_REPLACED")]
    assert (net_after(market, tie_schedule(80)), told(market)) == (80, [])


@pytest.mark.parametrize("parties", [BOTH, {"buyer": "ALPHA"}, {"seller": "NOBODY"}])
def test_only_a_party_may_send_a_schedule_that_names_any(parties):
    assert codes(SmallMarket().last(tie_schedule(**parties), sender="GAMMA").findings) == [
        "NOT_A_PARTY"
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_net_is_held_to_the_tie_s_capacity_and_the_qses_are_told(sign):
    market = SmallMarket()
    market.accept(tie_schedule(sign * 150))
    assert (net_after(market, tie_schedule(sign * 50, buyer="BETA"), "BETA"), told(market)) == (
        sign * 200,
        [],
    )
    assert net_after(market, tie_schedule(sign * 51, buyer="BETA"), "BETA") == sign * 200
    assert told(market) == [("ALPHA", "TIE_LIMITED"), ("BETA", "TIE_LIMITED")]


def test_only_the_tie_s_own_qse_may_name_no_parties_though_any_may_withdraw_so():
    market = SmallMarket()
    assert codes(market.last(tie_schedule(), sender="BETA").findings) == ["TIE_NOT_REPRESENTED"]
    assert net_after(market, tie_schedule(50)) == 50
    assert net_after(market, tie_schedule(20, buyer="BETA"), "BETA") == 70
    assert net_after(market, withdrawal(tie_schedule()), "BETA") == 50
