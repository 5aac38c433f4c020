"""Pausing, stepping and speeding simulated time, in Chromium."""

import asyncio
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from basepoint.market.calendar import SCED_INTERVAL
from basepoint_cli.local.pacing import play
from tests.console.driving import control, latest, next_run, now
from tests.support.market import PATIENCE_S, eventually

pytestmark = pytest.mark.long


@pytest.fixture
def playing(market, chief):
    """The demo's pacing for two runs, so slow that only a control moves the clock."""
    next_run(market)
    control(market, chief, "pace-clock", action="play", speed=0.01)
    start = now(market)

    async def begin():
        return asyncio.create_task(play(market.node, start, start + 2 * SCED_INTERVAL))

    task = market.wait(begin())
    yield task
    control(market, chief, "pace-clock", action="play", speed=100_000)
    market.wait(asyncio.wait_for(task, PATIENCE_S))


def test_an_operator_pauses_steps_one_run_and_plays_faster(console, market, chief, playing):
    page, before = console.sign_in(chief, "prices"), latest(market)
    clock = page.get_by_role("group", name="Simulated time")
    expect(clock).to_contain_text("0.01×")
    console.button("Pause…").click()
    console.done(Speed="600", Reason="to look")
    expect(clock).to_contain_text("Paused")
    assert now(market) < before.time + timedelta(minutes=1)

    console.button("Step…").click()
    console.done(Reason="one more")
    eventually(lambda: latest(market).sequence > before.sequence)
    expect(console.strip).to_contain_text(f"{before.time + SCED_INTERVAL:%M}:00 CDT")
    assert now(market) == latest(market).time == before.time + SCED_INTERVAL
    assert not playing.done()

    console.button("Play…").click()
    console.done(Reason="go on")
    expect(clock).to_contain_text("600×")
    eventually(playing.done)
    assert latest(market).time == before.time + 2 * SCED_INTERVAL
    audit = market.query("SELECT actor, new::text FROM api.audit WHERE reason = 'to look'")
    assert audit == [("<b>chief</b>", '"paused, speed 600"')]


def test_a_viewer_cannot_pace_the_clock(console, viewer):
    console.sign_in(viewer, "prices")
    expect(console.button("Step…")).to_be_disabled()
    body = {"action": "pause", "reason": "mine"}
    assert viewer.post("/v1/controls/pace-clock", json=body).status_code == 403


def test_the_buttons_are_absent_where_the_status_says_real_time(console, chief):
    status = chief.get("/v1/console/status").json() | {"simulated": False}
    console.page.route("**/v1/console/status", lambda route: route.fulfill(json=status))
    try:
        console.sign_in(chief, "prices")
        expect(console.strip).to_contain_text("Next run")
        expect(console.button("Step…")).to_have_count(0)
    finally:
        console.page.unroute("**/v1/console/status")
