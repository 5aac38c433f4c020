"""A report is a list of parts, and a part makes one or more of its tables."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.formats.files.spreadsheet import Cell, Sheet
from basepoint.market.calendar import SCED_INTERVAL
from basepoint.market.case import Case
from basepoint.market.result import Result
from basepoint_cli.reports.spans import Span
from basepoint_cli.sheets import progress_bar
from basepoint_runtime.archive import Archive

# The span's completed runs. Each holds until the next or the span's end; the latest, one interval.
WITH_RUNS = f"""
    WITH runs AS (
        SELECT sequence, run_id, time, shortfall_mw, surplus_mw, system_lambda,
               extract(epoch FROM least(CAST(:end AS timestamptz), coalesce(
                   (SELECT min(n.time) FROM api.runs n
                    WHERE n.status = 'completed' AND n.time >= r.time AND n.sequence > r.sequence),
                   time + interval '{SCED_INTERVAL.seconds} seconds')) - time
               )::float8 / 3600 AS hours
        FROM api.runs r WHERE status = 'completed' AND time >= :start AND time < :end)"""


class Part(NamedTuple):
    tables: tuple[str, ...]
    make: Callable[[AsyncConnection, Span], Awaitable[list[Sheet]]]


class Replayed(NamedTuple):
    run_id: str
    hours: float
    case: Case
    published: Result
    without: Result


def sheet(name: str, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> Sheet:
    return Sheet(name.capitalize(), header, [[_cell(value) for value in row] for row in rows])


def queried(name: str, sql: str) -> Part:
    async def make(db: AsyncConnection, span: Span) -> list[Sheet]:
        rows = await db.execute(sa.text(sql), span._asdict())
        return [sheet(name, list(rows.keys()), rows)]

    return Part((name,), make)


async def replays(
    db: AsyncConnection, hours: Mapping[str, float], without: Callable[[Case], Result]
) -> AsyncIterator[Replayed]:
    """Each of some runs, given with its hours, solved again."""
    archive = Archive(db)
    with progress_bar("Solving again", len(hours)) as advance:
        for run_id, held in hours.items():
            _, case, published = await archive.load(run_id)
            if published is not None:
                yield Replayed(run_id, held, case, published, without(case))
            advance()


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return round(value, 4) + 0.0
    return "; ".join(value) if isinstance(value, list) else value
