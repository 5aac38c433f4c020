"""The console of a market that clears reserves, in Chromium."""

import pytest
from playwright.sync_api import expect

from basepoint.analysis.awards import NAMES
from basepoint.market.rules.editions import Edition
from basepoint_runtime.events.reference import ChangeRules
from basepoint_services import SERVICES
from basepoint_services.simulator.setup import qse_names, rule_changes
from tests.console.driving import in_chromium, next_run, number, of_latest
from tests.support.gateway import caller
from tests.support.market import START
from tests.support.places import CASES

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def market(open_market):
    variables = {"BASEPOINT_SIMULATOR_EDITION": "rtc-b"}
    with open_market(*SERVICES, qses=qse_names(0, None), variables=variables) as market:
        changes = rule_changes(0, None, Edition.RTC_B)
        market.send(ChangeRules(actor="tests", reason="for a test", changes=changes))
        market.settle()
        market.advance_to(START)
        for _ in range(2):
            next_run(market)
        yield market


@pytest.fixture(scope="module")
def console(market):
    with caller(market, "viewer", roles=["viewer"]) as viewer, in_chromium(market) as console:
        console.sign_in(viewer)
        yield console
        assert console.errors == []


def test_mcpcs_are_charted_and_split_and_a_battery_is_explained(console, market):
    console.go("Reserves")
    mcpcs = {NAMES[row.service]: row.mcpc for row in of_latest(market, "mcpcs")}
    shown = {row["Service"]: number(row["MCPC"]) for row in console.rows("services")}
    assert len(shown) == 5
    assert shown == pytest.approx(mcpcs, abs=0.006)
    expect(console.panel("MCPCs over time").get_by_role("button")).to_have_count(5)

    console.table("services").get_by_role("button", name="ECRS").click()
    expect(console.panel("Why this price? ECRS")).to_be_visible()
    *parts, total = (number(row["$/MW"]) for row in console.rows("Parts of the MCPC"))
    assert sum(parts) == pytest.approx(total, abs=0.02)
    assert total == shown["ECRS"]

    console.page.get_by_label("Show").select_option("Storage")
    battery = console.rows("awards")[0]
    console.table("awards").get_by_role("link", name=battery["Resource"], exact=True).click()
    why = console.panel("Why this base point?")
    expect(why).to_contain_text(f"Its state of charge is {battery['MWh']} MWh")
    assert number(console.rows("Awards")[0]["MCPC"]) in shown.values()


def test_a_study_edits_a_state_of_charge_and_compares_mcpcs(console):
    console.go("Study")
    with console.page.expect_file_chooser() as chooser:
        console.button("A save case…").click()
    chooser.value.set_files(CASES / "state-of-charge.json")
    console.page.get_by_label("Values to edit").select_option("reserves")
    expect(console.button("ancillary_demand.non_spin")).to_be_visible()
    console.page.get_by_label("Values to edit").select_option("resources")
    console.button("BATTERY").click()
    console.done(SOC_MWh="30")
    console.button("Solve").click()
    last = list(console.rows("The system")[-1].values())
    assert last == ["Non-Spin MCPC", "64.58", "14.58", "−50.00"]
