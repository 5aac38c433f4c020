import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from basepoint import DispatchError, InputError
from basepoint.analysis.comparison import differences
from basepoint.analysis.replay import Replay
from basepoint_cli.arguments import Json, Solver, assignments, instant
from basepoint_cli.database import in_database
from basepoint_cli.replay_log import ReplayLog
from basepoint_cli.sheets import check_output, progress_bar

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
    replay = Replay(assignments(rules, "--rule"), solver)
    span = (instant(start, "--from") if start else None, instant(end, "--to") if end else None)
    check_output(output, None, ())
    with ReplayLog() as log:
        in_database(lambda db: _replay_all(db, replay, span, log))
        for note in replay.notes:
            print(f"note: {note}", file=sys.stderr)
        if output:
            log.write(output)
        log.print_json() if as_json else log.show()
    if log.failures or (log.changes and not rules):
        raise typer.Exit(1)


async def _replay_all(
    db: "AsyncConnection",
    replay: Replay,
    span: tuple[datetime | None, datetime | None],
    log: ReplayLog,
) -> None:
    from basepoint_runtime.archive import Archive

    archive = Archive(db)
    run_ids = await archive.completed(*span)
    if not run_ids:
        raise InputError("the archive has no completed run in that span")
    with progress_bar("Replaying", len(run_ids)) as count_one:
        for run_id in run_ids:
            _, case, published = await archive.load(run_id)
            assert published is not None
            try:
                log.add(run_id, differences(published, replay.solve(case)))
            except DispatchError as error:
                log.add_failure(run_id, str(error))
            count_one()
