"""The cells of a delimited, xlsx, Parquet or JSON file as columns of text, below their header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice, zip_longest
from typing import Any

import pyarrow as pa
import pyarrow.csv

from basepoint.errors import InputError
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.tables.header import Header
from basepoint.formats.files.text import MAX_FILE_BYTES, decode

MAX_ROWS = 50_000_000
MAX_COLUMNS = 2_000
MAX_TITLE_ROWS = 50
SEPARATORS = ",;\t|"
_HEAD_CHARACTERS = 1 << 18
_DIALECT: dict[str, Any] = {"skipinitialspace": True}

Texts = Any  # a pyarrow array of strings; pyarrow has no type information


@dataclass(frozen=True)
class SheetText:
    source: str
    header: list[str]
    columns: list[Texts]  # may outnumber the header's cells
    first_row: int  # the number, as a spreadsheet shows it, of the row below the header
    separator: str | None = None


def read_sheets(data: bytes, source: str, wanted: Header) -> list[SheetText]:
    """A file is one sheet, unless it is a workbook. The content decides, not the file's name."""
    if data.startswith(b"PAR1"):
        return [_parquet(data, source)]
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, source, wanted)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old or encrypted Excel file; save it as xlsx or CSV")
    text = decode(data, source)
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")  # all invisible
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    if "\x00" in text:
        raise InputError(f"{source}: not a CSV, xlsx or Parquet file: it holds NUL bytes")
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        return [_json(text, source)]
    return [_delimited(text, source, wanted)]


def _delimited(text: str, source: str, wanted: Header) -> SheetText:
    lines = list(islice(io.StringIO(text[:_HEAD_CHARACTERS], newline=""), MAX_TITLE_ROWS + 1))
    declared = re.match(r'"?sep=([^"\r\n])', lines[0], re.IGNORECASE)
    separators = declared[1] if declared else SEPARATORS
    splits = (
        (next(csv.reader([line], delimiter=separator, **_DIALECT), []), number, separator)
        for number, line in enumerate(lines)
        for separator in separators
    )
    try:
        header, number, separator = wanted.best(splits)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{source}: not a table: {error}") from None
    _refuse_size(source, 0, len(header))
    body = text[sum(map(len, lines[: number + 1])) :]
    columns = _regular_columns(body, separator, len(header))
    if columns is None:
        columns = _columns(_records(body, separator, source, number + 2), source, len(header))
    return SheetText(source, header, columns, number + 2, separator)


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
        if records and isinstance(records[0], dict):
            header = list(dict.fromkeys(key for record in records for key in record.keys()))  # noqa: SIM118
            records = ([record.get(key) for key in header] for record in records)
        else:
            header = [str(field["name"]) for field in document["fields"]]
        rows = (list(map(_cell_text, record)) for record in records)
        return SheetText(source, header, _columns(rows, source, len(header)), first_row=1)
    except (KeyError, TypeError, AttributeError, UnicodeError):
        cause = "the JSON is neither a list of records nor an object with fields and data"
        raise InputError(f"{source}: {cause}") from None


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


def _parquet(data: bytes, source: str) -> SheetText:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        _refuse_size(source, file.metadata.num_rows, file.metadata.num_columns)
        table = file.read(use_threads=False)
        # pandas stores a frame's unnamed index as a column.
        kept = [n for n, name in enumerate(table.column_names) if "__index_level_" not in name]
        table = table.select(kept)
        columns = [_as_text(column.combine_chunks()) for column in table.columns]
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: not a flat Parquet table, or a damaged one: {error}") from None
    return SheetText(source, table.column_names, columns, first_row=1)


def _as_text(column: Any) -> Texts:
    if pa.types.is_timestamp(column.type):  # slow to format, and few are distinct
        coded = column.dictionary_encode()
        return coded.dictionary.cast(pa.string()).take(coded.indices).fill_null("")
    return column.cast(pa.string()).fill_null("")


def _refuse_size(source: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{source}: more than the limit of {MAX_COLUMNS:,} columns")
    if rows > MAX_ROWS or rows * columns > 10 * MAX_ROWS:
        raise InputError(f"{source}: more than {MAX_ROWS:,} rows or {10 * MAX_ROWS:,} cells")
