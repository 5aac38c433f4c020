import re

import numpy as np
import pytest
from pypower.api import ppoption, rundcopf, rundcpf

import basepoint
from basepoint.errors import InputError
from basepoint.formats.grids.matpower.case_file import load_grid
from basepoint.market.codes import Category
from basepoint.network.contingencies import Contingency, all_contingencies
from basepoint.network.dc_model import DcModel
from basepoint.network.grid import Generator
from basepoint.network.screening import Screen
from basepoint.real_time.on_grid.opf import solve_grid
from tests.network.grids import (
    PUBLIC,
    grid_of,
    least_secure_cost,
    line,
    public_grid,
    random_grid,
    unit,
)

QUIET = ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_COMPTOL=1e-9, PDIPM_GRADTOL=1e-8)


def pypower_case(name):
    """Read without the library's reader, so that it is checked too."""
    text = re.sub("%.*", "", (PUBLIC / f"{name}.m").read_text(errors="replace"))
    tables = re.findall(r"mpc\.(bus|gen|branch|gencost) = \[(.*?)\]", text, re.DOTALL)
    case = {key: np.loadtxt(rows.replace(";", "").strip().splitlines()) for key, rows in tables}
    return case | {"version": "2", "baseMVA": 100.0}


def written(case, path):
    tables = (
        f"mpc.{key} = [" + ";\n".join(" ".join(map(repr, row)) for row in case[key].tolist()) + "];"
        for key in ("bus", "gen", "branch", "gencost")
    )
    path.write_text("\n".join(["mpc.baseMVA = 100;", *tables]))
    return load_grid(path)


def assert_same_prices(grid, case):
    expected = rundcopf(case, QUIET)
    assert expected["success"]
    result = solve_grid(grid).result
    assert np.abs(np.array(list(result.lmps.values())) - expected["bus"][:, 13]).max() < 0.002
    return result


def cost_of(grid, result):
    prices = {each.name: each.marginal_cost[0][1] for each in grid.generators}
    return sum(prices[each.name] * each.base_point_mw for each in result.resources)


@pytest.mark.parametrize(
    "name",
    [
        *("case5", "case9", "case14", "case24_ieee_rts", "case30", "case39", "case118"),
        *("case300", "case_ACTIVSg200", "case_ACTIVSg500"),
        pytest.param("case_ACTIVSg2000", marks=pytest.mark.long),
    ],
)
def test_public_grids_have_pypower_s_prices(name):
    assert_same_prices(public_grid(name), pypower_case(name))


@pytest.mark.parametrize(
    ("name", "above_mw", "share"),
    [
        ("case30", 0, 0.72),
        ("case39", 0, 0.7),
        pytest.param("case_ACTIVSg2000", 1200, 0.8, marks=pytest.mark.long),
    ],
)
def test_public_grids_with_lower_ratings_have_pypower_s_prices(name, above_mw, share, tmp_path):
    case = pypower_case(name)
    case["branch"][case["branch"][:, 5] > above_mw, 5] *= share
    result = assert_same_prices(written(case, tmp_path / "tight.m"), case)
    assert any(each.shadow_price > 0.1 for each in result.constraints)


@pytest.mark.parametrize("degrees", [-10, 10])
def test_a_phase_shifter_gives_pypower_s_flows_and_prices(degrees, tmp_path):
    case = pypower_case("case39")
    case["branch"][2, 9] = degrees
    grid = written(case, tmp_path / "shifted.m")
    assert_same_prices(grid, case)
    flow = rundcpf(case, QUIET)[0]
    assert DcModel(grid).flows(flow["gen"][:, 1]) == pytest.approx(flow["branch"][:, 13], abs=1e-6)


def test_an_angle_limit_binds_like_a_rating():
    degrees = float(np.degrees(0.03))  # 30 MW at a reactance of 0.1
    units = [unit("CHEAP", "B", 99, 10), unit("DEAR", "A", 99, 40)]
    grid = grid_of({"A": 50, "B": 0}, [line("A", "B", min_angle_degrees=-degrees)], units)
    result = solve_grid(grid).result
    assert [each.base_point_mw for each in result.resources] == pytest.approx([30, 20])
    assert result.lmps == pytest.approx({"A": 40, "B": 10})


def test_prices_do_not_change_when_the_slack_bus_moves():
    grid = public_grid("case5")
    for turn in range(5):
        turned = grid.model_copy(update={"buses": grid.buses[turn:] + grid.buses[:turn]})
        result = solve_grid(turned).result
        published = {"1": 16.98, "2": 26.38, "3": 30.00, "4": 39.94, "5": 10.00}
        assert result.lmps == pytest.approx(published, abs=0.005)
        mean = sum(result.lmps[bus.name] * bus.load_mw for bus in grid.buses) / 1000
        assert result.system_lambda == pytest.approx(mean)


def test_the_final_case_solves_by_itself_to_the_same_prices(tmp_path):
    solution = solve_grid(public_grid("case_ACTIVSg500"))
    basepoint.save_case(solution.cases[0], tmp_path / "case.json")
    again = basepoint.solve(basepoint.load_case(tmp_path / "case.json"))
    assert again.lmps == pytest.approx(solution.result.lmps, abs=1e-6)


def test_islands_are_priced_each_by_itself_and_no_load_is_dropped():
    loads = {"SMALL": 5, "A": 0, "B": 50, "DARK": 0, "STRANDED": 3, "OUT": 9}
    units = [unit("G1", "SMALL", 10, 70), unit("G2", "A", 99, 20), unit("G3", "OUT", 99, 1)]
    grid = grid_of(loads, [line("A", "B"), line("B", "OUT")], units).without(buses=["OUT"])
    solution = solve_grid(grid)
    result = solution.result
    assert result.lmps == pytest.approx(
        {"SMALL": 70, "A": 20, "B": 20, "DARK": 20, "STRANDED": 5001, "OUT": 20}
    )
    assert (result.system_lambda, result.demand_mw, result.shortfall_mw) == pytest.approx(
        (20, 58, 3)
    )
    assert solution.de_energised == ("DARK", "OUT")
    assert [each.name for each in result.resources] == ["G1", "G2"]


def test_a_dc_line_is_a_fixed_injection():
    tie = Generator(name="T", bus="A", min_mw=-8, max_mw=-8, output_mw=-8, category=Category.DC_TIE)
    result = solve_grid(grid_of({"A": 10}, [], [tie, unit("G", "A", 99, 20)])).result
    assert [each.base_point_mw for each in result.resources] == pytest.approx([-8, 18])


def test_a_cost_above_the_offer_cap_still_sets_the_price():
    result = solve_grid(grid_of({"A": 10}, [], [unit("G", "A", 99, 9000)])).result
    assert (result.lmps["A"], result.shortfall_mw) == pytest.approx((9000, 0))


@pytest.mark.parametrize(
    ("cost", "cause"), [(None, "has no cost"), (((0, 30), (50, 20)), "falls from 30 to 20")]
)
def test_a_generator_that_cannot_offer_is_refused(cost, cause):
    odd = Generator(name="G", bus="A", min_mw=0, max_mw=50, marginal_cost=cost)
    with pytest.raises(InputError, match=f"generator G: .*{cause}"):
        solve_grid(grid_of({"A": 10}, [], [odd]))


@pytest.mark.requirement("FR29")
def test_a_secure_dispatch_costs_what_one_programme_with_every_limit_does():
    secured = by_generator = 0
    for seed in range(12):
        grid = random_grid(seed, size=9, rating_mw=75)
        listed = (*all_contingencies(grid), Contingency(name="PAIR", branches=("L0", "L9")))
        solution = solve_grid(grid, contingencies=listed)
        split = {each.contingency for each in solution.islanding}
        least = least_secure_cost(grid, [each for each in listed if each.name not in split])
        result = solution.result
        assert (least is None) == any(each.violation_mw > 0 for each in result.constraints)
        assert tuple(result.lmps) == grid.bus_names()
        if least is not None:
            assert cost_of(grid, result) == pytest.approx(least, abs=0.01)
            secured += any(each.binding for each in result.constraints)
            by_generator += any(c.binding and c.contingency[0] == "G" for c in result.constraints)
    assert secured >= 4
    assert by_generator >= 1


def test_a_unit_whose_loss_overloads_a_line_is_worth_less_than_its_neighbour():
    units = [unit("FAR", "A", 1e6, 25), unit("BIG", "B", 99, 20), unit("SMALL", "B", 99, 50)]
    grid = grid_of({"A": 0, "B": 100}, [line("A", "B", rating_mw=70)], units)
    result = solve_grid(grid, contingencies=[Contingency(name="C", generators=("BIG",))]).result
    assert [each.base_point_mw for each in result.resources] == pytest.approx([0, 70, 30], abs=0.01)
    assert result.lmps["B"] == pytest.approx(50, abs=0.01)
    assert (result.resources[1].bus, result.resources[1].lmp) == ("B", pytest.approx(20))


@pytest.mark.long
def test_every_overload_that_is_left_on_the_texas_grid_is_reported_as_a_violation():
    grid = public_grid("case_ACTIVSg2000")
    listed = all_contingencies(grid)
    solution = solve_grid(grid, contingencies=listed)
    base_points = {each.name: each.base_point_mw for each in solution.result.resources}
    generation = np.array([base_points.get(each.name, 0.0) for each in grid.generators])
    for loading in Screen(DcModel(grid), listed).scan(generation):
        own = [c for c in solution.result.constraints if c.element == loading.monitored.branch]
        assert loading.overload_mw <= max([0, *(each.violation_mw for each in own)]) + 0.002
    assert any(each.binding for each in solution.result.constraints)
    assert len(solution.islanding) > 400
