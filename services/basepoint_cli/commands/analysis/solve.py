from pathlib import Path
from typing import Annotated

import typer

from basepoint import solve
from basepoint.clearing.solvers import DEADLINE_S
from basepoint.formats.case_file import case_from
from basepoint.formats.files.json_document import parse_json
from basepoint_cli.arguments import Json, Solver
from basepoint_cli.grids import Contingencies, MaxShadowPrice, bus_labels, open_input, solved_grid


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A case (JSON) or a MATPOWER grid (.m, .mat)."),
    ],
    as_json: Json = False,
    solver: Solver = None,
    contingencies: Contingencies = None,
    max_shadow_price: MaxShadowPrice = None,
    deadline: Annotated[
        float,
        typer.Option(min=0.001, max=86_400, help="Seconds for one solver on one step."),
    ] = DEADLINE_S,
) -> None:
    opened = open_input(file, contingencies, max_shadow_price)
    if isinstance(opened, str):
        case = case_from(parse_json(opened, str(file)), str(file))
        result = solve(case, solver, deadline_s=deadline)
    else:
        result = solved_grid(opened, contingencies, max_shadow_price, solver, deadline).result
    if as_json:
        print(result.model_dump_json())
    else:
        from basepoint_cli.show.result import show_result
        from basepoint_cli.show.tables import console

        if isinstance(opened, str):
            show_result(console(), result)
        else:
            show_result(console(), result, timed=False, bus_label=bus_labels(opened))
