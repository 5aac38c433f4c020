"""The command's files read into a history, with a note of everything that is left out."""

import sys
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import compress
from pathlib import Path
from typing import Self

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.ercot.lmp_report import read_adders, read_lmps, read_loads
from basepoint.formats.ercot.point_mapping import read_mapping
from basepoint.formats.ercot.spp_report import read_prices
from basepoint.formats.files.archives import Note, ReportFile, listed, unpacked
from basepoint.formats.files.tables.cells import market_instant, parse_time
from basepoint.market.calendar import interval_label, local
from basepoint.reference.points import PointType
from basepoint.settlement.prices.history import (
    LmpHistory,
    PriceTable,
    RunTable,
    history_of_buses,
    history_of_points,
)
from basepoint.settlement.prices.lmps import PointModel
from basepoint.settlement.prices.repeated_hour import merged_hours

MAX_LIKE_NOTES = 20


class Notes:
    """Notes for standard error. Those that differ only in their file are shown a few times."""

    def __init__(self) -> None:
        self._by_kind: dict[str, list[str]] = {}

    def __call__(self, text: str) -> None:
        self._by_kind.setdefault(text.rpartition(": ")[2], []).append(text)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for like in self._by_kind.values():
            more = len(like) - MAX_LIKE_NOTES
            for text in like[:MAX_LIKE_NOTES] + [f"and {more:,} more like that"] * (more > 0):
                print(f"note: {text}", file=sys.stderr)


def read_history(
    files: list[Path],
    mapping: list[Path] | None,
    loads: list[Path] | None,
    adders: list[Path] | None,
    note: Note,
) -> LmpHistory:
    posted, by_bus = read_lmps(_with_progress(files, note), note)
    _refuse_merged_hours(posted, files)
    if by_bus and not mapping:
        raise InputError(
            f"{files[0]}: these LMPs are by electrical bus; give --mapping with report NP4-160-SG"
        )
    if by_bus and mapping:
        history = _mapped(posted, mapping, loads, note)
    else:
        history = history_of_points(posted)
        if mapping or loads:
            note("these LMPs are by settlement point, so --mapping and --loads are not used")
    if adders:
        by_run = read_adders(_with_progress(adders, note), note)
        _refuse_merged_hours(by_run, adders)
        history = history.with_adders(by_run)
    return history


def read_published(paths: list[Path], energy_weighted: bool, note: Note) -> RunTable:
    return read_prices(_with_progress(paths, note), note, energy_weighted=energy_weighted)


def priced(
    history: LmpHistory, max_carry: timedelta, floor: float | None, note: Note
) -> PriceTable:
    for since, until in history.gaps():
        effect = "the last LMPs are carried over it"
        if until - since > max_carry:
            effect = "it is longer than --max-gap-hours, so its intervals are left out"
        minutes = (until - since).total_seconds() / 60
        note(f"a gap of {minutes:,.0f} minutes, from {stamp(since)} to {stamp(until)}: {effect}")
    whole, partial = history.covered(max_carry)
    left_out = _some([interval_name(start) for start in partial])
    note(f"left out, because the input covers them only in part: {left_out}")
    if not whole:
        note(
            f"the runs from {stamp(history.times[0])} to {stamp(history.times[-1])} cover no whole "
            "interval, which needs a run at or before its start and one at or after its end"
        )
    prices = history.prices(whole, floor)
    missing = np.isnan(prices.exact)
    if missing.any():
        names = list(compress(prices.types, np.any(missing, axis=0).flat))
        first = interval_name(whole[int(np.argmax(missing.any(axis=1)))])
        lacking = "LMP" if history.adders is None else "LMP or adder"
        note(
            f"{missing.sum():,} prices are left out, because a run in their interval has no "
            f"{lacking} for them, first in {first}: {_some(names)}"
        )
    if floor is not None:
        _note_averages_without_hubs(prices, history.averaged, note)
    return prices


def instant_at(text: str) -> datetime:
    try:
        return market_instant(parse_time(text, "month_first"))
    except ValueError as error:
        raise InputError(f"--at: {error}") from None


def refuse_overwriting(output: Path | None, inputs: Sequence[list[Path] | None]) -> None:
    if output and output.resolve() in {path.resolve() for paths in inputs for path in paths or []}:
        raise InputError(f"{output}: is an input, and --output would overwrite it")


def stamp(time: datetime) -> str:
    return f"{local(time):%m/%d/%Y %H:%M:%S %Z}"


def interval_name(start: datetime) -> str:
    day, hour, interval, repeated = interval_label(start)
    return f"{day:%m/%d/%Y} hour {hour}{' (repeated)' * repeated} interval {interval}"


def _refuse_merged_hours(table: RunTable, paths: list[Path]) -> None:
    for hour, runs in merged_hours(table.times):
        raise InputError(
            f"{_some([str(path) for path in paths])}: RepeatedHourFlag does not tell the two 01:00 "
            f"hours apart: the hour from {stamp(hour)} has {runs} runs, as if of both, and the "
            "other has none; the flag must be N in the first and Y in the second"
        )


def _note_averages_without_hubs(prices: PriceTable, hubs: frozenset[str], note: Note) -> None:
    known = ~np.isnan(prices.exact)
    lacking = known[:, [name in hubs for name in prices.types]].sum(axis=1) < len(hubs)
    for column, (name, kind) in enumerate(prices.types.items()):
        if kind is PointType.HUB_AVERAGE and (count := (known[:, column] & lacking).sum()):
            note(
                f"in {count:,} intervals the floor applies to {name} itself, which is too low if a "
                f"hub was under the floor; give the LMPs of all its hubs: {_some(sorted(hubs))}"
            )


def _mapped(
    posted: RunTable, mapping: list[Path], loads: list[Path] | None, note: Note
) -> LmpHistory:
    model = PointModel(read_mapping(mapping, note))
    known = set(model.buses)
    if known.isdisjoint(posted.names):
        raise InputError(f"{mapping[0]}: has none of the LMPs' buses, such as {posted.names[0]}")
    bus_loads = read_loads(_with_progress(loads, note), note) if loads else None
    if loads and bus_loads:
        _refuse_merged_hours(bus_loads, loads)
    if bus_loads is None and model.points.load_zones:
        note("load zones are left out: they are weighted by each bus's load, which --loads gives")
    if stray := sorted({*posted.names, *(bus_loads.names if bus_loads else ())} - known):
        note(f"{len(stray):,} buses are not in the mapping, and are not used: {_some(stray)}")
    always = set(compress(posted.names, np.all(np.isfinite(posted.values), axis=0).flat))
    if dead := sorted(known - always):
        note(
            f"{len(dead):,} buses lack an LMP in some run, and as de-energised buses take their "
            f"station's, if it has one: {_some(dead)}"
        )
    return history_of_buses(posted, model, bus_loads)


def _with_progress(paths: list[Path], note: Note) -> Iterator[ReportFile]:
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


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")
