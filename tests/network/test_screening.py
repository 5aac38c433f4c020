import numpy as np
import pytest

from basepoint.errors import InputError
from basepoint.formats.grids.contingency_file import load_contingencies
from basepoint.market.constraint import BASE_CASE
from basepoint.network import screening
from basepoint.network.contingencies import Contingency, all_contingencies
from basepoint.network.dc_model import DcModel
from basepoint.network.screening import Monitored, Screen
from tests.network.grids import PUBLIC, dense_flows, grid_of, line, public_grid, random_grid, unit

SEVERAL = (
    Contingency(name="PAIR", branches=("L0", "L14")),
    Contingency(name="SHIFTER_AND_LINE", branches=("L5", "L20")),
    Contingency(name="PLANT", generators=("G7", "G8")),
    Contingency(name="MIXED", branches=("L2", "L18"), generators=("G0", "G7")),
)


def outputs(grid):
    return np.array([each.output_mw for each in grid.generators])


def screened(grid, contingencies):
    screen = Screen(DcModel(grid), contingencies)
    return screen, [each for each in contingencies if each.name in screen.outages]


@pytest.mark.parametrize("seed", range(8))
def test_flows_after_every_kind_of_outage_match_the_outaged_grid(seed):
    grid = random_grid(seed)
    screen, contingencies = screened(grid, all_contingencies(grid) + SEVERAL)
    assert len(contingencies) > 35
    for each in contingencies:
        expected = dense_flows(grid, outputs(grid), each)
        assert screen.flows_after(each.name, outputs(grid)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.requirement("FR29")
@pytest.mark.parametrize("seed", range(4))
def test_shift_factors_predict_the_flow_after_a_redispatch(seed):
    grid = random_grid(seed)
    screen, contingencies = screened(grid, SEVERAL + all_contingencies(grid)[::5])
    moved = np.random.default_rng(seed).uniform(-20, 20, len(grid.generators))
    for each in contingencies:
        before = dense_flows(grid, outputs(grid), each)
        change = dense_flows(grid, outputs(grid) + moved, each) - before
        for branch in (2, 5, 9, 22):
            monitored = Monitored(each.name, f"L{branch}", reverse=True)
            added = screen.lost_generator_factors(monitored)
            factors = screen.shift_factors(monitored)[screen.model.generator_bus]
            factors += [added.get(g.name, 0.0) for g in grid.generators]
            assert factors @ moved == pytest.approx(-change[branch], abs=1e-7)


@pytest.mark.parametrize("kept_bytes", [0, 3000, 1 << 30])
def test_a_scan_finds_the_worst_contingency_of_each_branch(monkeypatch, kept_bytes):
    monkeypatch.setattr(screening, "OUTAGES_A_BATCH", 7)
    monkeypatch.setattr(screening, "KEPT_FACTORS_BYTES", kept_bytes)
    grid = random_grid(3, rating_mw=40)
    screen, contingencies = screened(grid, SEVERAL + all_contingencies(grid))
    after = {each.name: dense_flows(grid, outputs(grid), each) for each in contingencies}
    after[BASE_CASE] = dense_flows(grid, outputs(grid))
    expected = {
        (branch.name, sign < 0): worst
        for row, branch in enumerate(grid.branches)
        for sign in (1, -1)
        if (worst := max(sign * flows[row] for flows in after.values())) >= 0.8 * branch.rating_mw
    }
    screen.scan(outputs(grid) / 2)
    found = {}
    for (contingency, branch, reverse), flow_mw, _ in screen.scan(outputs(grid), near=0.8):
        assert after[contingency][int(branch[1:])] == pytest.approx(flow_mw * (1 - 2 * reverse))
        found[branch, reverse] = max(flow_mw, found.get((branch, reverse), 0))
    assert len(found) > 5
    assert found == pytest.approx(expected)


@pytest.mark.requirement("FR29")
def test_a_nearly_violated_pair_becomes_a_constraint_with_stations_and_voltages():
    branches = [line("A", "B", name=n, rating_mw=80, emergency_rating_mw=100) for n in "XY"]
    grid = grid_of({"A": 95, "B": 0}, branches, [unit("G", "B", 200, 20)])
    buses = [bus.model_copy(update={"station": f"S{bus.name}", "kv": 138.0}) for bus in grid.buses]
    grid = grid.model_copy(update={"buses": tuple(buses)})
    screen = Screen(DcModel(grid), [Contingency(name="LOSE_X", branches=("X",))])
    assert screen.scan(np.array([95.0])) == []
    (constraint,) = map(screen.constraint, screen.scan(np.array([95.0]), near=0.9))
    assert (constraint.name, constraint.element) == ("Y reverse after LOSE_X", "Y")
    assert (constraint.flow_mw, constraint.limit_mw) == pytest.approx((95, 100))
    assert (constraint.from_station, constraint.to_station, constraint.to_kv) == ("SB", "SA", 138)
    assert dict(constraint.shift_factors) == pytest.approx({"A": 0, "B": 1})


def test_a_radial_outage_is_reported_as_islanding_with_no_nan():
    grid = random_grid(0, rating_mw=10)
    screen = Screen(DcModel(grid), all_contingencies(grid))
    assert {each.contingency: each.buses for each in screen.islanding} == {
        "L15": ("B14", "B15"),
        "L16": ("B15",),
    }
    assert screen.islanding[1].load_mw == grid.buses[15].load_mw
    loadings = screen.scan(outputs(grid))
    assert loadings
    assert np.isfinite([each.flow_mw for each in loadings]).all()
    with pytest.raises(InputError, match="contingency L16 splits the grid"):
        screen.shift_factors(Monitored("L16", "L1"))


def test_the_smaller_side_is_cut_off_whichever_bus_comes_first():
    branches = [line("S", "A"), line("A", "B"), line("A", "B", name="TWIN"), line("B", "C")]
    branches += [line("B", "D"), line("C", "D")]
    grid = grid_of(dict.fromkeys("SABCD", 1), branches, [unit("G", "S", 50, 1)])
    both = Contingency(name="BOTH", branches=("A-B", "TWIN"))
    screen = Screen(DcModel(grid), (*all_contingencies(grid), both))
    assert [(each.contingency, each.buses, each.capacity_mw) for each in screen.islanding] == [
        ("S-A", ("S",), 50),
        ("BOTH", ("S", "A"), 50),
    ]


def test_losing_what_is_already_out_changes_nothing():
    grid = random_grid(2, rating_mw=20).without(branches=["L3"])
    screen = Screen(DcModel(grid), [Contingency(name="OUT", branches=("L3",))])
    assert screen.scan(outputs(grid)) == Screen(screen.model).scan(outputs(grid))


def test_a_contingency_of_an_unknown_element_is_refused():
    with pytest.raises(InputError, match="contingency C: unknown generator 'G77'"):
        Screen(DcModel(random_grid(0)), [Contingency(name="C", generators=("G77",))])


@pytest.mark.long
def test_the_texas_grid_s_own_contingencies_match_the_outaged_grid():
    grid = public_grid("case_ACTIVSg2000")
    listed = load_contingencies(PUBLIC / "contab_ACTIVSg2000.m", grid)
    sample = [each for each in listed[::150] if each.branches]
    screen = Screen(DcModel(grid), sample)
    assert len(screen.islanding) > 1 < len(screen.outages)
    for each in sample:
        outaged = DcModel(grid.without(branches=each.branches))
        assert (outaged.island.max() > 0) == (each.name not in screen.outages)
        if each.name in screen.outages:
            expected = outaged.flows(outputs(grid))
            assert np.abs(screen.flows_after(each.name, outputs(grid)) - expected).max() < 1e-6
