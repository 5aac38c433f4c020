"""The controls and the alarms, in Chromium."""

import json
from datetime import UTC, date, datetime

import pytest
from playwright.sync_api import expect

from basepoint.competitiveness.planning.study import Pair, Peak
from basepoint_runtime.events.competitiveness import study_pages
from basepoint_runtime.events.operations import AlarmReport, Condition
from basepoint_services.gateway.routes.controls import controls
from tests.competitiveness.ring import ring_study
from tests.console.driving import next_run, now, of_latest
from tests.support.market import eventually

MARKUP = "<img src=x onerror=alert(1)>"


def last_audited(market):
    return market.query("SELECT * FROM api.audit ORDER BY number")[-1]


@pytest.mark.requirement("FR33-1")
def test_a_control_is_sent_by_keyboard_alone_and_appears_in_the_audit(console, market, chief):
    page = console.sign_in(chief, "alarms")
    console.tab_to(page.get_by_role("link", name="Controls"))
    page.keyboard.press("Enter")
    console.tab_to(console.button("Change…"))
    for offset in ("1,250", "0"):
        page.keyboard.press("Enter")
        expect(page.get_by_label("Offset MW")).to_be_focused()
        for text, key in ((offset, "Tab"), (MARKUP, "Enter")):
            page.keyboard.insert_text(text)
            page.keyboard.press(key)
        shown = "none" if offset == "0" else "+1,250.00 MW"
        expect(console.panel("In force")).to_contain_text(f"Demand offset: {shown}")
        expect(console.button("Change…")).to_be_focused()

    expect(console.table("the audit trail").get_by_role("row", name=MARKUP)).to_have_count(2)
    entry = console.rows("the audit trail")[1]
    assert (entry["Who"], entry["Reason"]) == ("<b>chief</b>", MARKUP)
    assert (json.loads(entry["Old"]), json.loads(entry["New"])) == (0, 1250)
    assert last_audited(market).control == "demand-offset"
    assert page.locator("main img, body b").count() == 0


@pytest.mark.requirement("FR48")
def test_a_refused_override_says_why_and_a_good_one_is_shown_until_released(console, market, chief):
    unit = of_latest(market, "base_points", "category = 'combined_cycle' AND status = 'ON'")[0]
    page = console.sign_in(chief, f"resource?name={unit.resource}")
    console.allow("409")
    console.button("Override limits…").click()
    console.send(HDL="99999", Reason="too high")
    expect(console.dialog.get_by_role("alert")).to_contain_text("HEL")
    console.done(HDL=f"{unit.lsl + 1:.1f}", Reason="a tube leak")
    next_run(market)

    console.go("Base points")
    page.get_by_label("Show").select_option("Overridden")
    (row,) = console.rows("base points")
    assert (row["Resource"], row["HDL"]) == (unit.resource, f"set {unit.lsl + 1:.1f}")
    console.go("Controls")
    expect(console.table("the audit trail").get_by_role("row", name="too high")).to_contain_text(
        "refused"
    )
    console.button("Release…").click()
    console.done(Reason="mended")
    expect(console.panel("In force")).to_contain_text("Overrides of HDL and LDL: none")


def test_a_designation_ends_at_a_time_in_the_markets_zone(console, market, chief):
    console.sign_in(chief, "constraints")
    console.button("Designate…").click()
    console.done(Designation="non_competitive", End="2026-07-16 09:00", Reason="under review")
    (row,) = market.query("SELECT * FROM api.designations")
    assert row.end_time == datetime(2026, 7, 16, 14, tzinfo=UTC)
    console.go("Controls")
    expect(console.panel("In force")).to_contain_text(f"{row.constraint_name}: non competitive")
    console.button("Withdraw…").click()
    console.done(Reason="reviewed")
    expect(console.panel("In force")).to_contain_text("Designations: none")


def test_every_control_has_a_form_with_a_reason(console, chief):
    console.sign_in(chief, "controls")
    buttons = console.panel("Controls").get_by_role("button")
    expect(buttons).to_have_count(len(controls()))
    for button in buttons.all():
        button.press("Enter")
        expect(console.dialog.get_by_label("Reason")).to_have_attribute("required", "")
        console.page.keyboard.press("Escape")


def test_a_viewer_can_press_no_control(console, viewer):
    page = console.sign_in(viewer, "controls")
    expect(console.panel("Controls").locator("button:disabled")).to_have_count(len(controls()))
    assert page.locator(".body button:enabled", has_text="…").count() == 0


def test_a_request_with_no_forgery_token_is_refused(console, market, chief):
    page = console.sign_in(chief, "alarms")
    console.allow("403")
    before = last_audited(market)
    send = """async () => {
        const body = '{"reason": "no token"}';
        const answer = await fetch("/v1/controls/run-now", {method: "POST", body});
        return [answer.status, (await answer.json()).detail];
    }"""
    assert page.evaluate(send) == [403, "a browser must send the session's X-CSRF-Token header"]
    market.settle()
    assert last_audited(market) == before


def test_an_alarm_appears_is_acknowledged_and_clears(console, market, chief):
    console.sign_in(chief, "alarms")
    condition = Condition(kind="drill", subject=MARKUP, message="A drill", severity="critical")
    market.send(AlarmReport(scope="drill", time=now(market), conditions=(condition,)))
    row = console.table("standing alarms").get_by_role("row", name=MARKUP)
    row.get_by_role("button", name="Acknowledge…").click()
    console.done(Reason="seen")
    expect(row).to_contain_text("<b>chief</b> at")
    market.send(AlarmReport(scope="drill", time=now(market), conditions=()))
    expect(console.table("cleared alarms")).to_contain_text(MARKUP)
    expect(row).to_have_count(0)


def test_only_the_alarms_that_the_filter_leaves_are_acknowledged_together(console, market, chief):
    page = console.sign_in(chief, "alarms")
    flood = [Condition(kind="flood", subject=name, message="") for name in ("A_1", "A_2", "B_1")]
    market.send(AlarmReport(scope="flood", time=now(market), conditions=flood))
    expect(console.table("standing alarms")).to_contain_text("B_1")
    page.get_by_label("Filter standing alarms").fill("flood a_")
    console.button("Acknowledge all shown…").click()
    console.done(Reason="one cause")
    market.send(AlarmReport(scope="flood", time=now(market), conditions=()))
    sql = "SELECT subject FROM api.alarms WHERE kind = 'flood' AND acknowledged_at IS NOT NULL"
    assert sorted(row.subject for row in market.query(sql)) == ["A_1", "A_2"]


def test_a_daily_list_is_read_and_approved(console, market, chief):
    day = date(2026, 7, 17)
    pairs = (Pair(name="WEST_CITY", element="1-3"), Pair(name="TIGHT", element="1-3", limit_mw=1))
    study = ring_study("nprr469", "daily", peaks=[Peak(period=day.isoformat(), load_mw=1200)])
    market.send(*study_pages(study.model_copy(update={"pairs": pairs})))
    eventually(lambda: market.query("SELECT 1 FROM api.daily_studies WHERE state = 'held'"))

    console.sign_in(chief, "controls")
    line = console.panel("In force").get_by_role("listitem").filter(has_text=f"{day} ")
    expect(line).to_contain_text("awaiting approval")
    line.get_by_role("button", name="Read").click()
    assert {row["Constraint"] for row in console.rows("findings")} == {"WEST_CITY", "TIGHT"}
    console.button("Close").click()
    line.get_by_role("button", name="Approve…").click()
    console.done(Reason="as reviewed")
    expect(line).to_contain_text("approved")
