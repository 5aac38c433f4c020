import numpy as np
import pytest
from pydantic import ValidationError

from basepoint.errors import InputError
from basepoint.network.dc_model import DcModel
from tests.network.grids import dense_flows, grid_of, line, random_grid, unit


def triangle(**first_branch):
    branches = [line("A", "B", **first_branch), line("B", "C"), line("A", "C")]
    return grid_of({"A": 0, "B": 90, "C": 0}, branches, [unit("G", "A", 200, 20)])


def test_two_thirds_take_the_direct_line_of_a_triangle():
    assert DcModel(triangle()).flows(np.array([90.0])) == pytest.approx([60, -30, 30])


def test_a_tap_scales_the_reactance():
    assert DcModel(triangle(tap=2)).flows(np.array([90.0])) == pytest.approx([45, -45, 45])


@pytest.mark.parametrize("degrees", [-10, 10])
def test_a_phase_shifter_drives_power_round_the_loop(degrees):
    circling_mw = 100 * np.radians(degrees) / 0.3
    flows = DcModel(triangle(shift_degrees=degrees)).flows(np.array([90.0]))
    assert flows == pytest.approx([60 - circling_mw, -30 - circling_mw, 30 + circling_mw])


@pytest.mark.parametrize("seed", range(10))
def test_flows_match_a_dense_power_flow_with_elements_out(seed):
    grid = random_grid(seed).without(branches=["L7"], generators=["G1"])
    generation = np.random.default_rng(seed).uniform(0, 100, len(grid.generators))
    assert DcModel(grid).flows(generation) == pytest.approx(dense_flows(grid, generation), abs=1e-8)


def test_a_change_of_demand_moves_no_flow_at_the_load_weighted_reference():
    model = DcModel(random_grid(1))
    factors = model.shift_factors(np.arange(len(model.closed)))
    assert factors @ model.load_mw == pytest.approx(0, abs=1e-9)
    before, step = np.full(9, 30.0), np.eye(9)[4]
    moved = model.flows(before + step) - model.flows(before)
    assert moved == pytest.approx(factors[:, model.generator_bus[4]], abs=1e-9)


def test_each_island_balances_by_itself_and_has_no_factor_in_another():
    grid = grid_of(
        {"A": 0, "B": 10, "C": 0, "D": 70, "ALONE": 0},
        [line("A", "B"), line("C", "D"), line("B", "C", in_service=False)],
        [unit("G1", "A", 99, 20), unit("G2", "C", 99, 20)],
    )
    model = DcModel(grid)
    assert model.flows(np.array([10.0, 55.0])) == pytest.approx([10, 55, 0])
    assert model.shift_factors(np.arange(3)) == pytest.approx(
        np.array([[1, 0, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 0, 0]])
    )


def test_a_bus_out_of_service_takes_its_branches_load_and_generators():
    model = DcModel(triangle().without(buses=["A", "B"]))
    assert not (model.closed.any() or model.running.any() or model.load_mw.any())


def test_taking_out_an_unknown_element_suggests_the_nearest():
    with pytest.raises(InputError, match="unknown branch 'A-BB'; did you mean 'A-B'"):
        triangle().without(branches=["A-BB"])


def test_reactances_that_cancel_are_refused():
    grid = grid_of({"A": 0, "B": 1}, [line("A", "B"), line("A", "B", -0.1, name="C")], [])
    with pytest.raises(InputError, match="reactances cancel"):
        DcModel(grid)


def test_a_branch_to_an_unknown_bus_is_refused():
    with pytest.raises(ValidationError, match="branch A-Z: unknown bus 'Z'"):
        grid_of({"A": 0}, [line("A", "Z")], [])
