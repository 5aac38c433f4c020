"""The pages that show the market, in Chromium."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from basepoint import load_case
from basepoint.market.calendar import local
from tests.console.driving import control, latest, money, next_run, now, number, of_latest


def test_a_session_begins_with_a_good_token_survives_a_reload_and_ends(console, viewer):
    page = console.page
    console.open()
    console.allow("401")
    page.get_by_label("Token").fill("bp_wrong")
    console.button("Sign in").click()
    expect(page.get_by_role("alert")).to_contain_text("unknown, expired or revoked")
    page.get_by_label("Token").fill(viewer.token)
    console.button("Sign in").click()
    expect(console.strip).to_contain_text("Lambda")
    page.reload()
    console.button("Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()
    assert page.request.get("/v1/console/status").status == 401


def test_a_session_that_ends_says_so_and_leads_back_to_the_sign_in(console, viewer):
    page = console.sign_in(viewer, "alarms")
    console.allow("401")
    page.context.clear_cookies()
    expect(console.banners).to_contain_text("Your session has ended. What you see is from")
    page.get_by_role("link", name="Sign in again").click()
    expect(page.get_by_label("Token")).to_be_visible()


def test_prices_are_the_markets_in_its_zone_and_follow_each_run(console, market, viewer):
    page = console.sign_in(viewer)
    expect(page.get_by_role("banner")).to_contain_text("Simulated time")
    run = next_run(market)
    expect(page.locator("time")).to_have_text(f"{local(run.time):%Y-%m-%d %H:%M:%S} CDT")
    expect(console.strip).to_contain_text(
        f"{local(run.time):%H:%M:%S} CDTLambda{money(run.system_lambda)}"
    )
    expect(console.panel("Why this price?")).to_contain_text(money(run.highest_lmp))

    (hub,) = of_latest(market, "point_lmps", "settlement_point = 'HB_WEST'")
    settled = market.query(
        "SELECT * FROM api.settlement_prices WHERE settlement_point = 'HB_WEST' ORDER BY 1"
    )[-1]
    cells = console.table("hubs and zones").get_by_role("row", name="HB_WEST").get_by_role("cell")
    expect(cells.nth(1)).to_have_text(money(hub.lmp, ""))
    expect(cells.nth(3)).to_have_text(money(settled.price, ""))

    chart = console.panel("Prices over time")
    expect(chart).to_contain_text(f"Look-ahead of {local(run.time):%H:%M}: not binding")
    chart.get_by_role("img", name="Prices over time").press("ArrowRight")
    expect(chart.get_by_role("status")).to_contain_text(f"{money(hub.lmp)}  HB_WEST")
    page.keyboard.press("ArrowRight")
    expect(chart.get_by_role("status")).to_contain_text("not binding")
    page.get_by_label("Kind of price").select_option("settled")
    expect(chart).not_to_contain_text("Look-ahead")
    chart.get_by_role("img", name="Prices over time").press("ArrowRight")
    expect(chart.get_by_role("status")).to_contain_text(f"{money(settled.price)}  HB_WEST")

    console.button("HB_WEST").last.click()
    expect(console.panel("Why this price? HB_WEST")).to_be_visible()
    *parts, total = (number(row["$/MWh"]) for row in console.rows("Parts of the price"))
    assert total == pytest.approx(hub.lmp, abs=0.006)
    assert sum(parts) == pytest.approx(total, abs=0.005 * (len(parts) + 1))
    assert console.rows("Marginal resources")


@pytest.mark.requirement("FR59", "FR55-1")
def test_a_mitigated_resource_leads_to_its_constraint_and_suggestion_plan(console, market, viewer):
    page = console.sign_in(viewer, "base-points")
    console.expect_count("base points", len(of_latest(market, "base_points")))
    mitigated = of_latest(market, "base_points", "mitigated ORDER BY resource")
    page.get_by_label("Show").select_option("Mitigated")
    console.expect_count("base points", len(mitigated))
    unit = mitigated[0]
    (row,) = (each for each in console.rows("base points") if each["Resource"] == unit.resource)
    shown = [
        number(row[title])
        for title in ("Base point", "Output", "HSL", "HASL", "HDL", "LDL", "LASL", "LSL")
    ]
    stored = [
        unit.base_point_mw,
        unit.telemetered_mw,
        unit.hsl,
        unit.hasl,
        unit.hdl,
        unit.ldl,
        unit.lasl,
        unit.lsl,
    ]
    assert (shown, row["Status"]) == (pytest.approx(stored, abs=0.051), unit.status)

    page.get_by_role("link", name=unit.resource).click()
    expect(page.locator(".legend")).to_contain_text(re.compile("Submitted offer.*Mitigated"))
    expect(console.panel("Why this base point?")).to_contain_text(f"{unit.entity} holds")
    name = console.rows("Causes of mitigation")[0]["Constraint"]
    page.get_by_role("link", name=name, exact=True).click()

    (found,) = (each for each in of_latest(market, "constraints") if each.name == name)
    (row,) = (each for each in console.rows("constraints") if each["Constraint"] == name)
    assert number(row["ECI"]) == pytest.approx(found.eci, abs=0.5)
    assert (row["Test"].strip(), row["Pivotal owners"]) == (
        "non-competitive",
        ", ".join(found.pivotal_entities),
    )
    expect(console.panel(f"Suggestion Plan {name}")).to_contain_text(found.reasons[-1])
    rooms = [number(each["Room"]) for each in console.rows("the Suggestion Plan")]
    assert rooms == sorted(rooms, reverse=True)
    assert rooms[0] > 0

    proxy = of_latest(market, "base_points", "proxy AND category = 'nuclear'")[0]
    console.go("Base points")
    page.get_by_label("Filter base points").fill("nuclear")
    page.get_by_role("link", name=proxy.resource).click()
    expect(page.locator(".legend")).to_contain_text("Proxy (step 1): around its Output Schedule")


@pytest.mark.requirement("FR61")
def test_an_earlier_run_stays_chosen_and_its_save_case_downloads(console, market, viewer):
    page = console.sign_in(viewer, "runs")
    first = market.query("SELECT * FROM api.runs ORDER BY sequence")[0]
    row = console.table("runs").get_by_role("row", name="2026-07-15 16:00:00 CDT")
    case = load_case(console.downloaded(row.get_by_role("button", name="Download")))
    assert (case.time, case.demand_mw) == (first.time, first.demand_mw)

    row.get_by_role("link").first.click()
    console.go("Base points")
    expect(console.banners).to_contain_text(f"an earlier run, {first.run_id}")
    expect(console.strip).to_contain_text(f"{first.demand_mw:,.0f} MW")
    page.get_by_role("link", name="Back to the latest").click()
    expect(console.strip).to_contain_text(f"{local(latest(market).time):%H:%M:%S} CDTLambda")
    expect(console.banners).to_be_empty()


def test_a_lost_connection_old_data_and_a_failed_run_are_each_said(console, market, chief):
    page = console.sign_in(chief, "alarms")
    expect(console.strip).to_contain_text("Lambda")
    expect(console.banners).to_be_empty()
    console.allow("ERR_INTERNET_DISCONNECTED")
    page.context.set_offline(True)
    frozen = f"Connection lost. What you see is from {local(now(market)):%Y-%m-%d %H:%M:%S} CDT"
    expect(console.banners).to_contain_text(frozen)
    page.context.set_offline(False)
    expect(console.banners).to_be_empty()

    control(market, chief, "hold-timer", held=True)
    market.advance_to(latest(market).time + timedelta(minutes=7))
    expect(console.banners).to_have_text(re.compile("^The run is late.*The timer is held.$"))
    # The clock alone moves, as when the EMS falls silent.
    market.wait(market.clock.set(now(market) + timedelta(minutes=11)))
    expect(console.banners).to_contain_text("Telemetry is old")
    control(market, chief, "run-now")
    expect(console.banners).to_contain_text("did not complete (failed): ems-adapter")
    control(market, chief, "hold-timer", held=False)
    next_run(market)
    expect(console.banners).to_be_empty()


def test_a_typed_time_is_the_markets_and_an_unclear_one_is_refused(console, viewer):
    page = console.sign_in(viewer, "alarms")
    read = """async ([file, name, texts]) => {
        const parse = (await import(`/console/js/${file}`))[name];
        return texts.map((text) => {
            try { return parse(text); } catch (fault) { return fault.message; }
        });
    }"""
    times = {
        "2026-07-15 16:00": "2026-07-15T21:00:00.000Z",
        "2026-01-15T16:00:30": "2026-01-15T22:00:30.000Z",
        "2026-11-01 01:30": "2026-11-01 01:30 comes twice; add CDT or CST",
        "2026-11-01 01:30 cst": "2026-11-01T07:30:00.000Z",
        "2026-03-08 02:30": "the market’s clock never shows 2026-03-08 02:30",
        "2026-02-30 12:00": "the market’s clock never shows 2026-02-30 12:00",
        "2026-07-15 16:00+02:00": "2026-07-15T16:00:00+02:00",
    }
    assert page.evaluate(read, ["time.js", "parseTime", list(times)]) == list(times.values())
    numbers = {
        "1,200.5": 1200.5,
        "−3": -3,
        "1,2": "“1,2” is not a number",
        "0x10": "“0x10” is not a number",
    }
    parsed = page.evaluate(read, ["controls/typed_values.js", "parseNumber", list(numbers)])
    assert parsed == list(numbers.values())
