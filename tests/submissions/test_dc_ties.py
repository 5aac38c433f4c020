"""Which DC tie schedules count, and for how much."""

import pytest

from basepoint.submissions.hour.hourly_notices import tie_notices
from tests.submissions.desk import MINUTE, Desk, at, codes, tie_schedule, withdrawal

BOTH = {"buyer": "ALPHA", "seller": "BETA"}


def net_after(desk, item, sender="ALPHA"):
    desk.now += MINUTE
    desk.accept(item, sender=sender)
    (mw,) = set(desk.hour().by_name["TIE"].schedule_mw)
    return mw


def told(desk):
    return [(n.qse, n.finding.code) for n in tie_notices(at(12), desk.book, desk.reference)]


def test_a_schedule_from_both_parties_counts_once_at_the_mw_received_last():
    desk = Desk()
    assert net_after(desk, tie_schedule(50, **BOTH)) == 50
    assert (net_after(desk, tie_schedule(50, **BOTH), "BETA"), told(desk)) == (50, [])
    assert net_after(desk, tie_schedule(70, **BOTH), "BETA") == 70
    assert told(desk) == [("ALPHA", "TIE_SCHEDULE_REPLACED")]
    assert net_after(desk, tie_schedule(50, **BOTH)) == 50
    assert net_after(desk, tie_schedule(40)) == 40
    assert net_after(desk, withdrawal(tie_schedule())) == 70
    assert net_after(desk, withdrawal(tie_schedule(**BOTH)), "BETA") == 0


def test_an_update_replaces_with_or_without_the_parties_and_other_parties_add():
    desk = Desk()
    assert net_after(desk, tie_schedule(50)) == 50
    assert net_after(desk, tie_schedule(60, **BOTH)) == 60
    assert net_after(desk, tie_schedule(30, buyer="ALPHA", seller="GAMMA")) == 90
    assert net_after(desk, tie_schedule(20, **BOTH)) == 50
    assert net_after(desk, tie_schedule(40)) == 40


def test_naming_a_qse_does_not_displace_its_own_schedule():
    desk = Desk()
    desk.accept(tie_schedule(50))
    assert net_after(desk, tie_schedule(0, **BOTH), "BETA") == 50


@pytest.mark.parametrize("own", [{}, {"buyer": "ALPHA"}])
def test_a_schedule_counts_once_in_any_order_and_a_repeat_changes_nothing(own):
    desk = Desk()
    desk.accept(tie_schedule(40, **own))
    assert (net_after(desk, tie_schedule(40, **BOTH), "BETA"), told(desk)) == (40, [])
    assert net_after(desk, tie_schedule(70, **BOTH), "BETA") == 40
    assert told(desk) == [("BETA", "TIE_SCHEDULE_REPLACED")]
    assert net_after(desk, tie_schedule(40, **own)) == 40


def test_a_schedule_with_no_parties_is_the_total_of_those_that_name_its_sender():
    desk = Desk()
    desk.accept(tie_schedule(40))
    desk.accept(tie_schedule(40, **BOTH), sender="BETA")
    assert net_after(desk, tie_schedule(40, buyer="ALPHA", seller="GAMMA"), "GAMMA") == 40
    assert told(desk) == [("BETA", "TIE_SCHEDULE_REPLACED"), ("GAMMA", "TIE_SCHEDULE_REPLACED")]
    assert (net_after(desk, tie_schedule(80)), told(desk)) == (80, [])


@pytest.mark.parametrize("parties", [BOTH, {"buyer": "ALPHA"}, {"seller": "NOBODY"}])
def test_only_a_party_may_send_a_schedule_that_names_any(parties):
    assert codes(Desk().last(tie_schedule(**parties), sender="GAMMA").findings) == ["NOT_A_PARTY"]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_net_is_held_to_the_tie_s_capacity_and_the_qses_are_told(sign):
    desk = Desk()
    desk.accept(tie_schedule(sign * 150))
    assert (net_after(desk, tie_schedule(sign * 50), "BETA"), told(desk)) == (sign * 200, [])
    assert net_after(desk, tie_schedule(sign * 51), "BETA") == sign * 200
    assert told(desk) == [("ALPHA", "TIE_LIMITED"), ("BETA", "TIE_LIMITED")]
