import pytest

from basepoint.market.codes import Category
from basepoint.network.grid import Generator
from basepoint.real_time.on_grid.opf import solve_grid
from tests.network.grids import grid_of, unit


def dc_line(name, start, end, mw):
    return [
        Generator(
            name=f"{name}_{side}",
            bus=bus,
            category=Category.DC_TIE,
            **dict.fromkeys(("min_mw", "max_mw", "output_mw"), fed_mw),
        )
        for side, bus, fed_mw in (("FROM", start, -mw), ("TO", end, mw))
    ]


def islands(*units, far_load_mw=0):
    loads = {"MAIN": 100, "HUB": 0, "FAR": far_load_mw}
    return grid_of(loads, [], [unit("G", "MAIN", 300, 10), *units])


FED = islands(*dc_line("DC1", "MAIN", "FAR", 50), far_load_mw=50)
CHAIN = (*dc_line("DC1", "FAR", "HUB", 50), *dc_line("DC2", "HUB", "MAIN", 50))


@pytest.mark.parametrize(
    ("grid", "made_mw", "causes"),
    [
        (FED, 150, []),
        (FED.without(buses=["FAR"]), 100, ["bus FAR is isolated", "50.0 MW of load is out of"]),
        (
            FED.without(generators=["DC1_TO"]),
            100,
            ["its end at bus FAR is out of service", "50.000 MW"],
        ),
        (islands(*dc_line("DC1", "MAIN", "FAR", 50)), 100, ["bus FAR can take 0 MW"]),
        (
            islands(*dc_line("DC1", "MAIN", "FAR", -50), far_load_mw=9),
            100,
            ["FAR can give 0 MW", "9.000 MW of load is not served"],
        ),
        (islands(*CHAIN, unit("W", "FAR", 60, 1)), 50, []),
        (islands(*CHAIN, unit("W", "FAR", 20, 1)), 100, ["FAR can give 20 MW", "HUB can give 0"]),
    ],
)
def test_a_dc_line_runs_only_if_both_its_ends_can(grid, made_mw, causes):
    solution = solve_grid(grid)
    assert solution.result.resources[0].base_point_mw == pytest.approx(made_mw)
    assert solution.result.surplus_mw == 0
    assert all(cause in note for cause, note in zip(causes, solution.notes, strict=True))
