"""RAW files as other programs and older versions write them."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from basepoint import InputError
from basepoint.formats.grids.grid_file import read_grid
from basepoint.formats.grids.raw.fields import fields_of
from basepoint.formats.grids.raw.raw_file import parse_raw
from basepoint.network.dc_model import DcModel
from tests.formats.grids.raw.raw_text import raw_text
from tests.network.grids import PUBLIC

FILES = Path(__file__).parent / "files"


def parsed(version, **sections):
    return parse_raw(raw_text(version, **sections), "case.raw")


@pytest.mark.parametrize(
    ("name", "flows_mw"),
    [
        ("raw-old-a", [10, 80, 70]),
        ("raw-quote-a", [10, 80, 70]),
        ("raw-same-id-a", [-6, 48, 54, 48]),
        ("zero-x-c", [10, 80, 70, 0]),
    ],
)
def test_the_triangle_has_its_flows(name, flows_mw):
    grid = read_grid(FILES / f"{name}.raw")
    assert DcModel(grid).flows(np.array([90.0, 60.0])) == approx(flows_mw, abs=1e-6)


@pytest.mark.parametrize(("version", "family"), [(29, "29 or 30"), (32, "31 to 33")])
def test_a_file_with_no_version_is_known_by_its_layout(version, family):
    grid = parse_raw(raw_text(version).replace(f", {version}, 0, 1, 60.00", ""), "case.raw")
    assert grid.model_copy(update={"notes": ()}) == parsed(version)
    assert grid.notes == (
        f"case.raw: line 1: gives no version; by its layout it is read as {family}",
    )


@pytest.mark.parametrize(
    "text",
    [
        raw_text(34).replace(", 34, 0, 1, 60.00", ""),
        "0 100.0\n\n\n1 3 0.0 0.0 0.0 0.0 1 1.0 0.0 'WEST' 230.0 1\n0\nQ",
    ],
)
def test_another_layout_with_no_version_is_refused(text):
    with pytest.raises(InputError, match="gives no version, and is not laid out as 29 to 33"):
        parse_raw(text, "case.raw")


@pytest.mark.parametrize("case", ["t_psse_case2", "t_psse_case3"])
def test_public_files_of_versions_29_and_30_have_the_buses_and_lines_that_matpower_finds(case):
    """The first has blanks for commas. The second has flow controllers, which MATPOWER drops."""
    path = PUBLIC.parent / "lib" / "t" / case
    text = path.with_suffix(".raw").read_text()
    text = re.sub(r"(?s)(BEGIN (MULTI-TERMINAL|FACTS)[^\n]*\n).*?( 0 +/ END)", r"\1\3", text)
    ours, theirs = parse_raw(text, case), read_grid(path.with_suffix(".m"))
    assert [(b.kv, b.area) for b in ours.buses if b.kv] == [
        (b.kv, b.area) for b in theirs.buses[: sum(bool(b.kv) for b in ours.buses)]
    ]
    assert [b.load_mw for b in ours.buses] == approx([b.load_mw for b in theirs.buses], rel=0.1)
    assert len(ours.branches) == len(theirs.branches)

    def lines(grid):
        return {(b.from_bus, b.to_bus, b.reactance_pu, b.in_service) for b in grid.branches[:7]}

    assert lines(ours) == lines(theirs)


def test_the_shunts_of_an_old_bus_and_of_a_line_are_load():
    line = "7, 1, '1', 0, 0.1, 0, 0, 0, 0, 0.01, 0, 0.02, 0, 1"
    grid = parsed(30, bus=["7, 'SHUNT', 138, 1, 2.5, 40, 9, 1, 1, 0, 1"], branch=[line])
    assert (grid.buses[6].load_mw, grid.buses[6].area, grid.buses[0].load_mw) == (3.5, "9", 2)


@pytest.mark.parametrize("separator", [",", " , ", " "])
@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("'JONES'' MILL'", "JONES' MILL"),
        ("'JONES' MILL  '", "JONES' MILL"),
        ("'JONES' 138'", "JONES' 138"),
        ("'JONES''", "JONES'"),
        ("'O''BRIEN'", "O'BRIEN"),
        ("'A', B'", "A', B"),
        ("'A/B, C'", "A/B, C"),
        ('"JONES\' MILL"', "JONES' MILL"),
        ("O'BRIEN", "O'BRIEN"),
        ("''", ""),
    ],
)
def test_a_name_may_hold_an_apostrophe_a_comma_or_a_slash(written, name, separator):
    line = separator.join(["3", written, "230.0", "1"]) + " / it's a comment"
    assert fields_of(line) == ["3", name, "230.0", "1"]


def test_elements_that_repeat_an_id_are_kept_with_a_note_of_both_lines():
    grid = parsed(
        33,
        load=["3, '1', 1, 2, 1, 7"],
        generator=["1, '1 ', 5"],
        branch=["2, 1, 'A', 0, 0.1", "1, 3, 'T1', 0, 0.1"],
    )
    assert grid.buses[2].load_mw == 157
    assert grid.generators[-1].name == "G1-1#2"
    assert [each.name for each in grid.branches[3:6]] == ["2-1-A", "1-3-T1", "1-3-T1#2"]
    assert [note.split(": ")[1] for note in grid.notes] == [f"line {n}" for n in (15, 26, 29, 21)]
    assert grid.notes[-1].endswith("the id '1' of line 18; both are kept, this one as G1-1#2")


def test_many_notes_of_a_kind_are_counted():
    notes = parsed(33, load=["3, '1', 1, 2, 1, 7"] * 25).notes
    assert notes[10:] == ("case.raw: and 15 more repeated load ids",)


def test_what_is_not_modelled_is_named():
    def shifter(head, winding, **_):
        return [head("3, 5, 0", 1, 1), "0, 0.1", winding(1, 0, -15, 3), "1"]

    text = raw_text(35, transformer=shifter, gne=["'G', 'MODEL', 1, 3, 0, 0, 0"])
    notes = parse_raw(text.replace("\nQ", "\n1, 'SUB', 0, 0, 0.1\n0\nQ"), "case.raw").notes
    for note, words in zip(notes, ("angle is held", "GNE devices", "node-breaker"), strict=True):
        assert words in note


def test_a_vsc_line_with_a_converter_out_of_service_carries_nothing():
    grid = parsed(33, vsc=["'C', 1, 0.7", "1, 2, 2, -20", "4, 0, 1, 100"])
    assert [each.in_service for each in grid.generators[3:]] == [False, False]


def test_a_dc_line_to_an_isolated_bus_carries_nothing():
    grid = parsed(33, dc=["'A', 1, 5, 50, 500", "6, 2", "3, 2"])
    assert [each.in_service for each in grid.generators[3:]] == [False, False]
    assert "from bus 6 to bus 3 carries nothing: bus 6 is isolated" in grid.notes[0]
