"""The command's files read into a history, with a note of everything that is left out."""

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa

from basepoint.errors import InputError
from basepoint.formats.ercot.lmp_report import read_adders, read_lmps, read_loads
from basepoint.formats.ercot.point_mapping import read_mapping
from basepoint.formats.ercot.reserve_reports import (
    is_run_mcpcs,
    read_interval_mcpcs,
    read_mcpc_adders,
    read_run_mcpcs,
)
from basepoint.formats.ercot.run_table import StoredRuns
from basepoint.formats.ercot.spp_report import read_prices
from basepoint.formats.ercot.wording import counted, intervals, some, stamp
from basepoint.formats.files.archives import Note, ReportFile, listed, unpacked
from basepoint.formats.files.tables.cells import market_instant, parse_time
from basepoint.formats.files.tables.header import MissingColumnError, loose
from basepoint.market.calendar import SETTLEMENT_INTERVAL
from basepoint.reference.points import AVERAGED_HUBS, PointType
from basepoint.settlement.prices.history import (
    LmpHistory,
    RunTable,
    history_of_buses,
    history_of_points,
)
from basepoint.settlement.prices.lmps import PointModel
from basepoint.settlement.prices.mcpcs import with_adders
from basepoint.settlement.prices.repeated_hour import merged_hours

MAX_LIKE_NOTES = 20


class Notes:
    """Notes for standard error. Those that differ only in their file are shown a few times."""

    def __init__(self) -> None:
        self._by_kind: dict[str, dict[str, None]] = {}

    def __call__(self, text: str) -> None:
        self._by_kind.setdefault(text.rpartition(": ")[2], {})[text] = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for like in self._by_kind.values():
            more = len(like) - MAX_LIKE_NOTES
            for text in list(like)[:MAX_LIKE_NOTES] + [f"and {more:,} more like that"] * (more > 0):
                print(f"note: {text}", file=sys.stderr)


@dataclass(frozen=True)
class Posted:
    """All that was read. A history is made of it for a few intervals at a time."""

    lmps: StoredRuns
    model: PointModel | None = None
    loads: StoredRuns | None = None
    adders: RunTable | None = None
    what: str = "LMP"

    def history(self, first: datetime, last: datetime) -> LmpHistory:
        """For the intervals that start from `first` to `last`."""
        runs = self.lmps.around(first, last + SETTLEMENT_INTERVAL)
        span = runs.times[0], runs.times[-1]
        if self.model:
            loads = self.loads.around(*span) if self.loads else None
            history = history_of_buses(runs, self.model, loads)
        else:
            history = history_of_points(runs)
        return history.with_adders(self.adders.between(*span)) if self.adders else history


class PostedMcpcs(Posted):
    """The services stand where points do, and each has an adder of its own."""

    def history(self, first: datetime, last: datetime) -> LmpHistory:
        runs = self.lmps.around(first, last + SETTLEMENT_INTERVAL)
        return history_of_points(with_adders(runs, self.adders) if self.adders else runs)

    def of_service(self, name: str) -> Posted:
        """For a trace, which shows the adder apart."""
        adders = self.adders and RunTable(
            self.adders.times, [name], self.adders.columns([name], np.nan)
        )
        return Posted(self.lmps, adders=adders, what=self.what)


def read_posted(
    files: list[Path],
    mapping: list[Path] | None,
    loads: list[Path] | None,
    adders: list[Path] | None,
    note: Note,
) -> Posted:
    # Arrow would start a thread for each file, to be interrupted by. No part takes long to read.
    pa.enable_signal_handlers(False)
    reports = _with_progress(files, note)
    first = list(islice(reports, 1))

    def lmp_files() -> Iterator[ReportFile]:
        yield from first
        first.clear()
        yield from reports

    try:
        lmps, by_bus = read_lmps(lmp_files(), note)
    except MissingColumnError as error:
        if not is_run_mcpcs(set(map(loose, error.header))):
            raise
        if mapping or loads:
            note("these are MCPCs, so --mapping and --loads are not used")
        if not first:  # a pipe cannot be read again, so start over only when past the first file
            reports.close()
            reports = _with_progress(files, note)
        mcpcs = read_run_mcpcs(chain(first, reports), note)
        _refuse_merged_hours(mcpcs.times, files)
        return _with_adders(PostedMcpcs(mcpcs, what="MCPC"), adders, read_mcpc_adders, note)
    _refuse_merged_hours(lmps.times, files)
    if by_bus and not mapping:
        raise InputError(
            f"{files[0]}: these LMPs are by electrical bus; give --mapping with report NP4-160-SG"
        )
    if by_bus and mapping:
        posted = _mapped(lmps, mapping, loads, note)
    else:
        posted = Posted(lmps)
        if mapping or loads:
            note("these LMPs are by settlement point, so --mapping and --loads are not used")
    return _with_adders(posted, adders, read_adders, note)


def _with_adders(
    posted: Posted,
    paths: list[Path] | None,
    read: Callable[[Iterator[ReportFile], Note], RunTable],
    note: Note,
) -> Posted:
    if not paths:
        return posted
    by_run, times = read(_with_progress(paths, note), note), posted.lmps.times
    _refuse_merged_hours(by_run.times, paths)
    if lost := sorted(set(by_run.between(times[0], times[-1]).times) - set(times)):
        runs = counted(len(lost), "run has an adder, but its", "runs have an adder, but their")
        note(f"{runs} {posted.what}s are missing, in {intervals(lost)}")
    return replace(posted, adders=by_run)


def read_published(
    paths: list[Path], posted: Posted, energy_weighted: bool, note: Note
) -> StoredRuns:
    if isinstance(posted, PostedMcpcs):
        return read_interval_mcpcs(_with_progress(paths, note), note)
    return read_prices(_with_progress(paths, note), note, energy_weighted=energy_weighted)


def instant_at(text: str) -> datetime:
    try:
        return market_instant(parse_time(text, "month_first"))
    except ValueError as error:
        raise InputError(f"--at: {error}") from None


def refuse_overwriting(output: Path | None, inputs: Sequence[list[Path] | None]) -> None:
    if output and output.resolve() in {path.resolve() for paths in inputs for path in paths or []}:
        raise InputError(f"{output}: is an input, and --output would overwrite it")


def _refuse_merged_hours(times: list[datetime], paths: list[Path]) -> None:
    for hour, runs in merged_hours(times):
        raise InputError(
            f"{some([str(path) for path in paths])}: RepeatedHourFlag does not tell the two 01:00 "
            f"hours apart: the hour from {stamp(hour)} has {runs} runs, as if of both, and the "
            "other has none; the flag must be N in the first and Y in the second"
        )


def _mapped(
    posted: StoredRuns, mapping: list[Path], loads: list[Path] | None, note: Note
) -> Posted:
    model = PointModel(read_mapping(mapping, note))
    known = set(model.buses)
    if known.isdisjoint(posted.names):
        raise InputError(f"{mapping[0]}: has none of the LMPs' buses, such as {posted.names[0]}")
    bus_loads = read_loads(_with_progress(loads, note), note) if loads else None
    if loads and bus_loads:
        _refuse_merged_hours(bus_loads.times, loads)
    if bus_loads is None and model.points.load_zones:
        note("load zones are left out: they are weighted by each bus's load, which --loads gives")
    if stray := sorted({*posted.names, *(bus_loads.names if bus_loads else ())} - known):
        buses = counted(len(stray), "bus is", "buses are")
        note(f"{buses} not in the mapping, and not used: {some(stray)}")
    if dead := sorted(known - (set(posted.names) - set(posted.gapped))):
        note(
            f"{counted(len(dead), 'bus lacks', 'buses lack')} an LMP in some run; a de-energised "
            f"bus takes its station's, if it has one: {some(dead)}"
        )
    if posted.short_rows:
        note(f"runs lack buses that others of their day have, in {intervals(posted.short_rows)}")
    kinds = (PointType.HUB_AVERAGE, PointType.BUS_AVERAGE)
    averages = [name for name, kind in model.types.items() if kind in kinds]
    if averages and (absent := sorted(set(AVERAGED_HUBS) - model.averaged)):
        note(
            f"{' and '.join(averages)} come from {some(sorted(model.averaged))} alone, and are "
            f"not ERCOT's: the mapping lacks {some(absent)}"
        )
    return Posted(posted, model, bus_loads)


def _with_progress(paths: list[Path], note: Note) -> Generator[ReportFile]:
    files = listed(paths, note)
    if not sys.stderr.isatty():
        yield from unpacked(files, note)
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task, count = progress.add_task("Reading", total=len(files)), 0
        for entry in files:
            for file in unpacked([entry], note):
                yield file
                count += 1
                progress.update(task, description=f"Read {count:,} files", advance=file.share)
