"""ERCOT's reports by SCED run: LMPs by settlement point (NP6-788) or bus (NP6-787), and adders."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.ercot.api_pages import Pages
from basepoint.formats.ercot.downloads import (
    CORRECTED_AT,
    CORRECTED_AT_UTC,
    MARKET,
    REPEATED,
    RUN_TIME,
    RUN_TIME_UTC,
    corrected_at,
    report_tables,
    timeless,
    times_in,
)
from basepoint.formats.ercot.run_table import RunTableBuilder, StoredRuns
from basepoint.formats.ercot.wording import counted
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.tables.cells import parse_name
from basepoint.formats.files.tables.header import loose
from basepoint.formats.files.tables.table import Column, Table
from basepoint.formats.files.tables.times import Times
from basepoint.market.calendar import HOUR
from basepoint.market.values import Floats
from basepoint.settlement.prices.history import RunTable

_POINT = Column("SettlementPoint", ("SettlementPointName", "Location"), required=False)
_BUS = Column("ElectricalBus", ("Bus", "BusName", "ElectricBus"), required=False)
_LMP, _CAPPED, _UNCAPPED, _TYPE = "LMP", "CappedLMP", "UncappedLMP", "LocationType"
_CORRECTED = Column("LMPCorrected", ("CappedLMPCorrected",), required=False)
_LMP_COLUMNS = (
    *(
        RUN_TIME,
        RUN_TIME_UTC,
        REPEATED,
        _POINT,
        _BUS,
        MARKET,
        _CORRECTED,
        CORRECTED_AT,
        CORRECTED_AT_UTC,
    ),
    Column(_LMP, instead=(_CAPPED, _CORRECTED.name)),
    *(Column(name, required=False) for name in (_CAPPED, _UNCAPPED, _TYPE)),
)
_KINDS = {True: "by electrical bus", False: "by settlement point"}
_ADDERS = ("Adder", "RTORPA", "RTORDPA", "RTRDPA")
_NO_SECONDS = (
    "its time stamps have no seconds, as after a spreadsheet has saved them, so its prices can "
    "differ from ERCOT's; use the original file, or format the column as mm/dd/yyyy hh:mm:ss"
)


class PostedLmps(NamedTuple):
    runs: StoredRuns
    by_bus: bool

    @property
    def table(self) -> RunTable:
        return self.runs.whole()


def read_lmps(files: Iterable[ReportFile], note: Note) -> PostedLmps:
    """The LMPs, with the price corrections (NP4-197) that are among the files."""
    builder, pages, sources = RunTableBuilder("LMPs"), Pages(note), dict[bool, str]()
    uncapped = None
    for table in report_tables(files, _LMP_COLUMNS, note):
        by_bus, times = _is_by_bus(table), run_times(table, note)
        pages.add(table, times)
        builder.hint = seconds_hint(table, times, note)
        names = table.coded(_POINT.name if table.has(_POINT.name) else _BUS.name, parse_name)
        if table.has(_CORRECTED.name):
            corrected = table.numbers(_CORRECTED.name)
            builder.correct(table, times, names, corrected, corrected_at(table), _KINDS[by_bus])
            continue
        sources[by_bus] = table.source
        if len(sources) > 1:
            raise InputError(
                f"{sources[True]} has LMPs by electrical bus and {sources[False]} by settlement "
                "point; give one kind at a time"
            )
        if not uncapped and table.has(_UNCAPPED) and table.filled(_UNCAPPED).any():
            uncapped = table.source
        builder.add(table, times, names, capped_prices(table, _LMP, _CAPPED))
    pages.note_missing()
    if uncapped:
        note(f"{uncapped}: {_UNCAPPED} is not used: prices are made from the capped LMP")
    runs = builder.build(note, _KINDS[True in sources])
    if builder.repeated_rows:
        rows = counted(builder.repeated_rows, "repeated row was", "repeated rows were")
        note(f"{rows} counted once")
    return PostedLmps(runs, True in sources)


def read_adders(files: Iterable[ReportFile], note: Note) -> RunTable:
    """Each run's adder: the sum of the on-line reserve and reliability deployment adders."""
    builder, pages = RunTableBuilder("adders"), Pages(note)
    columns = [
        RUN_TIME,
        RUN_TIME_UTC,
        REPEATED,
        *(Column(name, required=False) for name in _ADDERS),
    ]
    for table in report_tables(files, columns, note):
        parts = [table.numbers(name) for name in _ADDERS if table.has(name)]
        if not parts:
            raise InputError(f"{table.source}: missing column {' or '.join(_ADDERS)}")
        times = run_times(table, note)
        pages.add(table, times)
        names = ["the run"], np.zeros(len(table), np.intp)
        builder.add(table, times, names, np.sum(parts, axis=0))
    pages.note_missing()
    return builder.build(note).whole()


def read_loads(files: Iterable[ReportFile], note: Note) -> StoredRuns:
    """Bus loads. Without a time stamp they hold for every run."""
    builder = RunTableBuilder("loads")
    columns = [
        Column(RUN_TIME.name, RUN_TIME.aliases, required=False),
        RUN_TIME_UTC,
        REPEATED,
        Column(_BUS.name, _BUS.aliases),
        Column("LoadMW", ("Load", "MW")),
    ]
    for table in report_tables(files, columns, note):
        timed = table.has(RUN_TIME.name) or table.has(RUN_TIME_UTC.name)
        times = run_times(table, note) if timed else timeless(table)
        builder.add(table, times, table.coded(_BUS.name, parse_name), table.numbers("LoadMW"))
    return builder.build(note)


def _is_by_bus(table: Table) -> bool:
    if not table.has(_POINT.name):
        if not table.has(_BUS.name):
            raise InputError(f"{table.source}: missing column SettlementPoint (or ElectricalBus)")
        return True
    if not table.has(_TYPE):
        return False
    buses = {"electricalbus", "electricbus", "bus"}
    kinds = set(table.coded(_TYPE, lambda text: loose(text) in buses, blank=True)[0])
    if len(kinds) > 1:
        cause = "has both electrical buses and settlement points; give one kind at a time"
        raise InputError(f"{table.source}: Location Type {cause}")
    return kinds.pop()


def capped_prices(table: Table, old: str, new: str) -> Floats:
    """LMP is now CappedLMP, and MCPC likewise. A frame that spans both has one in each row."""
    if not (table.has(old) and table.has(new)):
        return table.numbers(old if table.has(old) else new)
    capped = table.filled(new)
    plain, prices = table.filled(old) | ~capped, np.empty(len(table))
    prices[capped] = table.only(capped).numbers(new)
    older = table.only(plain).numbers(old)
    for row in np.flatnonzero(plain)[capped[plain] & (prices[plain] != older)][:1]:
        raise InputError(f"{table.place(row)}: {old} and {new} differ; keep one")
    prices[plain] = older
    return prices


def seconds_hint(table: Table, times: Times, note: Note) -> str:
    """Notes time stamps that have lost their seconds, and gives the words to add to a clash."""
    column = RUN_TIME_UTC.name if table.has(RUN_TIME_UTC.name) else RUN_TIME.name
    if (times.ms % 60_000).any() or not all(table.coded(column, _lacks_seconds)[0]):
        return ""
    note(f"{table.source}: {_NO_SECONDS}")
    return f"; {_NO_SECONDS}"


def _lacks_seconds(text: str) -> bool:
    return text.count(":") < 2


def run_times(table: Table, note: Note) -> Times:
    """Runs that cross midnight show the order of their dates: the wrong one skips a month."""

    def longest_gap(times: Times) -> timedelta:
        return timedelta(milliseconds=int(np.diff(times.ms).max(initial=0)))

    usual = times_in(table, RUN_TIME.name, RUN_TIME_UTC.name)
    if longest_gap(usual) > timedelta(days=27) and not table.has(RUN_TIME_UTC.name):
        with suppress(InputError):
            swapped = table.times(RUN_TIME.name, REPEATED.name, "day_first")
            if longest_gap(swapped) <= HOUR:
                note(f"{table.source}: its dates are read day first, as only then do its runs join")
                return swapped
    return usual
