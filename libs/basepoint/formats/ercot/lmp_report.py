"""ERCOT's reports by SCED run: LMPs by settlement point (NP6-788) or bus (NP6-787), and adders."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.ercot.run_table import RunTableBuilder
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.tables.cells import parse_name
from basepoint.formats.files.tables.header import MissingColumnError, loose
from basepoint.formats.files.tables.table import Column, Table, parse_tables
from basepoint.market.calendar import HOUR
from basepoint.market.values import Indices
from basepoint.settlement.prices.history import RunTable

_TIME = Column("SCEDTimestamp", ("SCEDTime", "Timestamp", "SCEDTimestampLocal"))
REPEATED = Column("RepeatedHourFlag", ("RepeatHourFlag", "DSTFlag", "RepeatedHour"), required=False)
_POINT = Column("SettlementPoint", ("SettlementPointName", "Location"), required=False)
_BUS = Column("ElectricalBus", ("Bus", "BusName"), required=False)
_ADDERS = ("Adder", "RTORPA", "RTORDPA", "RTRDPA")
_NO_SECONDS = (
    "its time stamps have no seconds, as after a spreadsheet has saved them, so its prices can "
    "differ from ERCOT's; use the original file, or format the column as mm/dd/yyyy hh:mm:ss"
)


class PostedLmps(NamedTuple):
    table: RunTable
    by_bus: bool


def read_lmps(files: Iterable[ReportFile], note: Note) -> PostedLmps:
    builder, sources = RunTableBuilder("LMPs"), dict[bool, str]()
    for table in report_tables(files, [_TIME, REPEATED, _POINT, _BUS, Column("LMP")], note):
        by_bus = not table.has(_POINT.name)
        if by_bus and not table.has(_BUS.name):
            raise InputError(f"{table.source}: missing column SettlementPoint (or ElectricalBus)")
        sources[by_bus] = table.source
        if len(sources) > 1:
            raise InputError(
                f"{sources[True]} has LMPs by electrical bus and {sources[False]} by settlement "
                "point; give one kind at a time"
            )
        times = _run_times(table, note)
        no_seconds = not any(time.second for time in times[0]) and all(
            table.coded(_TIME.name, lambda text: text.count(":") < 2)[0]
        )
        builder.hint = f"; {_NO_SECONDS}" if no_seconds else ""
        if no_seconds:
            note(f"{table.source}: {_NO_SECONDS}")
        names = table.coded(_BUS.name if by_bus else _POINT.name, parse_name)
        builder.add(table, times, names, table.numbers("LMP"))
    if builder.repeated_rows:
        note(f"{builder.repeated_rows:,} repeated rows were counted once")
    return PostedLmps(builder.build(), True in sources)


def read_adders(files: Iterable[ReportFile], note: Note) -> RunTable:
    """Each run's adder: the sum of the on-line reserve and reliability deployment adders."""
    builder = RunTableBuilder("adders")
    columns = [_TIME, REPEATED, *(Column(name, required=False) for name in _ADDERS)]
    for table in report_tables(files, columns, note):
        parts = [table.numbers(name) for name in _ADDERS if table.has(name)]
        if not parts:
            raise InputError(f"{table.source}: missing column {' or '.join(_ADDERS)}")
        times = _run_times(table, note)
        builder.add(table, times, (["the run"], _all_first(table)), np.sum(parts, axis=0))
    return builder.build()


def read_loads(files: Iterable[ReportFile], note: Note) -> RunTable:
    """Bus loads. Without a time stamp they hold for every run."""
    builder = RunTableBuilder("loads")
    columns = [
        Column(_TIME.name, _TIME.aliases, required=False),
        REPEATED,
        Column(_BUS.name, _BUS.aliases),
        Column("LoadMW", ("Load", "MW")),
    ]
    for table in report_tables(files, columns, note):
        times = [datetime(1970, 1, 1, tzinfo=UTC)], _all_first(table)
        if table.has(_TIME.name):
            times = _run_times(table, note)
        builder.add(table, times, table.coded(_BUS.name, parse_name), table.numbers("LoadMW"))
    return builder.build()


def report_tables(
    files: Iterable[ReportFile], columns: Sequence[Column], note: Note
) -> Iterator[Table]:
    """The tables that have rows. Dates are month first, as ERCOT writes them, unless they show not.

    A folder or a zip may hold another of ERCOT's price reports, which is skipped. Any other file
    that lacks a column is refused, since it may be a damaged report.
    """
    sources, found = [], False
    for file in files:
        sources.append(file.source)
        try:
            tables = parse_tables(file.data, file.source, columns, date_order="month_first")
        except MissingColumnError as error:
            titles = set(map(loose, error.header))
            other = titles & {"lmp", "settlementpointprice", "shadowprice"}
            if file.named or not other or other & {loose(column.name) for column in columns}:
                raise
            note(f"{file.source}: skipped: it is another report")
            continue
        for table in tables:
            if len(table):
                found = True
                yield table
            else:
                note(f"{table.source}: has a header but no rows")
    if not found:
        wanted = ", ".join(column.name for column in columns if column.required)
        raise InputError(f"{', '.join(sources[:3]) or 'the zip'}: no rows with {wanted}")


def _run_times(table: Table, note: Note) -> tuple[list[datetime], Indices]:
    """Runs that cross midnight show the order of their dates: the wrong one skips a month."""

    def longest_gap(times: list[datetime]) -> timedelta:
        return max((until - since for since, until in pairwise(times)), default=timedelta())

    usual = table.instants(_TIME.name, REPEATED.name)
    if longest_gap(usual[0]) > timedelta(days=27):
        with suppress(InputError):
            swapped = table.instants(_TIME.name, REPEATED.name, "day_first")
            if longest_gap(swapped[0]) <= HOUR:
                note(f"{table.source}: its dates are read day first, as only then do its runs join")
                return swapped
    return usual


def _all_first(table: Table) -> Indices:
    return np.zeros(len(table), np.intp)
