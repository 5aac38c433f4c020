"""Reading archived runs, through the archiver's `api.runs` view."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.result import Result
from basepoint.reference.points import SettlementPoints
from basepoint_runtime.events.runs import RunEnded
from basepoint_runtime.run_data import load_run
from basepoint_runtime.store.blobs import BlobCache, Blobs

LATEST = "latest"

_LATEST = sa.text("""
    SELECT ending FROM api.runs WHERE status = 'completed' ORDER BY sequence DESC LIMIT 1""")
_BY_ID = sa.text("SELECT ending FROM api.runs WHERE run_id = :run_id")
_BETWEEN = sa.text("""
    SELECT run_id FROM api.runs
    WHERE status = 'completed' AND time >= coalesce(:start, '-infinity'::timestamptz)
      AND time < coalesce(:end, 'infinity'::timestamptz)
    ORDER BY sequence""")
_POINTS = sa.text("""
    SELECT digest FROM api.point_sets WHERE effective <= :time ORDER BY effective DESC LIMIT 1""")


class ArchivedRun(NamedTuple):
    ending: RunEnded
    case: Case
    result: Result | None  # as published; a run that did not complete has none


class Archive:
    def __init__(self, db: AsyncConnection, cache: BlobCache | None = None) -> None:
        self._db, self.blobs = db, Blobs(db, cache)

    async def completed(
        self, start: datetime | None = None, end: datetime | None = None
    ) -> list[str]:
        """The ids of the completed runs from `start` up to `end`, in order."""
        return list(await self._db.scalars(_BETWEEN, {"start": start, "end": end}))

    async def ending(self, run_id: str = LATEST) -> RunEnded:
        ending = None
        if run_id.isprintable():
            ending = await self._db.scalar(
                _LATEST if run_id == LATEST else _BY_ID, {"run_id": run_id}
            )
        if ending is None:
            which = "completed run" if run_id == LATEST else f"ended run {run_id!r}"
            raise InputError(f"the archive has no {which}")
        return RunEnded.model_validate_json(ending)

    async def points(self, time: datetime) -> SettlementPoints:
        """The settlement points that were defined at a time."""
        digest = await self._db.scalar(_POINTS, {"time": time})
        return await self.blobs.get(SettlementPoints, digest) if digest else SettlementPoints()

    async def load(self, run_id: str = LATEST) -> ArchivedRun:
        """A run's save case and result. A run that failed in the solver has its case too."""
        ending = await self.ending(run_id)
        if ending.inputs.offers is None:
            raise InputError(f"run {run_id} {ending.status} before it had a case: {ending.reason}")
        case = (await load_run(self.blobs, ending)).case
        result = await self.blobs.get(Result, ending.result) if ending.result else None
        return ArchivedRun(ending, case, result)
