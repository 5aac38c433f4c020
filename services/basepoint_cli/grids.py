"""What the commands that take a grid share. A grid's modules load only when there is a grid."""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from basepoint import InputError
from basepoint.clearing.solvers import DEADLINE_S
from basepoint.formats.case_file import json_text
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.text import read_bytes
from basepoint.market.refusals import validated
from basepoint.market.rules.parameters import Rules

if TYPE_CHECKING:
    from basepoint.network.grid import Grid
    from basepoint.real_time.on_grid.opf import GridSolution

Contingencies = Annotated[
    str | None,
    typer.Option(metavar="all|FILE", help="For a grid: stay secure against these outages."),
]
MaxShadowPrice = Annotated[
    float | None,
    typer.Option(metavar="$/MWh", help="For a grid: the most to pay for a MW of relief."),
]
_MOST_NAMED = 5


def open_input(file: Path, listed: str | None, max_shadow_price: float | None) -> "Grid | str":
    """A grid that can be dispatched, or else the JSON text of a case or a study."""
    data = read_bytes(file)
    kind = kind_of(data)
    if kind is Kind.RAW:
        raise InputError(
            f"{file}: a PSS/E RAW file has no costs to dispatch by; `basepoint cct` takes it"
        )
    if kind in (Kind.MATPOWER, Kind.MAT):
        from basepoint.formats.grids.grid_file import grid_from

        return grid_from(data, str(file))
    text = json_text(data, str(file), "a case or a MATPOWER grid")
    if listed or max_shadow_price is not None:
        option = "--contingencies" if listed else "--max-shadow-price"
        raise InputError(
            f"{file}: {option} needs a MATPOWER grid; a case lists its own constraints"
        )
    return text


def solved_grid(
    grid: "Grid",
    listed: str | None,
    max_shadow_price: float | None,
    solver: str | None = None,
    deadline_s: float = DEADLINE_S,
) -> "GridSolution":
    """Solve a grid, and print its notes."""
    from basepoint.formats.grids.contingency_file import load_contingencies
    from basepoint.network.contingencies import all_contingencies
    from basepoint.real_time.on_grid.island_case import rules_for
    from basepoint.real_time.on_grid.opf import solve_grid

    outages = (
        ()
        if not listed
        else all_contingencies(grid)
        if listed.lower() == "all"
        else load_contingencies(listed, grid)
    )
    rules = rules_for(grid)
    if max_shadow_price is not None:
        caps = {name: max_shadow_price for name in Rules.model_fields if "max_shadow_price" in name}
        rules = validated(Rules, dict(rules) | caps, "--max-shadow-price")
    solution = solve_grid(
        grid, contingencies=outages, rules=rules, solver=solver, deadline_s=deadline_s
    )
    show_notes((*solution.notes, *_island_notes(solution, bus_labels(grid))))
    return solution


def bus_labels(grid: "Grid") -> Callable[[str], str]:
    """A bus's number, with its own name if it has one."""
    labels = {bus.name: f"{bus.name} ({bus.station})" for bus in grid.buses if bus.station}
    return lambda number: labels.get(number, number)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def _island_notes(solution: "GridSolution", label: Callable[[str], str]) -> Iterator[str]:
    named = {
        ("outage splits the grid, and is", "outages split the grid, and are", "not enforced"): [
            each.contingency for each in solution.islanding
        ],
        ("bus is", "buses are", "de-energised, and priced by station or lambda"): [
            label(bus) for bus in solution.de_energised
        ],
    }
    for (one, many, words), names in named.items():
        if names:
            more = ", ..." if len(names) > _MOST_NAMED else ""
            count = f"{len(names):,} {many if names[1:] else one}"
            yield f"{count} {words}: {', '.join(names[:_MOST_NAMED])}{more}"
    if len(solution.cases) > 1:
        yield f"{len(solution.cases)} islands were solved apart; lambda is the largest one's"
