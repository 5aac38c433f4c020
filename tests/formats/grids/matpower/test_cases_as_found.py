"""Cases as people have them: with switches, extra tables, placeholders and edits, or as .mat."""

import gzip
import io
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

from basepoint.errors import InputError
from basepoint.formats.grids.matpower import mat_file
from basepoint.formats.grids.matpower.case_file import load_grid, parse_case, read_mat
from basepoint.market.rules.parameters import Rules
from basepoint.real_time.on_grid.opf import solve_grid

CASES = Path(__file__).parent / "cases"
TRIANGLE = (CASES / "edit-a.m").read_text().replace("mpc.branch(1, :) = [];", "define_constants;")
SWITCHED = (CASES / "unread-table-a.m").read_text()
TABLES = loadmat(CASES / "file-kind-a.mat", simplify_cells=True)["mpc"]


def solved(grid, **options):
    solution = solve_grid(grid, **options)
    made = [each.base_point_mw for each in solution.result.resources][:2]
    return pytest.approx([*made, *solution.result.lmps.values()], abs=0.01), solution.notes


@pytest.mark.parametrize(
    ("name", "mw_and_lmps", "note"),
    [
        ("dcline-dead-a.m", [90, 60, 10, 30, 50, 50], "DC1 from bus 4 to bus 3 carries nothing"),
        ("unread-table-a.m", [90, 60, 10, 30, 50, 50], ""),
        ("zero-x-a.m", [90, 60, 10, 30, 50, 50], ""),
        ("idle-cost-a.m", [90, 60, 10, 30, 50], ""),
        ("idle-cost-c.m", [90, 60, 10, 30, 50], ""),
        ("file-kind-a.mat", [90, 60, 10, 30, 50], ""),
        ("edit-a.m", [80, 70, 10, 30, 30], ""),
    ],
)
def test_a_small_case_has_its_worked_answer(name, mw_and_lmps, note):
    answer, notes = solved(load_grid(CASES / name))
    assert answer == mw_and_lmps
    assert len(notes) == bool(note) and note in "".join(notes)


def test_an_overload_at_the_maximum_shadow_price_names_the_option_that_lifts_it():
    grid = load_grid(CASES / "cap-a.m")
    (note,) = solved(grid)[1]
    assert "1-3-1 is overloaded by 0.990 MW" in note and "--max-shadow-price" in note
    lifted = solved(grid, rules=Rules(max_shadow_price_base_case=50_000.0))
    assert lifted == ([100, 100, 20, 90, 3590], ())


@pytest.mark.parametrize(
    ("table", "shortfall_mw"),
    [
        ("mpc.switch = [3 4 0 0 0 500 1];", 150),
        ("mpc.switch = [3 4 0 0 1 500 0];", 150),
        ("%column_names% status t_bus f_bus\nmpc.switch = [1 4 3];", 0),
        ("%column_names% f_bus t_bus state\nmpc.switch = [3 4 0];", 150),
    ],
)
def test_a_switch_conducts_when_closed_and_in_service(table, shortfall_mw):
    result = solve_grid(parse_case(SWITCHED + table, "grid")).result
    assert result.shortfall_mw == pytest.approx(shortfall_mw)


@pytest.mark.parametrize("field", ["busdc", "storage", "if.map", "reserves.req", "never_seen"])
def test_a_field_that_is_not_known_to_be_harmless_is_named(field):
    (note,) = parse_case(f"{TRIANGLE}mpc.{field} = [1 2];", "grid").notes
    assert f"mpc.{field.split('.')[0]}" in note


def test_harmless_and_empty_fields_get_no_note():
    extras = "mpc.areas = [1 1]; mpc.gen_name = {'A'; 'B'}; mpc.storage = []; mpc.A = [];"
    assert parse_case(TRIANGLE + extras, "grid").notes == ()


def test_a_dc_line_that_could_be_dispatched_is_said_to_be_held():
    line = "mpc.dcline = [1 3 1 50 50 0 0 1 1 0 100 0 0 0 0 0 0];"
    assert "held at the schedule PF" in parse_case(TRIANGLE + line, "grid").notes[0]


def test_the_flows_of_a_solved_version_1_case_are_not_angle_limits():
    flows = np.tile([10.0, 1.0, -10.0, -1.0], (3, 1))
    old = TABLES | {"version": "1", "branch": np.c_[TABLES["branch"][:, :11], flows]}
    assert solved(read_mat(saved(old), "grid"))[0] == [90, 60, 10, 30, 50]


IDLE = (CASES / "idle-cost-a.m").read_text()
PLACEHOLDERS = ["0 0 0 0 0 0 0 0", "1 0 0 1 0 0 0 0", "2 0 0 9 0 0 0 0", "2 0 0 2 NaN 0 0 0"]
PLACEHOLDERS += ["2 0 0 2 Inf 0 0 0", "2 0 0 2 1e20 0 0 0", "1 0 0 2 0 0 0 0"]


@pytest.mark.parametrize("cost", [*PLACEHOLDERS, "2 0 0 2 99999 0 0 0", "2 0 0 3 -1 -9999 0 0"])
@pytest.mark.parametrize(
    "idle",
    [
        "",
        "mpc.gen(3, 8:10) = [1 0 0];",
        "mpc.gen(3, 8:10) = [1 20 20]; mpc.bus(3, 3) = 170;",
        "mpc.gen(3, [1 8]) = [4 1]; mpc.bus = mpc.bus([1:3 3], :); mpc.bus(4, 1:2) = 4;",
    ],
)
def test_the_cost_of_a_unit_that_cannot_move_changes_nothing(idle, cost):
    solution = solve_grid(parse_case(f"{IDLE}{idle} mpc.gencost(3, :) = [{cost}];", "grid"))
    assert list(solution.result.lmps.values())[:3] == pytest.approx([10, 30, 50])
    assert solution.cases[0].rules.offer_cap == Rules().offer_cap


@pytest.mark.parametrize("cost", PLACEHOLDERS)
def test_a_dispatchable_load_needs_a_real_cost(cost):
    with pytest.raises(InputError, match="gencost row 3"):
        parse_case(f"{IDLE}mpc.gen(3, 8:10) = [1 0 -9]; mpc.gencost(3, :) = [{cost}];", "grid")


@pytest.mark.parametrize(
    "edit",
    [
        "mpc.branch(end - 2, :) = [];",
        "mpc.branch = mpc.branch(2:end, :);",
        "mpc.branch = mpc.branch(end:-1:2, 1:end);",
        "mpc.branch(mpc.branch(:, T_BUS) == 2, BR_STATUS) = 0;",
        "k = find(mpc.branch(:, F_BUS) <= 1 & ~mpc.branch(:, RATE_A)); mpc.branch(k, :) = [ ];",
        "mpc.branch(:, BR_STATUS) = mpc.branch(:, 1) > 1 | mpc.branch(:, 6) ~= 0;",
        "mpc.branch(:, BR_STATUS) = 0; mpc.branch([false true true], BR_STATUS) = true;",
        "mpc.branch(mpc.branch(:, 1) > 9, :) = []; mpc.branch(1, :) = [];",
    ],
)
def test_an_edit_is_computed(edit):
    assert solved(parse_case(TRIANGLE + edit, "grid"))[0] == [80, 70, 10, 30, 30]


@pytest.mark.parametrize(
    "edit",
    [
        "mpc.branch(end + 1, :) = mpc.branch(1, :);",
        "mpc.gen(ismember(mpc.gen(:, 1), [1 2]), 8) = 0;",
        "mpc.bus_name = {'A'; 'B'; 'C'}; mpc.bus_name(2) = [];",
        "mpc.bus(3) = 0;",
        "x = 1:1e12;",
    ],
)
def test_any_other_edit_is_refused_with_advice(edit):
    with pytest.raises(InputError, match=r"line \d+: .*savecase"):
        parse_case(TRIANGLE + edit, "grid")


def saved(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("names", [np.array(["A", "", "TOWN"], object), ["A", "", "TOWN"]])
@pytest.mark.parametrize("struct", ["mpc", "case3", None])
def test_a_mat_file_is_read_however_it_was_saved(tmp_path, struct, names, compressed):
    case = TABLES | {"bus_name": names, "gen": TABLES["gen"].astype("u1"), "if": {"map": [1, 1]}}
    data = saved({struct: case} if struct else case, do_compression=compressed)
    (tmp_path / "grid").write_bytes(gzip.compress(data) if compressed else data)
    grid = load_grid(tmp_path / "grid")
    assert [bus.station for bus in grid.buses] == ["A", None, "TOWN"]
    assert solved(grid)[0] == [90, 60, 10, 30, 50]
    assert "mpc.if" in grid.notes[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(600), "7.3 .*-v7"),
        (saved({"a": TABLES, "b": TABLES}), r"several cases \(a, b\)"),
        (saved({"x": 1}), "mpc.bus: is missing"),
        (saved({"mpc": TABLES | {"A": sparse.eye(2).tocsc()}}), "mpc.A: extra constraints"),
        (saved({"mpc": TABLES})[:700], "cut short"),
        (saved({"mpc": TABLES}).replace(b"\x09\0\0\0\x08", b"\x99\0\0\0\x08"), "damaged"),
        (saved({"x": 1.0, "y": 1.0}).replace(b"\x08\0\0\0\x06", b"\x08\0\0\0\x05"), "its class"),
        (saved({"x": np.zeros(1 << 18)}, do_compression=True), "limit of 1 MiB"),
    ],
    ids=range(8),
)
def test_a_mat_file_that_cannot_be_read_is_refused_with_the_cause(monkeypatch, data, cause):
    monkeypatch.setattr(mat_file, "MAX_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match=f"grid.mat: .*{cause}"):
        read_mat(data, "grid.mat")
