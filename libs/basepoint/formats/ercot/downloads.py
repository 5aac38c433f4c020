"""The tables of one report in a download, with a note of each file and column that is not used."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.ercot.wording import some
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.kinds import Kind
from basepoint.formats.files.tables.header import Header, MissingColumnError, loose
from basepoint.formats.files.tables.parts import report_kind, table_parts
from basepoint.formats.files.tables.table import Column, Table
from basepoint.formats.files.tables.times import Times

REPEATED = Column("RepeatedHourFlag", ("RepeatHourFlag", "DSTFlag", "RepeatedHour"), required=False)
RUN_TIME_UTC = Column("SCEDTimestampUTC", ("SCEDTimeUTC", "TimestampUTC"), required=False)
RUN_TIME = Column(
    "SCEDTimestamp",
    ("SCEDTime", "Timestamp", "SCEDTimestampLocal", "SCEDTimeLocal"),
    instead=(RUN_TIME_UTC.name,),
)
MARKET = Column("Market", required=False)
CORRECTED_AT = Column("PriceCorrectionTime", ("PriceCorrectionTimeLocal",), required=False)
CORRECTED_AT_UTC = Column("PriceCorrectionTimeUTC", required=False)

_PRICES = {"lmp", "cappedlmp", "settlementpointprice", "spp", "shadowprice"}
# A frame's index, and columns that only repeat what the others say.
_REDUNDANT = re.compile(
    r"|index|unnamed\d+|time|interval(start|end)(local|utc)?|(lmp|spp)original|settlementpointtype"
)
_OTHER_MARKET = re.compile(r"day.?ahead|^dam?$|hourly|rtd", re.IGNORECASE)


def report_tables(
    files: Iterable[ReportFile], columns: Sequence[Column], note: Note
) -> Iterator[Table]:
    """The tables that have rows. Dates are month first, as ERCOT writes them, unless they show not.

    A folder or a zip may hold another of ERCOT's price reports, which is skipped. Any other file
    that lacks a column is refused, since it may be a damaged report.
    """
    header, sources, found = Header(columns), list[str](), False
    unused: dict[str, str] = {}  # by title, the first file that has it
    for file in files:
        sources = [*sources, file.source][:3]
        empty: dict[str, bool] = {}
        try:
            for table in table_parts(file, header, "month_first", note):
                empty[table.source] = empty.get(table.source, True) and not len(table)
                for title in table.unused:
                    if not _REDUNDANT.fullmatch(loose(title)):
                        unused.setdefault(title, table.source)
                if len(real_time := _real_time(table, note)):
                    found = True
                    yield real_time
        except MissingColumnError as error:
            if empty or not (cause := _cause_to_skip(file, error.header, header)):
                raise
            note(f"{file.source}: skipped: {cause}")
        for source in filter(empty.get, empty):
            note(f"{source}: has a header but no rows")
    for source in dict.fromkeys(unused.values()):
        titles = [title for title, first in unused.items() if first == source]
        note(f"{source}: these columns are not used: {', '.join(titles)}")
    if not found:
        wanted = ", ".join(column.name for column in columns if column.required)
        raise InputError(f"{', '.join(sources) or 'the zip'}: no rows with {wanted}")


def times_in(table: Table, local: str, utc: str, repeated: str | None = REPEATED.name) -> Times:
    """From the column in UTC if there is one. A time with an offset means the same in either."""
    if not table.has(utc):
        return table.times(local, repeated)
    times = table.times(utc, utc=True)
    if table.has(local):
        try:
            walls = table.times(local, repeated)
        except InputError:  # such as the repeated hour, which is what the UTC column is for
            return times
        for row in np.flatnonzero(walls.ms[walls.of_row] != times.ms[times.of_row])[:1]:
            raise InputError(f"{table.place(row)}: {local} and {utc} are different times")
    return times


def corrected_at(table: Table) -> Times:
    """Corrections that do not say when they were made come before all that do."""
    if table.has(CORRECTED_AT.name) or table.has(CORRECTED_AT_UTC.name):
        return times_in(table, CORRECTED_AT.name, CORRECTED_AT_UTC.name, None)
    return timeless(table)


def timeless(table: Table) -> Times:
    return Times(np.zeros(1, np.int64), np.zeros(len(table), np.intp))


def _real_time(table: Table, note: Note) -> Table:
    if not table.has(MARKET.name):
        return table
    markets, market_of = table.coded(MARKET.name, str, blank=True)
    others = list(filter(_OTHER_MARKET.search, markets))
    if not others:
        return table
    note(f"{table.source}: skipped: the rows of the market {some(others)}")
    return table.only(~np.isin(markets, others)[market_of])


def _cause_to_skip(file: ReportFile, row: Sequence[str], header: Header) -> str | None:
    titles = set(map(loose, row))
    prices = [each for each in titles if each in _PRICES or each.endswith("corrected")]
    if any(title.endswith("corrected") for title in prices):
        if titles & {"deliveryhour", "hourending"} and "deliveryinterval" not in titles:
            return "it corrects day-ahead prices"
        if not header.score(prices):
            advice = "; give it to --compare" * ("sppcorrected" in titles)
            return f"it corrects another report{advice}"
    if file.named:
        return None
    if prices and not header.score(prices):
        return "it is another report"
    return "it is not a report" if report_kind(file) is Kind.XML and not header.score(row) else None
