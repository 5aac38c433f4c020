"""A run of 1,200 resources on 2,500 buses, sent as an EMS would send it."""

import re
from datetime import timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from basepoint.market.ems.telemetry import Telemetry
from basepoint_runtime.events import ems
from basepoint_runtime.store.blobs import pack
from tests.console.driving import control, next_run, now, number, of_latest

pytestmark = pytest.mark.long

RESOURCES, SIDE = 1_200, 50
MARKUP = "<img src=x onerror=alert(1)>&#/?"


def large_scan(time, registered):
    """A run needs at least one resource that is registered."""
    names = [MARKUP, *(f"UNIT_{n}" for n in range(1, RESOURCES - 1)), registered]
    rng = np.random.default_rng(6)
    buses = [ems.BusSite(name=f"B{x}_{y}", x=x, y=y) for x in range(SIDE) for y in range(SIDE)]
    outputs = rng.uniform(5, 95, RESOURCES).round(1).tolist()
    limits = {"status": "ON", "hsl": 100.0, "lsl": 0.0, "hdl": 100.0, "ldl": 0.0}
    units = [
        Telemetry(name=names[n], bus=buses[2 * n].name, mw=mw, **limits)
        for n, mw in enumerate(outputs)
    ]
    factors = np.linspace(-0.5, 0.5, len(buses))
    tight = ems.ScanConstraint(name=MARKUP, limit_mw=500, flow_mw=520, shift_factor_table="slope")
    return [
        ems.BusTable(table_id="large", buses=buses),
        ems.ShiftFactorTable(table_id="slope", bus_table="large", factors=pack(factors)),
        ems.TelemetryPage(scan_id="large", page=1, resources=units[:600]),
        ems.TelemetryPage(scan_id="large", page=2, resources=units[600:]),
        ems.Scan(
            scan_id="large",
            time=time,
            bus_table="large",
            telemetry_pages=2,
            demand_mw=sum(outputs),
            loads=pack(np.full(len(buses), sum(outputs) / len(buses))),
            constraints=[tight],
        ),
    ]


@pytest.fixture(scope="module")
def units(market, chief):
    market.wait(market.clock.set(now(market) + timedelta(seconds=30)))
    market.send(*large_scan(now(market), of_latest(market, "base_points")[0].resource))
    control(market, chief, "run-now")
    rows = of_latest(market, "base_points")
    assert len(rows) == RESOURCES
    yield rows
    next_run(market)


@pytest.mark.requirement("FR59")
def test_1200_resources_sort_filter_and_are_all_reached_by_keyboard(console, units, viewer):
    page = console.sign_in(viewer, "base-points")
    console.expect_count("base points", RESOURCES)
    heading = page.get_by_role("columnheader", name="Base point")
    console.tab_to(heading.get_by_role("button"))
    page.keyboard.press("Enter")
    expect(heading).to_have_attribute("aria-sort", "descending")
    expect(console.panel("Base points").get_by_role("status")).to_have_text(
        "1,200 rows, sorted by Base point, descending"
    )

    console.tab_to(page.locator("tbody a").first)
    page.keyboard.press("End")
    expect(page.locator("tbody a").last).to_be_focused()
    shown = [number(row["Base point"]) for row in console.rows("base points")]
    assert shown == pytest.approx(sorted((u.base_point_mw for u in units), reverse=True), abs=0.051)

    console.button("Resource").click()
    page.get_by_label("Filter base points").fill("unit_11")
    wanted = [f"UNIT_{n}" for n in range(RESOURCES - 1) if str(n).startswith("11")]
    console.expect_count("base points", len(wanted))
    names = [row["Resource"] for row in console.rows("base points")]
    assert len(names) > 20
    assert names == wanted[: len(names)]
    page.get_by_label("Filter base points").fill("no such unit")
    expect(console.panel("Base points")).to_contain_text("Nothing matches.")


def test_a_name_made_of_markup_is_text_on_every_page(console, units, viewer):
    page = console.sign_in(viewer, "base-points")
    page.get_by_role("link", name=MARKUP).click()
    expect(console.panel("Why this base point?")).to_contain_text("proxy curve")
    expect(page.get_by_role("heading", name=MARKUP)).to_be_visible()
    console.go("Prices")
    console.table("Parts of the price").get_by_role("link", name=MARKUP).click()
    assert console.rows("constraints")[0]["Constraint"] == MARKUP
    console.expect_count("the Suggestion Plan", RESOURCES)
    assert page.locator("main img").count() == 0


def test_the_map_explains_the_bus_that_is_clicked_or_keyed(console, units, viewer):
    page = console.sign_in(viewer)
    why = console.panel("Why this price?").get_by_role("heading")
    expect(why).to_contain_text("the dearest bus")
    canvas = page.get_by_role("application")
    canvas.click(position={"x": 200, "y": 100})
    expect(why).not_to_contain_text("the dearest bus")
    x, y = map(int, re.search(r"B(\d+)_(\d+)", why.inner_text()).groups())
    assert x < SIDE / 2 < y  # west of the middle, and north of it

    for key in ("+", "+", "ArrowRight", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(why).to_have_text(f"Why this price? B{x + 1}_{y - 2}")
    page.get_by_label("Explain a bus or point").fill(units[7].bus)
    page.keyboard.press("Enter")
    expect(why).to_have_text(f"Why this price? {units[7].bus}")
    assert number(console.rows("Parts of the price")[-1]["$/MWh"]) == pytest.approx(
        units[7].lmp, abs=0.006
    )
