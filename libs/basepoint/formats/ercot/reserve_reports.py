"""ERCOT's reports of reserves: MCPCs by run (NP6-332) and by interval (NP6-331), their adders
(NP6-323), and demand curves (NP4-212). A table of them names each service by its ASType."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

import numpy as np

from basepoint.formats.ercot.api_pages import Pages
from basepoint.formats.ercot.downloads import REPEATED, RUN_TIME, RUN_TIME_UTC, report_tables
from basepoint.formats.ercot.lmp_report import capped_prices, run_times, seconds_hint
from basepoint.formats.ercot.postings import AS_TYPES, SERVICES
from basepoint.formats.ercot.run_table import RunTableBuilder, StoredRuns
from basepoint.formats.ercot.spp_report import INTERVAL_COLUMNS, interval_starts
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.tables.cells import parse_flag
from basepoint.formats.files.tables.header import loose
from basepoint.formats.files.tables.table import Column, Row, Table
from basepoint.formats.files.tables.times import ms_of
from basepoint.market.ancillary import Service
from basepoint.market.curve import Curve, Point
from basepoint.market.refusals import unknown
from basepoint.market.values import Mask
from basepoint.settlement.prices.history import RunTable

_TYPE = Column("ASType", ("AncillaryType", "Service"))
_MCPC, _CAPPED, _UNCAPPED = "MCPC", "CappedMCPC", "UncappedMCPC"
_SPELLINGS = {loose(word): name for pair in AS_TYPES.items() for name in pair[1:] for word in pair}
_ADDERS = {
    "ECRS": "RTRDPAECRS",
    "NSPIN": "RTRDPANSS",
    "REGDN": "RTRDPARDS",
    "REGUP": "RTRDPARUS",
    "RRS": "RTRDPARRS",
}
_RUN = (RUN_TIME, RUN_TIME_UTC, REPEATED)
_START, _POINT = "IntervalStart", "DemandCurvePoint"


def as_type(text: str) -> str:
    """
    >>> as_type("Reg-Down"), as_type("nspin")
    ('REGDN', 'NSPIN')
    """
    if loose(text) not in _SPELLINGS:
        raise ValueError(unknown("service", text[:60], SERVICES))
    return _SPELLINGS[loose(text)]


def is_run_mcpcs(titles: set[str]) -> bool:
    timed = map(loose, (RUN_TIME.name, *RUN_TIME.aliases, RUN_TIME_UTC.name))
    return not (titles.isdisjoint({"mcpc", "cappedmcpc"}) or titles.isdisjoint(timed))


def is_demand_curves(titles: set[str]) -> bool:
    return {"astype", "quantity", "price"} <= titles


def read_run_mcpcs(files: Iterable[ReportFile], note: Note) -> StoredRuns:
    builder, pages, cut = RunTableBuilder("MCPCs"), Pages(note), False
    prices = [Column(name, required=False) for name in (_CAPPED, _UNCAPPED)]
    for table in report_tables(
        files, [*_RUN, _TYPE, Column(_MCPC, instead=(_CAPPED,)), *prices], note
    ):
        times, mcpcs = run_times(table, note), capped_prices(table, _MCPC, _CAPPED)
        pages.add(table, times)
        builder.hint = seconds_hint(table, times, note)
        builder.add(table, times, table.coded(_TYPE.name, as_type), mcpcs)
        if (both := table.filled(_UNCAPPED)).any():
            cut |= bool((table.only(both).numbers(_UNCAPPED) != mcpcs[both]).any())
    pages.note_missing()
    if cut:
        note(f"{_UNCAPPED} differs in some runs, and is not used: prices are the capped MCPCs")
    return builder.build(note)


def read_mcpc_adders(files: Iterable[ReportFile], note: Note) -> RunTable:
    builder, pages = RunTableBuilder("adders"), Pages(note)
    for table in report_tables(files, [*_RUN, *map(Column, _ADDERS.values())], note):
        times = run_times(table, note)
        pages.add(table, times)
        for name, column in _ADDERS.items():
            names = [name], np.zeros(len(table), np.intp)
            builder.add(table, times, names, table.numbers(column))
    pages.note_missing()
    return builder.build(note).whole()


def read_interval_mcpcs(files: Iterable[ReportFile], note: Note) -> StoredRuns:
    builder, pages = RunTableBuilder("published MCPCs"), Pages(note)
    for table in report_tables(files, [*INTERVAL_COLUMNS, _TYPE, Column(_MCPC)], note):
        starts = interval_starts(table, note)
        pages.add(table, starts)
        builder.add(table, starts, table.coded(_TYPE.name, as_type), table.numbers(_MCPC))
    pages.note_missing()
    return builder.build(note)


def read_demand_curves(
    files: Iterable[ReportFile], hour_start: datetime, note: Note
) -> dict[Service, Curve]:
    """One hour's curves, as cumulative MW and price."""
    columns = [
        Column("DeliveryDate", instead=(_START,)),
        Column("HourEnding", instead=(_START,)),
        Column(_START, required=False),
        *(REPEATED, _TYPE, Column(_POINT), Column("Quantity"), Column("Price")),
    ]
    points: dict[Service, dict[int, Point]] = defaultdict(dict)
    for table in report_tables(files, columns, note):
        for row in table.only(_in_hour(table, hour_start)):
            service, number = SERVICES[row.parsed(_TYPE.name, as_type)], row.integer(_POINT)
            point = row.number("Quantity"), row.number("Price")
            if points[service].setdefault(number, point) != point:
                raise row.error(
                    f"point {number} of {service} is given twice, and differs; give one posting"
                )
    return {service: tuple(each[n] for n in sorted(each)) for service, each in points.items()}


def _in_hour(table: Table, start: datetime) -> Mask:
    if not (table.has("DeliveryDate") and table.has("HourEnding")):
        times = table.times(_START, REPEATED.name)
        return np.equal(times.ms, ms_of(start))[times.of_row]
    keys = np.zeros(len(table), np.intp)
    for column in ("DeliveryDate", "HourEnding", REPEATED.name):
        texts, codes = table.coded(column, str, blank=True)
        keys = keys * len(texts) + codes
    _, firsts, label_of = np.unique(keys, return_index=True, return_inverse=True)

    def start_of(row: Row) -> datetime:
        repeated = row.parsed(REPEATED.name, parse_flag) if row.text(REPEATED.name) else None
        return row.hour_start("HourEnding", row.date("DeliveryDate"), repeated)

    return np.array([start_of(Row(table, n)) == start for n in firsts.tolist()], bool)[label_of]
