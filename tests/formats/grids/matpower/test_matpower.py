import gzip
import re

import pytest

from basepoint.errors import InputError
from basepoint.formats.grids.matpower.case_file import load_grid
from basepoint.market.codes import Category
from basepoint.market.curve import price_at
from tests.network.grids import public_grid
from tests.support.places import ROOT

EXAMPLE = (ROOT / "examples" / "four_bus.m").read_text()


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "grid.m"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_grid(path)

    return read


def test_elements_are_named_and_described(read):
    grid = read(EXAMPLE)
    town, transformer, coal = grid.buses[3], grid.branches[4], grid.generators[1]
    assert (town.name, town.load_mw, town.kv, town.station, town.area) == (
        "4",
        40,
        138,
        "TOWN",
        "2",
    )
    assert [each.name for each in grid.branches] == ["1-2-1", "1-3-1", "1-3-2", "2-3-1", "3-4-1"]
    assert (transformer.tap, transformer.rating_mw, grid.branches[0].tap) == (1.02, 90, 1)
    assert (coal.name, coal.category) == ("G2", Category.COAL)
    assert coal.marginal_cost == ((50, 21), (300, 26))


@pytest.mark.parametrize(
    "saved",
    [
        EXAMPLE.replace("\n", "\r\n").encode("utf-16"),
        EXAMPLE.replace("\n", "\r").encode("utf-8-sig"),
        gzip.compress(EXAMPLE.encode()),
        re.sub(r"(?<=[\df])\t", ", ", EXAMPLE),
        EXAMPLE.replace(";\n", "\n"),
        EXAMPLE.replace(";\n\t", "; "),
        EXAMPLE.replace(";\n", "; % it's [1 2];\n"),
        EXAMPLE.replace("\t345\t", " ... the voltage's next\n 345 "),
        EXAMPLE.replace("mpc", "grid") + "end\n",
        EXAMPLE.replace("\t60\t", " (2 + 4)*sqrt(100) ").replace("\t40\t", " 50 - 1e1 "),
        EXAMPLE.replace("\t60\t", " 6D1 ").replace("\t40\t", " 44.+-2^2 "),
        EXAMPLE + "%{\nmpc.bus = [];\n%{\n%}\nmpc.gen = [];\n%}\n",
        EXAMPLE + "fixed = 0;\nif fixed\n  mpc.bus(find(x), end) = 0;\nend\n".replace("end)", "3)"),
        EXAMPLE + "return;\nmpc.bus = [];\n",
    ],
    ids=range(14),
)
def test_every_way_to_write_a_grid_reads_the_same(read, saved):
    assert read(saved) == read(EXAMPLE)


def test_version_1_returns_its_tables_one_by_one(read):
    old = EXAMPLE.replace("mpc = ", "[baseMVA, bus, gen, branch, areas, gencost] = ")
    assert read(old.replace("mpc.", "")).branches == read(EXAMPLE).branches


def test_statements_after_the_tables_are_applied(read):
    grid = read(
        EXAMPLE
        + "define_constants; scale = 1/2;\n"
        + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) * scale;\n"
        + "mpc.bus(1, GS) = 7; mpc.bus(4, BUS_TYPE) = NONE;\n"
        + "if scale, mpc.branch([1 2], BR_STATUS) = 0; end\n"
        + "mpc.branch(3, RATE_A) = 0; mpc.gen(3, PMAX) = Inf;\n"
    )
    assert [bus.load_mw for bus in grid.buses] == [7, 30, 150, 20]
    assert [branch.in_service for branch in grid.branches] == [False, False, True, True, True]
    assert (grid.buses[3].in_service, grid.branches[2].rating_mw) == (False, None)
    assert 207 < grid.generators[2].max_mw < 1e4


def test_an_infinite_limit_is_just_more_than_the_bus_s_branches_and_load_can_take(read):
    unit = read(EXAMPLE + "mpc.gen(2, [9 10]) = [Inf -Inf];").generators[1]
    assert (unit.min_mw, unit.max_mw) == (-611, 300 + 250 + 60 + 1)


def test_a_public_feeder_is_converted_from_ohms_and_kilowatts():
    grid = public_grid("case33bw")
    assert sum(bus.load_mw for bus in grid.buses) == pytest.approx(3.715)
    assert grid.branches[0].reactance_pu == pytest.approx(0.047 / (12.66**2 / 10))
    assert public_grid("case533mt_hi").base_mva == pytest.approx(50 / 3)


def test_piecewise_and_cubic_costs_become_marginal_costs(read):
    costs = "[1 0 0 3 10 0 100 900 200 2900; 2 0 0 4 1e-4 0 20 5 0 0; 2 0 0 1 99 0 0 0 0 0]"
    steps, cubic, constant = (
        each.marginal_cost for each in read(f"{EXAMPLE}mpc.gencost = {costs};").generators
    )
    assert steps == ((0, 10), (100, 10), (100, 20), (250, 20))
    assert price_at(cubic, 123.4) == pytest.approx(20 + 3e-4 * 123.4**2, abs=1e-4)
    assert constant == ((0, 0), (300, 0))


def test_a_dc_line_gives_its_schedule_less_losses(read):
    grid = read(EXAMPLE + "mpc.dcline = [1 4 1 50 0 0 0 1 1 0 99 0 0 0 0 1 0.02];")
    assert [(each.bus, each.output_mw) for each in grid.generators[3:]] == [("1", -50), ("4", 48)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "mpc.bus: is missing"),
        (EXAMPLE[:700], "cut short|this row has"),
        (EXAMPLE + "mpc = scale_load(2, mpc);", "line 39: 'scale_load' is not"),
        (EXAMPLE + "for k = 1:3\n mpc.gen(k, 9) = 0;\nend", "line 39: cannot read 'for k"),
        (EXAMPLE + "if 0\n x = 1;\nelse\n mpc.gen(1, 9) = 0;\nend", "line 41: cannot read 'else"),
        (EXAMPLE + "mpc.branch(2, :) = [1 2];", "line 39: .*differ in size"),
        (EXAMPLE + "mpc.gen(4, 1) = 2;", "line 39: .*from 1 to 3"),
        (EXAMPLE + "mpc.gen = mpc.gen';", "line 39: cannot read"),
        (EXAMPLE + "mpc.gen = mpc.gen * mpc.gen;", "element by element"),
        (EXAMPLE + "mpc.gen = [mpc.gen; mpc.gen];", "built from other tables"),
        (EXAMPLE + "mpc.A = [1 0 0];", "mpc.A: extra constraints"),
        (EXAMPLE + "x = " + "(" * 5000, "nested too deeply"),
        (EXAMPLE + "mpc.genfuel = {'wind'};", "mpc.genfuel: must hold 3"),
        (EXAMPLE + "mpc.gencost = [2 0 0 1 0];", "1 rows for 3 generators"),
        (EXAMPLE + "mpc.gencost(2, 4) = 4;", "gencost row 2: NCOST is 4"),
        (EXAMPLE + "mpc.bus(2, 3) = NaN;", "bus row 2: PD must be a finite number"),
        (EXAMPLE + "mpc.bus(2, 1) = 1;", "the bus '1' is repeated"),
        (EXAMPLE + "mpc.gen(2, 1) = 9;", "generator G2: unknown bus '9'"),
        (EXAMPLE + "mpc.gen(2, 10) = 999;", "gen row 2: its minimum of 999"),
        (EXAMPLE.replace("1.02", "1,02"), "line 27: this row has 12 columns"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_cannot_be_read_rightly_is_refused_with_its_place(read, text, cause):
    with pytest.raises(InputError, match=f"grid.m: .*(?:{cause})"):
        read(text)
