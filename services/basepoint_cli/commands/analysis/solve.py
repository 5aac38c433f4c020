import sys
from pathlib import Path
from typing import Annotated

import typer

from basepoint import InputError, Result, load_case, solve
from basepoint.clearing.solvers import DEADLINE_S
from basepoint_cli.arguments import Json, Solver

_MOST_NAMED = 5


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A case (.json, .json.gz) or a MATPOWER grid (.m)."),
    ],
    as_json: Json = False,
    solver: Solver = None,
    contingencies: Annotated[
        str | None,
        typer.Option(metavar="all|FILE", help="For a grid: stay secure against these outages."),
    ] = None,
    deadline: Annotated[
        float,
        typer.Option(min=0.001, max=86_400, help="Seconds for one solver on one step."),
    ] = DEADLINE_S,
) -> None:
    is_grid = file.name.lower().endswith((".m", ".m.gz"))
    if file.name.lower().endswith((".raw", ".raw.gz")):
        raise InputError(
            f"{file}: a PSS/E RAW file has no costs to dispatch by; `basepoint cct` takes it"
        )
    if contingencies and not is_grid:
        raise InputError(
            f"{file}: --contingencies needs a MATPOWER grid; a case lists its own constraints"
        )
    result = (
        _solve_grid(file, contingencies, solver, deadline)
        if is_grid
        else solve(load_case(file), solver, deadline_s=deadline)
    )
    if as_json:
        print(result.model_dump_json())
    else:
        from basepoint_cli.show.result import show_result
        from basepoint_cli.show.tables import console

        show_result(console(), result, timed=not is_grid)


def _solve_grid(file: Path, listed: str | None, solver: str | None, deadline_s: float) -> Result:
    from basepoint.formats.grids.contingency_file import load_contingencies
    from basepoint.formats.grids.matpower.case_file import load_grid
    from basepoint.network.contingencies import all_contingencies
    from basepoint.real_time.on_grid.opf import solve_grid

    grid = load_grid(file)
    outages = (
        ()
        if not listed
        else all_contingencies(grid)
        if listed.lower() == "all"
        else load_contingencies(listed, grid)
    )
    solution = solve_grid(grid, contingencies=outages, solver=solver, deadline_s=deadline_s)
    notes = {
        "outages split the grid, and are not enforced": [
            each.contingency for each in solution.islanding
        ],
        "buses are de-energised, and priced by their station or lambda": solution.de_energised,
    }
    for words, names in notes.items():
        if names:
            more = ", ..." if len(names) > _MOST_NAMED else ""
            print(
                f"note: {len(names):,} {words}: {', '.join(names[:_MOST_NAMED])}{more}",
                file=sys.stderr,
            )
    if len(solution.cases) > 1:
        print(
            f"note: {len(solution.cases)} islands were solved apart; lambda is the largest one's",
            file=sys.stderr,
        )
    return solution.result
