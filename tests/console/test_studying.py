"""Study mode, in Chromium."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

from basepoint.formats.study_file import load_study
from tests.console.driving import latest, number
from tests.support.places import ROOT

FIVE_BUS = ROOT / "tests" / "cases" / "five-bus.json"


def choose_file(console, button, path):
    with console.page.expect_file_chooser() as chooser:
        console.button(button).click()
    chooser.value.set_files(path)


def system(console):
    """By name: the baseline's value, the study's, and the change."""
    rows = (list(row.values()) for row in console.rows("The system"))
    return {name: [number(each) for each in values] for name, *values in rows}


@pytest.mark.requirement("FR61", "FR62")
def test_a_run_is_edited_stopped_compared_saved_and_exported(console, market, viewer):
    page, run = console.sign_in(viewer, "study"), latest(market)
    console.button("The run shown").click()
    console.button("demand_mw").click()
    console.done(Value=f"{run.demand_mw + 200:.3f}")
    console.button("Reference").click()
    expect(console.button("Reference ✓")).to_be_focused()
    bus = console.rows("the study’s values")[0]["Name"]
    console.button(bus).click()
    console.done(Value="123.5")
    console.button("Solve").click()

    assert system(console)["Demand MW"][2] == 200
    before, after, _ = system(console)["Lambda"]
    assert before == pytest.approx(run.system_lambda, abs=0.006)
    page.get_by_label("Results to compare").select_option("Every difference")
    page.get_by_label("Filter the comparison").fill(f"{bus} reference")
    assert console.rows("the comparison")[0]["Study"] == "123.5"

    saved = load_study(console.downloaded(console.button("Save")))
    assert saved.reference_lmps[bus] == 123.5
    assert saved.solve().system_lambda == pytest.approx(after, abs=0.006)
    exported = console.downloaded(console.button("Export to Excel")).read_bytes()
    differences = openpyxl.load_workbook(io.BytesIO(exported))["Differences"]
    assert ("bus", bus, "reference_lmp") in [row[:3] for row in differences.values]

    console.button("Live inputs").click()
    expect(console.panel("Study live-inputs")).to_be_visible()
    expect(console.table("The system")).to_have_count(0)


@pytest.mark.requirement("FR62")
def test_a_file_is_opened_and_a_bad_edit_changes_nothing(console, viewer, tmp_path):
    page = console.sign_in(viewer, "study")
    console.allow("422")
    (broken := tmp_path / "broken.json").write_text('{"format": "basepoint.case/1"}')
    choose_file(console, "A save case…", broken)
    expect(console.panel("Study")).to_contain_text("broken.json: demand_mw: is missing")

    choose_file(console, "A save case…", FIVE_BUS)
    page.get_by_label("Values to edit").select_option("resources")
    name = console.rows("the study’s values")[0]["Name"]
    console.button(name).click()
    console.send(LDL="30", HDL="10")
    expect(console.dialog.get_by_role("alert")).to_contain_text("ldl 30 is above hdl 10")
    console.done(LDL="")
    choose_file(console, "Compare with a file…", FIVE_BUS)
    (row,) = (each for each in console.rows("the comparison") if each["Name"] == name)
    assert number(row["five-bus.json"]) > number(row["Study"]) == 10

    console.button("Live inputs").click()
    console.button("Keep it").click()
    console.button("Undo").click()
    expect(console.table("The system")).to_have_count(0)
    console.button("Solve").click()
    expect(console.table("The system")).to_contain_text("0 differences")
