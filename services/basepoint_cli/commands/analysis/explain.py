from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from basepoint import Case, InputError, Result
from basepoint.analysis.explain_price import explain_price
from basepoint.analysis.explain_resource import explain_resource
from basepoint.analysis.suggestion_plan import suggestion_plan
from basepoint.formats.study_file import load_study
from basepoint.reference.points import SettlementPoints
from basepoint_cli.arguments import Json
from basepoint_cli.database import in_database
from basepoint_cli.show.explanations import show_plan, show_price, show_resource
from basepoint_cli.show.tables import console

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncConnection


class _Solved(NamedTuple):
    case: Case
    result: Result
    points: SettlementPoints | None = None
    de_energised: tuple[str, ...] = ()


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A case, a study or a MATPOWER grid.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="ID|latest", help="An archived run instead.")
    ] = None,
    bus: Annotated[
        str | None,
        typer.Option(
            "--bus",
            "--point",
            metavar="NAME",
            help="A bus, or a run's settlement point. Default: the dearest bus.",
        ),
    ] = None,
    resource: Annotated[
        str | None, typer.Option(metavar="NAME", help="Explain its base point.")
    ] = None,
    constraint: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show its Suggestion Plan.")
    ] = None,
    as_json: Json = False,
) -> None:
    if (file is None) == (run is None):
        raise InputError("give either a FILE or --run")
    if sum(bool(subject) for subject in (bus, resource, constraint)) > 1:
        raise InputError("give one of --bus, --resource and --constraint")
    solved = (
        _from_file(file, bus, resource)
        if file
        else in_database(lambda db: _archived(db, run or ""))
    )
    case, result, out = solved.case, solved.result, console()
    if resource:
        why = explain_resource(case, result, resource)
        print(why.model_dump_json()) if as_json else show_resource(out, why)
    elif constraint:
        plan = suggestion_plan(case, result, constraint)
        print(plan.model_dump_json()) if as_json else show_plan(out, plan)
    else:
        place = bus or max(result.lmps, key=result.lmps.__getitem__)
        price = explain_price(case, result, place, solved.points, solved.de_energised)
        print(price.model_dump_json()) if as_json else show_price(out, price)


def _from_file(file: Path, bus: str | None, resource: str | None) -> _Solved:
    if not file.name.lower().endswith((".m", ".m.gz")):
        study = load_study(file)
        return _Solved(study.case, study.solve())
    from basepoint import solve
    from basepoint.formats.grids.matpower.case_file import load_grid
    from basepoint.real_time.on_grid.opf import solve_grid

    islands = solve_grid(load_grid(file)).cases
    holding = (
        c for c in islands if bus in c.bus_names() or any(r.name == resource for r in c.resources)
    )
    case = next(holding, islands[0])
    return _Solved(case, solve(case))


async def _archived(db: "AsyncConnection", run_id: str) -> _Solved:
    from basepoint_runtime.archive import Archive
    from basepoint_runtime.run_data import grid_state

    archive = Archive(db)
    ending, case, result = await archive.load(run_id)
    if result is None:
        raise InputError(f"run {run_id} has no result: {ending.reason}")
    grid = await grid_state(archive.blobs, ending)
    return _Solved(case, result, await archive.points(case.time), grid.de_energised)
