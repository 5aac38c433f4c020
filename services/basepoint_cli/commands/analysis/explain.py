from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from basepoint import Case, InputError, Result, solve
from basepoint.analysis.explain_mcpc import explain_mcpc
from basepoint.analysis.explain_price import explain_price
from basepoint.analysis.explain_resource import explain_resource
from basepoint.analysis.suggestion_plan import suggestion_plan
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.study_file import study_from
from basepoint.market.constraint import BASE_CASE
from basepoint.reference.points import SettlementPoints
from basepoint_cli.arguments import Json
from basepoint_cli.database import in_database
from basepoint_cli.grids import Contingencies, MaxShadowPrice, bus_labels, open_input, solved_grid
from basepoint_cli.show.explanations import show_plan, show_price, show_resource
from basepoint_cli.show.reserves import show_mcpc
from basepoint_cli.show.tables import console

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncConnection

    from basepoint.day_ahead.day.day import Day
    from basepoint.network.grid import Grid
    from basepoint.real_time.on_grid.opf import GridSolution


class _Solved(NamedTuple):
    case: Case
    result: Result
    points: SettlementPoints | None = None
    de_energised: tuple[str, ...] = ()
    bus_label: Callable[[str], str] = str


def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A case, a study, a day or a MATPOWER grid."),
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
            help="A bus by number or name, or a settlement point. Default: the dearest bus.",
        ),
    ] = None,
    resource: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Explain its base point or commitment, and awards."),
    ] = None,
    constraint: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show its Suggestion Plan.")
    ] = None,
    service: Annotated[
        str | None,
        typer.Option(
            "--service",
            "--reserve",
            metavar="NAME",
            help="Explain the MCPC of reg_up, reg_down, rrs, ecrs or non_spin.",
        ),
    ] = None,
    bid: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For a day: explain a bid, an offer or a PTP bid."),
    ] = None,
    hour: Annotated[
        int | None,
        typer.Option(metavar="N", help="For a day: the price's hour. Default: the dearest."),
    ] = None,
    saved: Annotated[
        Path | None,
        typer.Option(
            "--result", metavar="FILE", help="For a day: a saved `dam --json` to explain."
        ),
    ] = None,
    what_if: Annotated[
        bool | None,
        typer.Option(
            "--what-if/--no-what-if",
            help="For a day: clear again with the unit or block forced. Default: unless --result.",
        ),
    ] = None,
    gap: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="For a day: as for `dam`.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For a day: of each clearing.")
    ] = None,
    contingencies: Contingencies = None,
    max_shadow_price: MaxShadowPrice = None,
    as_json: Json = False,
) -> None:
    if (file is None) == (run is None):
        raise InputError("give either a FILE or --run")
    if sum(bool(subject) for subject in (bus, resource, constraint, service, bid)) > 1:
        raise InputError("give one of --bus, --resource and --constraint, or --service or --bid")
    opened = open_input(file, contingencies, max_shadow_price) if file else None
    if file and isinstance(opened, str) and (day := _day_in(opened, file)):
        from basepoint_cli.explain_day import explain_day

        if constraint:
            raise InputError(
                f"{file}: a day has no Suggestion Plan; --bus shows a constraint's part"
            )
        explain_day(
            day,
            point=bus,
            resource=resource,
            service=service,
            bid=bid,
            hour=hour,
            saved=saved,
            what_if=what_if,
            gap=gap,
            time_limit_s=time_limit,
            as_json=as_json,
        )
        return
    of_a_day = {"--bid": bid, "--hour": hour, "--result": saved, "--what-if": what_if}
    for flag, given in (of_a_day | {"--gap": gap, "--time-limit": time_limit}).items():
        if given is not None:
            raise InputError(f"{flag} needs a day file")
    if opened is None:
        if contingencies or max_shadow_price:
            raise InputError("--contingencies and --max-shadow-price need a MATPOWER grid")
        solved = in_database(lambda db: _archived(db, run or ""))
    elif isinstance(opened, str):
        study = study_from(opened, str(file))
        solved = _Solved(study.case, study.solve())
    else:
        bus = bus and _bus_number(opened, bus)
        constraint = constraint and _branch_name(opened, constraint)
        solution = solved_grid(opened, contingencies, max_shadow_price)
        constraint = constraint and _limit_name(opened, solution, constraint)
        solved = _island(opened, solution, bus, resource or constraint)
    case, result, out = solved.case, solved.result, console()
    if resource:
        why = explain_resource(case, result, resource)
        print(why.model_dump_json()) if as_json else show_resource(out, why, solved.bus_label)
    elif service:
        mcpc = explain_mcpc(case, result, service)
        print(mcpc.model_dump_json()) if as_json else show_mcpc(out, mcpc)
    elif constraint:
        plan = suggestion_plan(case, result, constraint)
        print(plan.model_dump_json()) if as_json else show_plan(out, plan)
    else:
        place = bus or max(result.lmps, key=result.lmps.__getitem__)
        price = explain_price(case, result, place, solved.points, solved.de_energised)
        print(price.model_dump_json()) if as_json else show_price(out, price, solved.bus_label)


def _day_in(text: str, file: Path) -> "Day | None":
    """A case is seldom parsed here, since it seldom holds the day's format anywhere."""
    document = parse_json(text, str(file)) if "basepoint.day" in text else None
    if not (isinstance(document, dict) and str(document.get("format")).startswith("basepoint.day")):
        return None
    from basepoint.formats.day_file import day_from

    return day_from(document, str(file), file.parent)


def _bus_number(grid: "Grid", name: str) -> str:
    from basepoint.formats.grids.elements import Elements

    try:
        return Elements(grid).bus(name).name
    except ValueError as error:
        raise InputError(f"{grid.source}: {error}") from None


def _branch_name(grid: "Grid", constraint: str) -> str:
    """A base-case limit has its branch's name. Any other name is left for the case to judge."""
    from basepoint.formats.grids.elements import Elements

    try:
        return Elements(grid).branch(constraint)[0].name
    except ValueError:
        return constraint


def _limit_name(grid: "Grid", solution: "GridSolution", name: str) -> str:
    """A branch stands for its base-case limit, in the direction that was enforced."""
    branch = next((each for each in grid.branches if each.name == name), None)
    if branch is None:
        return name
    own = [each for each in solution.result.constraints if each.element == name]
    if base := [each for each in own if each.contingency == BASE_CASE]:
        return next((each for each in base if each.name == name), base[0]).name
    names = [each.name for each in own or solution.result.constraints]
    cause = "its base-case flow is within its limit, which was never enforced"
    if not branch.in_service:
        cause = "it is out of service"
    elif branch.rating_mw is None:
        cause = "it has no rating"
    enforced = ", ".join(names[:6]) + ", ..." * (len(names) > 6)
    raise InputError(
        f"{grid.source}: the branch {name} has no Suggestion Plan: {cause}. "
        f"{'Its' if own else 'The'} enforced limits are: {enforced or 'none'}"
    )


def _island(grid: "Grid", solution: "GridSolution", bus: str | None, name: str | None) -> _Solved:
    """The island that has the bus, or else the resource or the constraint of this name."""
    label = bus_labels(grid)
    if bus and bus in solution.de_energised:
        raise InputError(
            f"{grid.source}: bus {label(bus)} is de-energised, so no offer sets its price: "
            "it takes its station's LMP, or lambda"
        )
    holding = (
        case
        for case in solution.cases
        if bus in case.bus_names()
        or any(each.name == name for each in case.resources)
        or any(each.name == name for each in case.constraints)
    )
    case = next(holding, solution.cases[0])
    return _Solved(case, solve(case), bus_label=label)


async def _archived(db: "AsyncConnection", run_id: str) -> _Solved:
    from basepoint_runtime.archive import Archive
    from basepoint_runtime.run_data import grid_state

    archive = Archive(db)
    ending, case, result = await archive.load(run_id)
    if result is None:
        raise InputError(f"run {run_id} has no result: {ending.reason}")
    grid = await grid_state(archive.blobs, ending)
    return _Solved(case, result, await archive.points(case.time), grid.de_energised)
