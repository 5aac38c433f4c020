"""The run that a request names: its summary, and its case and result."""

from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, HTTPException, Path
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.analysis.holdings import Holdings, holdings_of
from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.result import Result
from basepoint.reference.points import SettlementPoints
from basepoint_console.host import Host, TheHost
from basepoint_console.work_queues import read_on_thread
from basepoint_runtime.archive import Archive
from basepoint_runtime.run_data import grid_state

RUN_SUMMARIES = """
    SELECT run_id, sequence, time, status, causes, reason, emergency, demand_mw, demand_offset_mw,
           system_lambda, reference_lambda, shortfall_mw, surplus_mw, lowest_lmp, highest_lmp,
           solver,
           (SELECT count(*) FROM api.constraints c
            WHERE c.sequence = r.sequence AND binding) AS binding
    FROM api.runs r"""
_RUNS_KEPT = 4


async def _named_run(
    run_id: Annotated[str, Path(pattern="^[!-~]{1,128}$")], host: TheHost
) -> dict[str, Any]:
    for row in await host.rows(f"{RUN_SUMMARIES} WHERE run_id = :run_id", run_id=run_id):
        return row
    raise HTTPException(404, f"the archive has no run {run_id}")


NamedRun = Annotated[dict[str, Any], Depends(_named_run)]


class SolvedRun(NamedTuple):
    case: Case
    result: Result
    points: SettlementPoints
    de_energised: tuple[str, ...]


@lru_cache(maxsize=_RUNS_KEPT)
def solved_run(host: Host, run_id: str) -> SolvedRun:
    """Call it in a work queue. A run that has ended never changes, so it can be kept."""

    async def read(db: AsyncConnection) -> SolvedRun:
        archive = Archive(db)
        ending, case, result = await archive.load(run_id)
        if result is None:
            raise InputError(f"run {run_id} has no result: {ending.reason}")
        grid = await grid_state(archive.blobs, ending)
        return SolvedRun(case, result, await archive.points(case.time), grid.de_energised)

    return read_on_thread(host, read)


@lru_cache(maxsize=_RUNS_KEPT)
def run_holdings(host: Host, run_id: str) -> Holdings | None:
    """None where reserves are not co-optimised. It takes a solve, so it is kept too."""
    case, result, _, _ = solved_run(host, run_id)
    return holdings_of(case, result) if result.edition.co_optimises else None
