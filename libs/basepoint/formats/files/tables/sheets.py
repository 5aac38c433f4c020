"""The cells of a delimited, xlsx, Parquet or JSON file as columns of text, below their header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import islice, zip_longest
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.csv

from basepoint.errors import InputError
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.tables.header import Candidate, Header
from basepoint.formats.files.text import MAX_FILE_BYTES, decode

MAX_ROWS = 50_000_000
MAX_COLUMNS = 2_000
MAX_TITLE_ROWS = 50
SEPARATORS = ",;\t|"
_HEAD_CHARACTERS = 1 << 18
_DIALECT: dict[str, Any] = {"skipinitialspace": True}

Texts = Any  # a pyarrow array of strings; pyarrow has no type information


class Page(NamedTuple):
    """What a page of ERCOT's public API says of itself and of the whole reply."""

    query: str
    records: int
    size: int
    pages: int
    number: int
    rows: int  # that it has


@dataclass(frozen=True)
class SheetText:
    source: str
    header: list[str]
    columns: list[Texts]  # may outnumber the header's cells
    first_row: int  # the number, as a spreadsheet shows it, of the row below the header
    separator: str | None = None
    page: Page | None = None


def read_sheets(data: bytes, source: str, wanted: Header, rows_before: int = 0) -> list[SheetText]:
    """A file is one sheet, unless it is a workbook. The content decides, not the file's name."""
    if (kind := kind_of(data[:512])) is Kind.PARQUET:
        return list(parquet_parts(io.BytesIO(data), source))
    if kind in (Kind.XLSX, Kind.ZIP):
        return _workbook(data, source, wanted)
    if kind is Kind.XLS:
        raise InputError(f"{source}: an old or encrypted Excel file; save it as xlsx or CSV")
    text = cleaned(data, source)
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        return [_json(text, source)]
    return [_delimited(text, source, wanted, rows_before)]


def cleaned(data: bytes, source: str) -> str:
    text = decode(data, source)
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")  # all invisible
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    if "\x00" in text:
        raise InputError(f"{source}: not a CSV, xlsx or Parquet file: it holds NUL bytes")
    return text


def find_header(text: str, source: str, wanted: Header) -> Candidate:
    lines = _first_lines(text, MAX_TITLE_ROWS + 1)
    declared = re.match(r'"?sep=([^"\r\n])', lines[0], re.IGNORECASE)
    separators = declared[1] if declared else SEPARATORS
    splits = (
        (next(csv.reader([line], delimiter=separator, **_DIALECT), []), number, separator)
        for number, line in enumerate(lines)
        for separator in separators
    )
    try:
        return wanted.best(splits)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{source}: not a table: {error}") from None


def _first_lines(text: str, count: int) -> list[str]:
    lines = re.finditer(r"[^\r\n]*(?:\r\n?|\n)|.+", text[:_HEAD_CHARACTERS])
    return [line[0] for line in islice(lines, count)]


def _delimited(text: str, source: str, wanted: Header, rows_before: int) -> SheetText:
    header, number, separator = find_header(text, source, wanted)
    _refuse_size(source, 0, len(header))
    body = text[sum(map(len, _first_lines(text, number + 1))) :]
    columns, first_row = _regular_columns(body, separator, len(header)), rows_before + number + 2
    if columns is None:
        columns = _columns(_records(body, separator, source, first_row), source, len(header))
    return SheetText(source, header, columns, first_row, separator)


def _regular_columns(body: str, separator: str, width: int) -> list[Texts] | None:
    """The fast path, for rows of one width with well-formed quotes."""
    if (
        not width
        or not separator.isascii()
        or ('"' in body and (body.count('"') % 2 or ' "' in body))
    ):
        return None
    names = [str(number) for number in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=True
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _records(body: str, separator: str, source: str, first_row: int) -> Iterator[list[str]]:
    number = first_row
    # Space that pads a quoted cell is no part of it.
    body = re.sub(rf'" +(?={re.escape(separator)}|\r|\n|$)', '"', body)
    lines = io.StringIO(body, newline="")
    try:
        for record in csv.reader(lines, delimiter=separator, strict=True, **_DIALECT):
            yield record
            number += 1
    except csv.Error as error:
        cause = f"a quotation mark is not closed, or the file is cut short ({error})"
        raise InputError(f"{source}: row {number}: {cause}") from None


def _columns(rows: Iterator[list[str]], source: str, width: int) -> list[Texts]:
    kept: list[list[str]] = []
    for row in rows:
        kept.append(row)
        width = max(width, len(row))
        _refuse_size(source, len(kept), width)
    columns = zip_longest([""] * width, *kept, fillvalue="")
    return [pa.array(column[1:], pa.string()) for column in columns]


def _json(text: str, source: str) -> SheetText:
    """A list of records, or a reply of ERCOT's public API, which has `fields` and `data`."""
    document = parse_json(text, source)
    try:
        records = document["data"] if isinstance(document, dict) else document
        page = _page(document.get("_meta"), len(records)) if isinstance(document, dict) else None
        if records and isinstance(records[0], dict):
            return replace(records_sheet(records, source), page=page)
        header = [str(field["name"]) for field in document["fields"]]
        rows = (list(map(_cell_text, record)) for record in records)
        return SheetText(source, header, _columns(rows, source, len(header)), 1, page=page)
    except (KeyError, TypeError, AttributeError, UnicodeError):
        cause = "the JSON is neither a list of records nor an object with fields and data"
        raise InputError(f"{source}: {cause}") from None


def _page(meta: Any, rows: int) -> Page | None:
    try:
        records, size = int(meta.get("totalRecords", 0)), int(meta.get("pageSize", 0))
        pages, number = int(meta["totalPages"]), int(meta["currentPage"])
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        return None
    query = re.sub(r"'(page|parameterCount)': '?\d+'?(, )?", "", repr(meta.get("query")))
    return Page(query, records, size, pages, number, rows) if 0 < number <= pages else None


def records_sheet(records: Sequence[dict[str, Any]], source: str, first_row: int = 1) -> SheetText:
    header = list(dict.fromkeys(key for record in records for key in record.keys()))  # noqa: SIM118
    _refuse_size(source, len(records), len(header))
    columns = ([_cell_text(record.get(key)) for record in records] for key in header)
    return SheetText(source, header, [pa.array(each, pa.string()) for each in columns], first_row)


def _workbook(data: bytes, source: str, wanted: Header) -> list[SheetText]:
    import openpyxl

    found = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{source}: unpacks to more than {MAX_FILE_BYTES >> 20} MiB")
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a size that cuts rows off
                rows = (list(map(_cell_text, row)) for row in sheet.iter_rows(values_only=True))
                head = list(islice(rows, MAX_TITLE_ROWS + 1)) or [[]]
                _, number, _ = wanted.best((row, n, "") for n, row in enumerate(head))
                body = (row for part in (head[number + 1 :], rows) for row in part)
                if percentages := wanted.percentages(head[number]):
                    below = sheet.iter_rows(min_row=number + 2)
                    body = (_with_percentages(row, percentages) for row in below)
                columns = _columns(body, source, len(head[number]))
                place = f"{source}, sheet {sheet.title}" if len(book.worksheets) > 1 else source
                found.append(SheetText(place, head[number], columns, number + 2))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{source}: not an xlsx workbook, or a damaged one: {error}") from None
    if not found:
        raise InputError(f"{source}: the workbook has no sheet")
    return found


def _with_percentages(row: Sequence[Any], positions: list[int]) -> list[str]:
    """A spreadsheet stores 100% as 1, with a format that shows it a hundred times larger."""

    def text(position: int, cell: Any) -> str:
        if position in positions and type(cell.value) in (int, float):
            codes = re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", cell.number_format)  # no literal text
            if "%" in codes.partition(";")[0]:
                return _cell_text(round(100.0 * cell.value, 10))
        return _cell_text(cell.value)

    return [text(position, cell) for position, cell in enumerate(row)]


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):  # a workbook's times are fractions of a day, and drift
        value += timedelta(milliseconds=2)
        return value.replace(microsecond=value.microsecond // 10_000 * 10_000).isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def parquet_parts(stream: BinaryIO, source: str, rows: int | None = None) -> Iterator[SheetText]:
    """Parts of so many rows, or fewer of a wide table, or else the whole."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
        _refuse_size(source, rows or file.metadata.num_rows, file.metadata.num_columns)
        if rows and file.metadata.num_rows:
            batches = file.iter_batches(
                max(rows // (file.metadata.num_columns // 16 + 1), 1), use_threads=False
            )
            tables = (pa.Table.from_batches([batch]) for batch in batches)
        else:
            tables = (each.read(use_threads=False) for each in [file])
        first_row = 1
        for table in tables:
            # pandas stores a frame's unnamed index as a column.
            names = table.column_names
            kept = table.select([n for n, name in enumerate(names) if "__index_level_" not in name])
            columns = [_as_text(column.combine_chunks()) for column in kept.columns]
            yield SheetText(source, kept.column_names, columns, first_row)
            first_row += len(table)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: not a flat Parquet table, or a damaged one: {error}") from None


def _as_text(column: Any) -> Texts:
    if pa.types.is_timestamp(column.type):  # slow to format, and few are distinct
        coded = column.dictionary_encode()
        return coded.dictionary.cast(pa.string()).take(coded.indices).fill_null("")
    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):  # a curve in a cell
        import pyarrow.compute as pc

        offsets = pc.subtract(column.offsets, column.offsets[0]).cast(pa.int32())
        return pc.binary_join(pa.ListArray.from_arrays(offsets, _listed(column.flatten())), ",")
    return column.cast(pa.string()).fill_null("")


def _listed(items: Any) -> Texts:
    """A missing number keeps its place in its list."""
    flat = not pa.types.is_nested(items.type)
    return items.cast(pa.string()).fill_null("null") if flat else _as_text(items)


def _refuse_size(source: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{source}: more than the limit of {MAX_COLUMNS:,} columns")
    if rows > MAX_ROWS or rows * columns > 10 * MAX_ROWS:
        raise InputError(f"{source}: more than {MAX_ROWS:,} rows or {10 * MAX_ROWS:,} cells")
