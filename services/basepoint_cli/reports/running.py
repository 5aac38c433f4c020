"""Making a report and giving it out."""

import json
import sys
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.errors import InputError
from basepoint.formats.files.spreadsheet import Sheet
from basepoint.market.calendar import local
from basepoint_cli.database import in_database
from basepoint_cli.reports.parts import Part
from basepoint_cli.reports.spans import Span
from basepoint_cli.sheets import check_output, chosen, write_sheets

DefaultSpan = Callable[[datetime], Span]  # of the latest run's time

_EXTENT = sa.text("SELECT min(time), max(time) FROM api.runs")
_COVERED = sa.text("""
    SELECT count(*), min(time), max(time) FROM api.runs
    WHERE status = 'completed' AND time >= :start AND time < :end""")


def produce(
    parts: Sequence[Part],
    span: Span | DefaultSpan,
    output: Path | None,
    table: str | None,
    as_json: bool,
) -> None:
    tables = [name for part in parts for name in part.tables]
    check_output(output, table, tables)
    all_wanted = as_json or (output is not None and output.suffix.lower() == ".xlsx")
    if not (table or all_wanted):
        table, *others = tables
        if others:
            print(f"Also, with --table or in an .xlsx: {', '.join(others)}", file=sys.stderr)
    wanted = [part for part in parts if table is None or table.lower() in part.tables]
    sheets = chosen(in_database(lambda db: _make(wanted, span, db)), table)
    if output or not as_json:
        write_sheets(sheets, output)
    if as_json:
        document = {
            sheet.name.lower(): [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]
            for sheet in sheets
        }
        print(json.dumps(document, default=lambda time: local(time).isoformat()))


async def _make(
    parts: Sequence[Part], asked: Span | DefaultSpan, db: AsyncConnection
) -> list[Sheet]:
    # One snapshot, so that the tables agree though runs end meanwhile.
    await db.execute(sa.text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"))
    oldest, latest = (await db.execute(_EXTENT)).one()
    if latest is None:
        raise InputError("the archive has no runs")
    span = asked if isinstance(asked, Span) else asked(latest)
    count, first, last = (await db.execute(_COVERED, span._asdict())).one()
    words = f"No run completed in that span; the archive has {_between(oldest, latest)}"
    print(
        f"Completed runs: {count:,}, {_between(first, last)}" if count else words, file=sys.stderr
    )
    return [sheet for part in parts for sheet in await part.make(db, span)]


def _between(first: datetime, last: datetime) -> str:
    return " to ".join(f"{local(time):%Y-%m-%d %H:%M:%S %Z}" for time in (first, last))
