import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.progress import track

from basepoint import InputError
from basepoint.analysis.comparison import Difference, differences
from basepoint.analysis.replay import Replay
from basepoint.formats.text import write_bytes
from basepoint_cli.arguments import Json, Solver, assignments, instant
from basepoint_cli.database import in_database
from basepoint_cli.show.tables import console, dollars, show_table

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncConnection


def command(
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Default: the first run.")
    ] = None,
    end: Annotated[
        str | None,
        typer.Option("--to", metavar="TIME", help="Not included. Default: after the last."),
    ] = None,
    rules: Annotated[
        list[str] | None,
        typer.Option(
            "--rule", metavar="NAME=VALUE", help="Replay under a changed rule. May be repeated."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every difference, as .csv or .xlsx.")
    ] = None,
    solver: Solver = None,
    as_json: Json = False,
) -> None:
    """Solve archived runs again and report every difference from what was published.

    Under the same rules, a difference ends the command with status 1.
    """
    replay = Replay(assignments(rules, "--rule"), solver)
    span = (instant(start, "--from") if start else None, instant(end, "--to") if end else None)

    async def replay_all(db: "AsyncConnection") -> dict[str, list[Difference]]:
        from basepoint_runtime.archive import Archive

        archive, progress = Archive(db), Console(stderr=True)
        found = {}
        run_ids = await archive.completed(*span)
        for run_id in track(
            run_ids, "Replaying", console=progress, transient=True, disable=not progress.is_terminal
        ):
            _, case, published = await archive.load(run_id)
            assert published is not None
            found[run_id] = differences(published, replay.solve(case))
        return found

    found = in_database(replay_all)
    if not found:
        raise InputError("the archive has no completed run in that span")
    differing = {run_id: each for run_id, each in found.items() if each}
    if output:
        _write(output, differing)
    if as_json:
        listed = {run_id: [one._asdict() for one in each] for run_id, each in differing.items()}
        print(json.dumps({"runs": len(found), "differences": listed}))
    else:
        _show(len(found), differing)
    if differing and not rules:
        raise typer.Exit(1)


def _show(count: int, differing: dict[str, list[Difference]]) -> None:
    def largest(found: list[Difference], section: str, field: str) -> str:
        changes = (
            each.change or 0.0 for each in found if (each.section, each.field) == (section, field)
        )
        return dollars(max(changes, key=abs, default=0.0))

    out = console()
    out.print(f"{count:,} runs replayed, {len(differing):,} with differences", style="bold")
    rows = [
        (
            run_id,
            f"{len(found):,}",
            largest(found, "system", "system_lambda"),
            largest(found, "bus", "lmp"),
            largest(found, "resource", "base_point_mw"),
        )
        for run_id, found in differing.items()
    ]
    if rows:
        columns = ("Run", "Differences>", "Lambda $>", "Largest LMP $>", "Largest base point MW>")
        show_table(out, "Changes", columns, rows)


def _write(output: Path, differing: dict[str, list[Difference]]) -> None:
    from basepoint.formats.result_sheets import DIFFERENCE_HEADER, difference_row
    from basepoint.formats.spreadsheet import Sheet, csv_bytes, xlsx_bytes

    rows = (
        [run_id, *difference_row(each)] for run_id, found in differing.items() for each in found
    )
    sheet = Sheet("Differences", ("run_id", *DIFFERENCE_HEADER), rows)
    workbook = output.suffix.lower() == ".xlsx"
    write_bytes(output, xlsx_bytes([sheet]) if workbook else csv_bytes(sheet.header, sheet.rows))
