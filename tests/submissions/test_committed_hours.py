"""What a commitment preserves, and what it locks."""

import pytest

from tests.submissions.small_market import (
    POINTS,
    SmallMarket,
    at,
    codes,
    offer,
    schedule,
    withdrawal,
)

DEAR = [(50, 4000), (200, 4010)]


@pytest.mark.requirement("FR77")
@pytest.mark.parametrize(("known", "preserved"), [(at(8, 59), True), (at(9), False)])
def test_a_commitment_preserves_and_locks_only_an_offer_that_has_not_expired(known, preserved):
    market = SmallMarket()
    market.accept(offer(points=DEAR, expires=at(9)))
    market.now = known
    market.commit()
    market.now = at(10)
    market.commit()  # the same record again
    assert bool(market.hour().by_name["GAS"].offer) == preserved
    assert (market.last(offer()).status == "REJECTED") == preserved


@pytest.mark.requirement("FR77")
def test_the_hours_by_which_a_commitment_is_extended_are_known_from_then():
    market = SmallMarket()
    market.accept(offer(end=at(14), expires=at(9)))
    market.commit()
    market.now = at(10)
    market.commit(end=at(14))
    assert [bool(market.hour(at(h)).by_name["GAS"].offer) for h in (12, 13)] == [True, False]


@pytest.mark.requirement("FR77")
def test_a_commitment_does_not_displace_a_schedule_for_times_after_the_expiry():
    market = SmallMarket()
    market.accept(offer(points=DEAR, expires=at(9)), schedule())
    market.commit()
    booked = market.hour().by_name["GAS"]
    assert (booked.offer, booked.schedule_mw) == (None, (100,) * 12)


@pytest.mark.requirement("FR78", "FR79")
@pytest.mark.parametrize(
    "removal", [withdrawal(offer(), reason="OUT"), schedule(cancel_offers=True, reason="OUT")]
)
@pytest.mark.parametrize(
    ("again", "errors"),
    [
        (offer(points=DEAR), ["COMMITTED_HOUR_CHANGED"]),
        (offer(points=DEAR, reason="OUT"), ["OUTAGE_NOT_A_REDUCTION"]),
        (offer(fuel_mix=[{"fip_percent": 0, "fop_percent": 100}]), ["COMMITTED_HOUR_CHANGED"]),
        (offer(), []),
        (offer(points=POINTS[:2], reason="OUT"), []),
        (offer(points=DEAR, reason="FUEL"), []),
        (offer(points=DEAR, start=at(13)), []),
    ],
)
def test_a_curve_taken_out_of_a_committed_hour_still_binds_it(removal, again, errors):
    market = SmallMarket()
    market.commit()
    market.accept(offer(end=at(14)), removal, withdrawal(offer(start=at(13))))
    assert codes(f for f in market.last(again).findings if f.severity == "ERROR") == errors


@pytest.mark.requirement("FR78")
def test_a_new_fuel_s_curve_binds_in_place_of_the_one_withdrawn():
    market = SmallMarket()
    market.commit()
    market.accept(offer(), withdrawal(offer(), reason="OUT"), offer(points=DEAR, reason="FUEL"))
    assert codes(market.last(offer(points=DEAR), offer()).findings) == ["COMMITTED_HOUR_CHANGED"]


@pytest.mark.requirement("FR78")
@pytest.mark.parametrize(("received", "status"), [(at(8, 59), "ACCEPTED"), (at(9), "REJECTED")])
def test_a_commitment_binds_only_what_was_received_after_it(received, status):
    market = SmallMarket()
    market.accept(offer())
    market.now = at(9)
    market.commit(market="RUC")
    market.now = received
    assert market.last(offer(points=[(50, 1), (200, 2)])).status == status
