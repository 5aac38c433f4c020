"""The rows of one run, picked from a day's disclosure as it streams by."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import NamedTuple

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.ercot.disclosures import sced_layout as layout
from basepoint.formats.ercot.disclosures.members import member_tables
from basepoint.formats.ercot.disclosures.sced_layout import Member
from basepoint.formats.ercot.downloads import RUN_TIME, RUN_TIME_UTC, times_in
from basepoint.formats.ercot.wording import some, stamp
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.tables.parts import Skim
from basepoint.formats.files.tables.table import Row, Table
from basepoint.formats.files.tables.times import instant_of, ms_of
from basepoint.market.calendar import SCED_INTERVAL
from basepoint.market.values import Mask

_NEAR_MS = 1_000 * SCED_INTERVAL.seconds
MAX_ROWS_KEPT = 200_000  # a run has about 7,000, and a few runs are near any time


class NoDisclosureError(InputError):
    """None of the files is part of a SCED disclosure."""


class RunRows(NamedTuple):
    time: datetime
    rows: dict[Member, list[Row]]


def run_rows(
    files: Iterable[ReportFile],
    at: datetime | None,
    note: Note,
    other: Callable[[ReportFile, set[str]], bool],
) -> RunRows:
    """The run nearest to `at`, within five minutes. Without `at`, the only run."""
    picker = _Picker(at)
    kept: dict[int, dict[Member, list[Row]]] = defaultdict(lambda: defaultdict(list))
    sources: dict[str, set[int]] = {}
    runs, count, supplied = set[int](), 0, False
    skim = Skim(layout.TIME_HEADER, picker.wanted)

    def recognise(table: Table) -> Member | None:
        if (member := layout.member_of(table)) is None:
            picker.forget(centre=not kept)
        return member

    def offer(file: ReportFile, titles: set[str]) -> bool:
        picker.forget(centre=not kept)
        return other(file, titles)

    for member, table in member_tables(
        files, layout.HEADER, recognise, note, skim=skim, other=offer
    ):
        found = sources.setdefault(table.source, set())
        if len(table) and len(table := table.only(picker.wanted(table))):
            if (count := count + len(table)) > MAX_ROWS_KEPT:
                raise InputError(f"{table.source}: more than {MAX_ROWS_KEPT:,} rows near one run")
            times = times_in(table, RUN_TIME.name, RUN_TIME_UTC.name)
            for row, ms in zip(table, times.ms[times.of_row].tolist(), strict=True):
                kept[ms][member].append(row)
        found |= picker.seen
        if member is Member.SUPPLY or at is None:
            runs |= picker.seen
        supplied |= member is Member.SUPPLY and bool(picker.seen)
        picker.forget(centre=False)
    if not sources:
        raise NoDisclosureError("none of the files is part of a 60-day SCED disclosure")
    if not supplied:
        raise InputError(f"{some([*sources])}: no rows of generation or storage resources")
    chosen = _chosen(sorted(runs), at, some([*sources]), note)
    if lacking := [source for source, found in sources.items() if chosen not in found]:
        note(f"no rows of this run are in {some(lacking)}")
    return RunRows(instant_of(chosen), kept[chosen])


class _Picker:
    """Wants the rows near a time. With none, it wants those of the first run that it meets."""

    def __init__(self, at: datetime | None) -> None:
        self._centre_ms: int | None = ms_of(at) if at else None
        self._reach_ms = _NEAR_MS if at else 0
        self.seen: set[int] = set()

    def wanted(self, table: Table) -> Mask:
        times = times_in(table, RUN_TIME.name, RUN_TIME_UTC.name)
        self.seen.update(times.ms.tolist())
        if self._centre_ms is None:
            self._centre_ms = int(times.ms[0])
        near: Mask = np.abs(times.ms - self._centre_ms) <= self._reach_ms
        return near[times.of_row]

    def forget(self, *, centre: bool) -> None:
        self.seen.clear()
        if centre and not self._reach_ms:
            self._centre_ms = None


def _chosen(runs: list[int], at: datetime | None, source: str, note: Note) -> int:
    stamps = [stamp(instant_of(ms)) for ms in runs]
    held = f"{len(runs):,} runs, from {stamps[0]} to {stamps[-1]}: {some(stamps)}"
    if at is None:
        if len(runs) > 1:
            raise InputError(f"{source}: give --at TIME to choose one of {held}")
        return runs[0]
    centre_ms = ms_of(at)
    nearest = min(runs, key=lambda ms: abs(ms - centre_ms))
    if abs(nearest - centre_ms) > _NEAR_MS:
        there = f"there are {held}" if runs[1:] else f"the only one is at {stamps[0]}"
        raise InputError(f"--at: no run is within five minutes of {stamp(at)}; {there}")
    if nearest != centre_ms:
        note(f"the run nearest to {stamp(at)} is that of {stamp(instant_of(nearest))}")
    return nearest
