"""Branches of no reactance, against a dense model in which they have a very small one."""

from itertools import combinations

import numpy as np
import pytest

from basepoint.errors import InputError
from basepoint.network.contingencies import Contingency, all_contingencies
from basepoint.network.dc_model import DcModel
from basepoint.network.screening import Monitored, Screen
from basepoint.real_time.on_grid.opf import solve_grid
from tests.network.grids import dense_flows, grid_of, line, random_grid, unit

SWITCHES = ("L0", "L14", "L1", "L5", "L9", "L15", "LOOP")  # parallels, a loop, a shift, a spur


def with_switches(seed, reactance):
    grid = random_grid(seed)
    changes = {"reactance_pu": reactance, "tap": 1.0}
    branches = [
        each.model_copy(update=changes) if each.name in SWITCHES else each
        for each in (*grid.branches, line("B2", "B0", name="LOOP"))
    ]
    return grid.model_copy(update={"branches": tuple(branches)})


@pytest.mark.parametrize("seed", range(3))
def test_flows_and_factors_are_the_limit_of_a_vanishing_reactance(seed):
    grid, nearly = with_switches(seed, 0.0), with_switches(seed, 1e-8)
    pairs = [
        Contingency(name="+".join(pair), branches=pair, generators=("G1",))
        for pair in combinations((*SWITCHES, "L3"), 2)
    ]
    listed = [*all_contingencies(grid), *pairs]
    screen = Screen(model := DcModel(grid), listed)
    reference = Screen(DcModel(nearly), listed)
    made = np.array([each.output_mw for each in grid.generators])
    assert model.flows(made) == pytest.approx(dense_flows(nearly, made), abs=1e-3)
    assert {"L0", "L5", "L9", "L0+L14"} <= set(screen.outages)
    assert "L15" in {split.contingency for split in screen.islanding}
    for each in (each for each in listed if each.name in screen.outages):
        expected = dense_flows(nearly, made, each)
        assert screen.flows_after(each.name, made) == pytest.approx(expected, abs=1e-3)
        watched = Monitored(each.name, "L1")
        expected = reference.shift_factors(watched)
        assert screen.shift_factors(watched) == pytest.approx(expected, abs=1e-5)


def two_buses(*branches):
    units = [unit("CHEAP", "A", 200, 10), unit("DEAR", "B", 200, 30)]
    return grid_of({"A": 0, "B": 150}, branches, units)


def test_a_rated_switch_binds_and_parts_the_prices_of_its_buses():
    switch = line("A", "B", 0, rating_mw=100, min_angle_degrees=-30, max_angle_degrees=30)
    solution = solve_grid(two_buses(switch, line("A", "B", name="LINE")))
    assert [each.base_point_mw for each in solution.result.resources] == pytest.approx([100, 50])
    assert (solution.result.lmps, solution.notes) == (pytest.approx({"A": 10, "B": 30}), ())


def test_rated_switches_in_parallel_share_equally_with_a_note():
    solution = solve_grid(two_buses(*(line("A", "B", 0, name=n, rating_mw=60) for n in "XY")))
    assert solution.result.resources[0].base_point_mw == pytest.approx(120)
    assert "in parallel or in a loop (X, Y)" in solution.notes[0]


def test_shifts_that_disagree_around_a_loop_of_switches_are_refused():
    with pytest.raises(InputError, match=r"\(A-B, X\) do not add up to zero"):
        DcModel(two_buses(line("A", "B", 0), line("A", "B", 0, name="X", shift_degrees=5)))
