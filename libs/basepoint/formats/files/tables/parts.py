"""A report of any size as tables of a bounded size: CSV, Parquet and XML are read in parts."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import BinaryIO, NamedTuple
from urllib.parse import unquote

import pyarrow as pa

from basepoint.errors import InputError
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.tables.cells import DateOrder, date_orders_shown
from basepoint.formats.files.tables.header import Header
from basepoint.formats.files.tables.sheets import (
    SheetText,
    cleaned,
    find_header,
    parquet_parts,
    read_sheets,
    records_sheet,
)
from basepoint.formats.files.tables.table import Table, tables_of
from basepoint.formats.files.text import read_bytes
from basepoint.formats.files.xml_document import xml_records
from basepoint.market.values import Mask

PART_BYTES = 4 << 20
PART_ROWS = 1 << 17
_MAX_ROW_BYTES = 16 << 20
_PARTITION = re.compile(r"(?:^|(?<=[/\\])|(?<=: ))([\w %.-]+)=([^/\\]*)(?=[/\\])")
_DATE = re.compile(rb"(?<![\d/-])\d\d?[/-]\d\d?[/-]\d{2,4}")


class Skim(NamedTuple):
    """A look at a few columns of a CSV file, to pass over rows without parsing their other cells.

    Rows that are not wanted may still come.
    """

    header: Header
    wanted: Callable[[Table], Mask]


def report_kind(file: ReportFile) -> Kind:
    return kind_of(file.data[:1024])  # a year has 100,000 reports, and this much shows a table


def table_parts(
    file: ReportFile,
    wanted: Header,
    date_order: DateOrder | None = None,
    note: Note | None = None,
    skim: Skim | None = None,
) -> Iterator[Table]:
    """Folders named as in `SettlementPoint=HB_WEST/` give their files that column."""
    partitions = [(unquote(key), unquote(text)) for key, text in _PARTITION.findall(file.source)]
    with file.open() as stream:
        parts: Iterator[list[SheetText]]
        if (kind := report_kind(file)) in (Kind.HTML, Kind.PDF, Kind.OTHER_ARCHIVE, Kind.MAT):
            raise kind.refusal(file.source, "a report")
        if kind is Kind.PARQUET:
            parts = ([sheet] for sheet in parquet_parts(stream, file.source, PART_ROWS))
        elif kind is Kind.XML:
            parts = _xml_parts(stream, file.source)
        elif kind in (Kind.DELIMITED, Kind.TEXT) and _has_byte_lines(file.data):
            if note and _ends_inside_a_number(stream):
                note(f"{file.source}: seems cut short inside its last number, which may be wrong")
            if file.path:
                date_order = _sampled_date_order(stream) or date_order
            parts = (
                [sheet] for sheet in _delimited_parts(stream, file.source, wanted, skim, date_order)
            )
        else:
            data = read_bytes(file.path) if file.path else file.data
            parts = iter([read_sheets(data, file.source, wanted)])
        orders: dict[str, DateOrder | None] = {}
        for sheets in parts:
            sheets = [_with_partitions(sheet, partitions, wanted) for sheet in sheets]
            tables = tables_of(sheets, wanted, "ignore", date_order)
            for sheet in sheets:
                if note and any(sheet.header) and all(t.source != sheet.source for t in tables):
                    note(f"{sheet.source}: skipped: it lacks columns that the report needs")
            for table in tables:
                yield table
                for column, order in table.date_orders.items():
                    if len(sheets) == 1 and orders.setdefault(column, order) != order:
                        cause = "has the day first in some rows only; write dates as YYYY-MM-DD"
                        raise InputError(f"{file.source}: {column} {cause}")


def _has_byte_lines(head: bytes) -> bool:
    """Not so in UTF-16, or where a carriage return alone ends a line."""
    return b"\n" in head and b"\x00" not in head[:64] and not re.search(rb"\r[^\n]", head[:4096])


def _ends_inside_a_number(stream: BinaryIO) -> bool:
    """No line end follows it, and it lacks the cents that the rows before it all have."""
    stream.seek(max(stream.seek(0, io.SEEK_END) - 2_000, 0))
    *rows, last = stream.read().split(b"\n")
    stream.seek(0)
    return (
        len(rows) > 3
        and bool(re.search(rb",-?\d+(\.\d?)?\Z", last))
        and all(re.search(rb"\.\d\d\r?\Z", row) for row in rows[1:])
    )


def _sampled_date_order(stream: BinaryIO) -> DateOrder | None:
    """One part's dates may not show the order that another's do."""
    size, dates = stream.seek(0, io.SEEK_END), set()
    for position in range(0, size, max(size // 4_000, 1 << 14)):
        stream.seek(position)
        dates.update(_DATE.findall(stream.read(400).partition(b"\n")[2].rpartition(b"\n")[0]))
    stream.seek(0)
    shown = date_orders_shown(date.decode() for date in dates)
    return shown.pop() if len(shown) == 1 else None


def _delimited_parts(
    stream: BinaryIO, source: str, wanted: Header, skim: Skim | None, order: DateOrder | None
) -> Iterator[SheetText]:
    """Each part is read under the header, which may change in files joined end to end."""
    heading, lines_read = b"", 0
    while block := _whole_rows(stream, source):
        if not heading:
            heading = _heading(block, source, wanted)
            block, lines_read = block[len(heading) :], heading.count(b"\n")
        while True:
            other = _other_header(block, heading)
            body = block[: other.start()] if other else block
            passed, rows = _skimmed(heading, body, skim, order) if skim else (0, body)
            before = lines_read + passed - heading.count(b"\n")
            [sheet] = read_sheets(heading + rows, source, wanted, before)
            yield sheet
            lines_read += body.count(b"\n") + bool(other)
            if not other:
                break
            heading, block = other[0], block[other.end() :]
    if not heading:
        yield from read_sheets(b"", source, wanted)


def _skimmed(heading: bytes, body: bytes, skim: Skim, order: DateOrder | None) -> tuple[int, bytes]:
    """The lines from the first that is wanted to the last, and how many come before them.

    At any doubt it gives them all, and reading them in full names what is wrong.
    """
    try:
        titles, _, separator = find_header(cleaned(heading, ""), "", skim.header)
        width, mark = max(skim.header.positions(titles, "").values()) + 1, separator.encode()
        lines = body.split(b"\n")
        starts = [mark.join(line.split(mark, width)[:width]) for line in lines]
        if any(line.count(b'"') % 2 for line in set(starts)):
            return 0, body
        narrow = b"\n".join([separator.join(titles[:width]).encode(), *starts])
        [table] = tables_of(read_sheets(narrow, "", skim.header), skim.header, "ignore", order)
        numbers = (table.row_numbers[skim.wanted(table)] - 2).tolist() if len(table) else []
    except InputError:
        return 0, body
    if not numbers:
        return 0, b""
    return numbers[0], b"\n".join(lines[numbers[0] : numbers[-1] + 1]) + b"\n"


def _whole_rows(stream: BinaryIO, source: str) -> bytes:
    block = stream.read(PART_BYTES) + stream.readline(_MAX_ROW_BYTES)
    quotes, lines, size = block.count(b'"'), [block], len(block)
    while quotes % 2 and size < _MAX_ROW_BYTES and (line := stream.readline(_MAX_ROW_BYTES)):
        quotes, size = quotes + line.count(b'"'), size + len(line)
        lines.append(line)
    if size >= _MAX_ROW_BYTES:
        raise InputError(f"{source}: a quotation mark is not closed, or a row is over 12 MiB long")
    return b"".join(lines)


def _heading(block: bytes, source: str, wanted: Header) -> bytes:
    """The title rows and the header."""
    head = block[: block.find(b"\n", 1 << 16) + 1 or None]
    _, number, _ = find_header(cleaned(head, source), source, wanted)
    return b"".join(head.splitlines(keepends=True)[: number + 1])


def _other_header(block: bytes, heading: bytes) -> re.Match[bytes] | None:
    """The first line that starts as the header does, and goes on otherwise."""
    header = heading.splitlines()[-1].removeprefix(codecs.BOM_UTF8)
    title = re.match(rb'"?[A-Za-z][\w ]*"?[,;\t|]', header)
    if not title or title[0] not in block:
        return None
    lines = re.finditer(rb"(?m)^(?:\xef\xbb\xbf)?(%b[^\r\n]*)\r?\n" % re.escape(title[0]), block)
    return next((line for line in lines if line[1] != header), None)


def _xml_parts(stream: BinaryIO, source: str) -> Iterator[list[SheetText]]:
    records, count = xml_records(stream, source), 0
    while (batch := list(islice(records, PART_ROWS // 4))) or not count:
        yield [records_sheet(batch, source, count + 1)]
        count += len(batch) or 1


def _with_partitions(
    sheet: SheetText, partitions: list[tuple[str, str]], wanted: Header
) -> SheetText:
    for key, text in reversed(partitions):
        if sheet.columns and wanted.score([key, *sheet.header]) > wanted.score(sheet.header):
            cell = pa.scalar("" if text == "__HIVE_DEFAULT_PARTITION__" else text, pa.string())
            column = pa.repeat(cell, len(sheet.columns[0]))
            sheet = replace(sheet, header=[key, *sheet.header], columns=[column, *sheet.columns])
    return sheet
