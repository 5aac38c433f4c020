import re

import numpy as np
import pytest
from pytest import approx

from basepoint import InputError
from basepoint.formats.grids.grid_file import read_grid
from basepoint.formats.grids.raw.raw_file import parse_raw
from basepoint.network.dc_model import DcModel
from tests.formats.grids.raw.raw_text import raw_text
from tests.network.grids import PUBLIC

every_version = pytest.mark.parametrize("version", range(29, 36))


def grid_of(version, **sections):
    return parse_raw(raw_text(version, **sections), "case.raw")


def by_name(elements):
    return {each.name: each for each in elements}


@every_version
def test_buses_loads_generators_and_lines_are_read(version):
    grid = grid_of(version)
    assert [(b.name, b.station, b.load_mw, b.kv, b.area, b.in_service) for b in grid.buses] == [
        ("1", "O'BRIEN 345", 0, 345, "1", True),
        ("2", "EAST/WEST, 2", 0, 345, "1", True),
        ("3", "THREE", 150, 138, "2", True),
        ("4", "FOUR", 120, 138, "2", True),
        ("5", "FIVE", 30, 13.8, "2", True),
        ("6", "DEAD", 0, 138, "2", False),
        ("2-3-5-T1", "EAST/WEST, 2", 0, None, "1", True),
    ]
    assert [(g.name, g.min_mw, g.max_mw, g.category, g.in_service) for g in grid.generators] == [
        ("G1-1", 10, 400, "other", True),
        ("G2-W", 10, 200, "wind", True),
        ("G2-2", 10, 100, "other", False),
    ]
    lines = [(b.name, b.rating_mw, b.emergency_rating_mw, b.in_service) for b in grid.branches[:4]]
    assert lines == [
        ("1-2-A", 300, 330, True),
        ("1-2-B", 300, 330, False),
        ("3-4-1", 300, 330, True),
        ("1-3-T1", 200, 220, True),
    ]


@every_version
def test_transformers_follow_their_winding_and_impedance_codes(version):
    found = {b.name: (b.reactance_pu, b.tap, b.shift_degrees) for b in grid_of(version).branches}
    assert found["1-3-T1"] == approx((0.08 * 0.95**2, 1.05 / 0.95, 0))
    assert found["2-4-T1"] == approx((0.05, 1.05, -5))  # kV, and 0.2 on 400 MVA
    assert found["1-4-T1"] == approx((0.02, 1.05, 0))  # R = 6 MW / 200 MVA, |Z| = 0.05: X = 0.04
    # On 100 MVA the three impedances are 0.10, 0.30 and 0.36.
    assert found["2-3-5-T1-W1"] == approx((0.08, 1.02, 0))
    assert found["2-3-5-T1-W2"] == approx((0.02, 1.0, 3))
    assert found["2-3-5-T1-W3"] == approx((0.28, 0.98, 0))


@pytest.mark.parametrize(
    ("status", "closed"), [(0, "---"), (1, "123"), (2, "1-3"), (3, "12-"), (4, "-23")]
)
def test_a_three_winding_status_opens_the_right_winding(status, closed):
    def added(head, winding, **_):
        return [head("1, 4, 5", 1, 1, status), "0, 0.1, , 0, 0.1, , 0, 0.2", *[winding(1)] * 3]

    grid = grid_of(33, transformer=added)
    assert "".join(b.name[-1] if b.in_service else "-" for b in grid.branches[-3:]) == closed
    assert np.isfinite(DcModel(grid).flows(np.ones(3))).all()  # though one leg's reactance is zero


@every_version
def test_an_impedance_correction_goes_by_ratio_or_by_a_phase_shifters_angle(version):
    def added(head, winding, **_):
        by_ratio = [head("4, 5, 0", 1, 1), "0, 0.1", winding(1.05, table=1), "1"]
        return [*by_ratio, head("3, 5, 0", 1, 1), "0, 0.1", winding(1, 0, -15, -3, 2), "1"]

    tables = ["1, 1.0, 1.0, 1.1, 1.2, 0, 0", "2, -30, 2.0, 0, 1.0, 30, 2.0"]
    if version >= 34:
        tables = [
            "1, 1.0, 1.0, 0, 1.1, 1.2, 0",
            "0, 0, 0",
            "2, -30, 2, 0",
            "0, 1, 0, 30, 2, 0, 0, 0, 0",
        ]
    grid = grid_of(version, transformer=added, correction=tables)
    assert [each.reactance_pu for each in grid.branches[-2:]] == approx([0.11, 0.15])


@pytest.mark.parametrize("version", [34, 35])
def test_switching_devices_are_branches_and_distributed_generation_lessens_load(version):
    def switches(rates, **_):
        return [
            f"3, 4, '*{n}', {x}, {rates(500)}, {status}, 1, 1, 2, 'CB'"
            for n, (x, status) in enumerate([(0.0001, 1), (0.0001, 0), (0, 2)])
        ] + ["3, 4, '*3', 0.0001, 500, 0, 0, 0, 1, 1, 2, 'THREE RATINGS'"]

    loads = [f"1, '{on}', 1, 1, 1, 50, 0, 4, 0, 1, 0, 1, 1, 0, 20, 0, {on}" for on in (0, 1)]
    grid = grid_of(version, switch=switches, load=loads, shunt=["1, '1', 1, 2.5, 30"])
    branches = by_name(grid.branches)
    assert [branches[f"3-4-*{n}"].in_service for n in range(4)] == [True, False, True, False]
    assert branches["3-4-*0"].rating_mw == 500
    assert grid.buses[0].load_mw == 55 + 35 + 2.5


def test_dc_lines_are_fixed_injections_and_induction_machines_are_loads():
    grid = grid_of(
        33,
        dc=["'A', 1, 5, -80, 500", "1, 2", "3, 2", "'B', 2, 5, 100, 500", "2, 2", "4, 2"],
        vsc=["'C', 1, 0.7", "1, 2, 2, -20", "4, 1, 1, 100"],
        induction=["1, '1', 1, 1, 2, 1, 1, 1, 1, 1, 10, 0, 2, 7.5, 1"],
    )
    ends = [(each.bus, each.output_mw) for each in grid.generators[3:]]
    assert ends == [("1", -80), ("3", 80), ("2", -50), ("4", 50), ("1", -20), ("4", 20)]
    assert grid.buses[0].load_mw == 7.5


def test_blanks_for_commas_left_off_fields_and_an_early_end_are_read():
    text = "0 100 35\n\n\n0\n1 'A' 138 3\n2,,138\n0\n2,,,,,4.0D1\n0\n0\n1\n0\n1 -2 1 0 .1\nq"
    grid = parse_raw(text, "short.raw")
    assert [bus.load_mw for bus in grid.buses] == [0, 40]
    assert [each.name for each in (*grid.branches, *grid.generators)] == ["1-2-1", "G1-1"]


def test_a_version_34_file_may_leave_out_its_switching_devices():
    text = raw_text(34).replace("DATA\n0 / END OF SWITCH DATA", "DATA, BEGIN TRANSFORMER DATA")
    assert parse_raw(text, "case.raw") == grid_of(34)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_grid_is_known_by_its_content_however_it_is_saved(tmp_path, encoding):
    text = raw_text(35).replace("THREE", "PEÑA").replace("\n", "\r\n")
    (tmp_path / "grid.m").write_bytes(text.encode(encoding))
    grid = read_grid(tmp_path / "grid.m")
    assert (grid.buses[2].station, grid.branches) == ("PEÑA", grid_of(35).branches)


def test_the_raw_file_that_matpower_saved_has_the_flows_of_its_own_case():
    folder = PUBLIC.parent / "lib" / "t"
    flows = []
    for suffix in ("raw", "m"):
        grid = read_grid(folder / f"t_case9_save2psse.{suffix}")
        mw = DcModel(grid).flows(np.array([each.output_mw for each in grid.generators]))
        flows.append(dict(zip(by_name(grid.branches), mw, strict=True)))
    assert flows[0] == approx(flows[1], abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("100.00, 33", "100.00, 28", "line 1: gives version 28; save the case as RAW version 33"),
        ("100.00, 33", "100.00, 36", "line 1: gives version 36"),
        ("0, 100.00", "1, 100.00", "line 1: IC is not 0"),
        ("'THREE', 138", "'THREE', 1e3x", "line 6: BASKV must be a number, not '1e3x'"),
        ("'THREE', 138", "'THREE, 138", "line 6: a quote is not closed"),
        ("'THREE', 138, 1", "'THREE', 138, 7", "line 6: IDE must be 1 to 4, not 7"),
        ("4, '1', 1, 2", "9, '1', 1, 2", "line 13: unknown bus 9"),
        ("1, 2, 'B'", "1, 9, 'B'", "line 22: unknown bus 9"),
        ("4, 'FOUR'", "3, 'FOUR'", "line 7: bus 3 is already on line 6"),
        ("0 / END OF SHUNT DATA\n", "", "line 16: is not a fixed shunt, which version 33 has"),
        ("6000000, 0.05", "60000000, 0.05", "line 34: the load loss R1-2 is more than"),
        ("33, 0, 0, 0, 0\n0.95", "33, 7, 0, 0, 0\n0.95", "no impedance correction table 7"),
        ("0 / END OF FACTS", "'F', 1, 2, 1\n0 / END OF FACTS", "a series FACTS device"),
        ("0 / END OF MULTI-T", "'M', 2, 2, 1, 1\n0 / END OF MULTI-T", "multi-terminal DC line"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(old, new, cause):
    with pytest.raises(InputError, match=f"^case.raw: .*{re.escape(cause)}"):
        parse_raw(raw_text(33).replace(old, new, 1), "case.raw")


def test_a_file_cut_short_before_its_network_ends_is_never_read():
    text = raw_text(35)
    for end in range(0, text.index("0 / END OF FACTS"), 7):
        with pytest.raises(InputError):
            parse_raw(text[:end], "case.raw")
