"""The commands on grids and cases, whatever their files are called."""

import gzip
import json

import pytest
from pytest import approx

from basepoint.errors import InputError
from basepoint.formats.grids.grid_file import grid_from
from tests.support.gateway import run
from tests.support.places import CASES, ROOT

POCKET = CASES / "load-pocket.json"
GRID = ROOT / "examples" / "four_bus.m"
RAW = ROOT / "tests" / "formats" / "grids" / "raw" / "files" / "raw-same-id-a.raw"


def saved(folder, name, data):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder / name


def changed_grid(folder, old, new):
    assert old in GRID.read_text()
    return saved(folder, "grid.m", GRID.read_text().replace(old, new))


@pytest.mark.parametrize("command", ["solve", "explain"])
@pytest.mark.parametrize("original", [GRID, POCKET])
def test_a_file_is_read_under_any_name(tmp_path, command, original):
    def prices(path):
        found = json.loads(run(command, path, "--json").out)
        return found.get("lmps") or found["lmp"]

    data = gzip.compress(original.read_text().encode("utf-16"))
    for name in ("saved.txt", "saved", "saved.RAW"):
        assert prices(saved(tmp_path, name, data)) == prices(original)


@pytest.mark.parametrize(
    ("command", "data", "words"),
    [
        ("solve", RAW.read_bytes(), "has no costs to dispatch by; `basepoint cct`"),
        ("explain", RAW.read_bytes(), "has no costs to dispatch by; `basepoint cct`"),
        ("study", GRID.read_bytes(), "MATPOWER script, not a case or a study; `basepoint solve`"),
        ("solve", "SCEDTimestamp,LMP\n", "is a table of text, not a case or a MATPOWER grid"),
        ("solve", "<!DOCTYPE html>", "is a web page"),
    ],
    ids=range(5),
)
def test_a_file_of_the_wrong_kind_is_told_what_it_is(tmp_path, command, data, words):
    assert words in run(command, saved(tmp_path, "case.json", data)).err


def test_a_bus_goes_by_its_own_name_and_is_shown_with_it():
    by_name = run("explain", GRID, "--bus", "town").out
    assert by_name == run("explain", GRID, "--bus", "4").out
    assert "LMP at 4 (TOWN)" in by_name
    assert "4 (TOWN)" in run("solve", GRID).out
    assert "did you mean 'TOWN'" in run("explain", GRID, "--bus", "TOWM").err


def test_a_name_of_two_buses_is_refused_with_both(tmp_path):
    error = run("explain", changed_grid(tmp_path, "'CITY'", "'Town'"), "--bus", "TOWN").err
    assert "'TOWN' names 2 buses; give one by number: 3 (" in error


def test_a_branch_goes_by_the_names_of_its_buses(tmp_path):
    def solved(line):
        grid = changed_grid(tmp_path, "'MESA'", "'MESA-1'")
        return run("solve", grid, "--json", "--contingencies", saved(tmp_path, "list", line))

    by_name, by_number = (json.loads(solved(line).out) for line in ("city-MESA-1-2", "1-3-2"))
    assert by_name["constraints"] == by_number["constraints"]
    assert "1-3-2" in {each["contingency"] for each in by_name["constraints"]}


def test_an_overload_is_noted_and_a_higher_shadow_price_removes_it():
    grid = ROOT / "tests" / "formats" / "grids" / "matpower" / "cases" / "cap-a.m"
    for command in ("solve", "explain"):
        done = run(command, grid, "--json")
        assert json.loads(done.out) and "--max-shadow-price" in done.err
    done = run("solve", grid, "--json", "--max-shadow-price", "50000")
    assert list(json.loads(done.out)["lmps"].values()) == approx([20, 90, 3590], abs=0.01)
    assert not done.err
    for bad in ("0", "nan"):
        assert "--max-shadow-price: " in run("solve", grid, "--max-shadow-price", bad).err


def test_cct_gives_a_grids_notes_beside_its_json(tmp_path):
    owners = saved(tmp_path, "owners.csv", "generator,owner\nG1-1,Ash\nG2-1,Birch\n")
    pairs = saved(tmp_path, "pairs.csv", "element\nNORTH-CITY\n1-3-1#2\n")
    done = run("cct", RAW, "--owners", owners, "--pairs", pairs, "--period", "2027-07", "--json")
    assert [each["pair"] for each in json.loads(done.out)["findings"]] == ["2-3-1", "1-3-1#2"]
    assert "line 17: the branch at 1-3 repeats the id '1' of line 15" in done.err


def radial(folder, rating=500, far_kind=1, far_closed=1, first="1 2"):
    """A cheap unit at bus 1, a dear one and 100 MW at bus 2, and 30 MW at bus 3."""
    rest = "0 0 0 1 1 0 230 1 1.1 0.9"
    return saved(
        folder,
        "radial.m",
        f"""mpc.baseMVA = 100;
        mpc.bus = [1 3 0 {rest}; 2 1 100 {rest}; 3 {far_kind} 30 {rest}];
        mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];
        mpc.branch = [{first} 0 0.1 0 {rating} 0 0 0 0 1; 2 3 0 0.1 0 0 0 0 0 0 {far_closed}];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];""",
    )


def test_load_that_is_not_served_is_named(tmp_path):
    assert not run("solve", radial(tmp_path)).err
    cut_off = run("solve", radial(tmp_path, far_closed=0)).err
    assert "30.000 MW of load is not served, so a penalty sets the prices around bus 3" in cut_off
    isolated = run("solve", radial(tmp_path, far_kind=4)).err
    assert "30.0 MW of load is out of service" in isolated
    assert "1 bus is de-energised" in isolated


@pytest.mark.parametrize(
    ("name", "closed", "cause"),
    [("1-2", 1, "within its limit"), ("2-3", 1, "no rating"), ("2-3", 0, "out of service")],
)
def test_explain_says_why_a_branch_is_no_constraint(tmp_path, name, closed, cause):
    assert cause in run("explain", radial(tmp_path, far_closed=closed), "--constraint", name).err


@pytest.mark.parametrize("first", ["1 2", "2 1"])
def test_explain_finds_a_limit_in_either_direction(tmp_path, first):
    grid = radial(tmp_path, rating=80, first=first)
    plan = json.loads(run("explain", grid, "--constraint", "1-2", "--json").out)
    assert plan["flow_mw"] == approx(80)


def test_raw_data_that_would_be_misread_are_named_or_refused():
    text = RAW.read_text()
    assert "follows the Q" in grid_from((text + text).encode(), "a.raw").notes[0]
    with pytest.raises(InputError, match="correct the version"):
        grid_from(text.replace(", 33,", ", 34,").encode(), "a.raw")
