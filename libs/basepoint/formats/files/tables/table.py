"""The one reader of tables, as people save them: CSV in any dialect, xlsx and Parquet.

>>> data = b"Fuel prices\\n\\nDay;Price ($/MMBtu)\\n2026-07-15;3,25\\n"
>>> table = parse_table(data, "fuel.csv", [Column("day"), Column("price", ("FIP",))])
>>> [(row.place, row.date("day").day, row.number("price")) for row in table]
[('fuel.csv: row 4', 15, 3.25)]

Small tables are read by row; large ones by column, with `numbers`, `coded` and `times`.
"""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from basepoint.errors import InputError
from basepoint.formats.files.tables import cells
from basepoint.formats.files.tables.cells import DateOrder, DecimalMark
from basepoint.formats.files.tables.header import Column, Header
from basepoint.formats.files.tables.hours import parse_hour_ending
from basepoint.formats.files.tables.sheets import SheetText, Texts, read_sheets
from basepoint.formats.files.tables.times import (
    Times,
    distinct,
    instants_of,
    parse_ms,
    split_at_hour,
)
from basepoint.formats.files.text import read_bytes
from basepoint.market.refusals import unknown
from basepoint.market.values import Floats, Indices

__all__ = ["Column", "Row", "Table", "parse_table", "parse_tables", "read_table"]

Parsed = TypeVar("Parsed")
Others = Literal["ignore", "refuse"]
_BLANK, _TRUE = pa.scalar("", pa.string()), pa.scalar(True, pa.bool_())


class Table:
    """The wanted columns of the rows that hold anything. An absent optional column is blank."""

    def __init__(
        self, sheet: SheetText, header: Header, others: Others, date_order: DateOrder | None
    ) -> None:
        self.source, self.header = sheet.source, tuple(sheet.header)
        self.page = sheet.page
        self.unused: list[str] = []  # the titles of the other columns that hold anything
        self._separator, self._date_order = sheet.separator, date_order
        positions = header.positions(sheet.header, sheet.source)
        trimmed = [pc.utf8_trim_whitespace(column) for column in sheet.columns]
        filled = [pc.not_equal(column, _BLANK) for column in trimmed]
        # Files that were joined end to end repeat their header.
        titles = pa.array([title.strip() for title in sheet.header], pa.string())
        heading = [pc.equal(trimmed[n], titles[n]) for n in positions.values()]
        kept = pc.and_not(reduce(pc.or_, filled), reduce(pc.and_, heading))
        self.row_numbers = pc.indices_nonzero(kept).to_numpy() + sheet.first_row
        for position in sorted(set(range(len(trimmed))) - set(positions.values())):
            title = "".join(sheet.header[position : position + 1]).strip()
            first = pc.index(filled[position].filter(kept), _TRUE).as_py()
            if title and others == "refuse":
                raise InputError(f"{self.source}: {unknown('column', title, header.names)}")
            if title and first >= 0:
                self.unused.append(title)
            if not title and first >= 0 and position > max(positions.values()):
                cause = "has more cells than the header; is a separator inside a cell not quoted?"
                raise InputError(f"{self.place(first)}: {cause}")
        self._names = header.names
        self.date_orders: dict[str, DateOrder | None] = {}  # of the columns read so far
        self._keep({name: trimmed[n] for name, n in positions.items()}, kept)

    def _keep(self, columns: dict[str, Texts], rows: Any) -> None:
        every = len(self) == len(rows)
        self._found = {name: each if every else each.filter(rows) for name, each in columns.items()}
        self._columns = dict.fromkeys(self._names, pa.repeat(_BLANK, len(self))) | self._found
        self._texts: dict[str, list[str]] = {}
        self._stars: dict[str, bool] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self)))

    def has(self, column: str) -> bool:
        return column in self._found

    def filled(self, column: str) -> NDArray[np.bool_]:
        return np.asarray(pc.not_equal(self._columns[column], _BLANK))

    def only(self, rows: NDArray[np.bool_]) -> "Table":
        part = copy(self)
        part.row_numbers = self.row_numbers[rows]
        part._keep(self._found, pa.array(rows))
        return part

    def row_number(self, index: int) -> int:
        """The number that a spreadsheet shows beside the row."""
        return int(self.row_numbers[index])

    def place(self, index: int) -> str:
        return f"{self.source}: row {self.row_number(index)}"

    def texts(self, column: str) -> list[str]:
        if column not in self._texts:
            self._texts[column] = self._columns[column].to_pylist()
        return self._texts[column]

    def coded(
        self, column: str, parse: Callable[[str], Parsed], *, blank: bool = False
    ) -> tuple[list[Parsed], Indices]:
        """Each distinct cell parsed once, and for each row the index of its value."""
        encoded = self._columns[column].dictionary_encode()
        codes: Indices = encoded.indices.to_numpy().astype(np.intp)
        values = []
        for code, text in enumerate(encoded.dictionary.to_pylist()):
            try:
                values.append(parse(text if blank else _filled(text)))
            except ValueError as error:
                raise Row(self, int(np.argmax(codes == code))).error(str(error), column) from None
        return values, codes

    def numbers(self, column: str) -> Floats:
        if self._separator != ";":
            try:
                plain: Floats = self._columns[column].cast(pa.float64()).to_numpy()
                if np.isfinite(plain).all() and not self._has_commas:
                    return plain
            except pa.ArrowInvalid:
                pass  # some cell is not plain: read each distinct one with care
        values, codes = self.coded(column, self.parse_number)
        return np.array(values, float)[codes]

    def times(
        self,
        column: str,
        repeated_column: str | None = None,
        order: DateOrder | None = None,
        *,
        utc: bool = False,
    ) -> Times:
        """A time with no offset is on the market's clock, unless the column is in `utc`."""
        stamps = self._columns[column].dictionary_encode()
        hours, hour_of, past_ms = split_at_hour(stamps.dictionary)
        order = order or self._order_among(column, hours)
        codes, flags = stamps.indices.to_numpy().astype(np.intp), list[bool | None]([None])
        if repeated_column and self.has(repeated_column):
            flags, flag_of = self.coded(repeated_column, cells.parse_flag, blank=True)
            codes = codes * len(flags) + flag_of
        used = np.bincount(codes) > 0
        stamp_of, flag_of = np.divmod(np.flatnonzero(used), len(flags))
        codes = (np.cumsum(used) - 1)[codes]
        keys, key_of = np.unique(hour_of[stamp_of] * len(flags) + flag_of, return_inverse=True)
        hour_ms = []
        for number, key in enumerate(keys.tolist()):
            hour, flag = divmod(key, len(flags))
            parse = partial(parse_ms, order=order, repeated=flags[flag], utc=utc)
            try:
                hour_ms.append(parse(hours[hour]))
            except ValueError as error:
                row = Row(self, int(np.argmax(key_of[codes] == number)))
                row.parsed(column, parse)  # fails alike, but names the cell as it is written
                raise row.error(str(error), column) from None
        return distinct(np.array(hour_ms, np.int64)[key_of] + past_ms[stamp_of], codes)

    def instants(
        self, column: str, repeated_column: str | None = None, order: DateOrder | None = None
    ) -> tuple[list[dt.datetime], Indices]:
        """The distinct times in UTC, in order, and for each row the index of its own."""
        ms, of_row = self.times(column, repeated_column, order)
        return instants_of(ms), of_row

    def parse_number(self, text: str) -> float:
        """A number, read with the decimal mark that the table's other numbers show."""
        with suppress(ValueError):
            return cells.parse_number(text, None)
        if self._separator is None and "," not in text:  # a typed cell, written out by us
            return cells.parse_number(text, ".")
        if shown := self._decimal_marks_shown:
            return cells.parse_number(text, _only(shown))
        doubtful = self._separator == ";" or ("," in text and self._separator != ",")
        return cells.parse_number(text, None if doubtful else ".")

    def date_order(self, column: str) -> DateOrder | None:
        """The order that the column's own dates prove, or else the one that the reader gave."""
        if column not in self.date_orders:
            self._order_among(column, self._columns[column].unique().to_pylist())
        return self.date_orders[column]

    def _order_among(self, column: str, texts: list[str]) -> DateOrder | None:
        shown = cells.date_orders_shown(texts)
        self.date_orders[column] = _only(shown) if shown else self._date_order
        return self.date_orders[column]

    def has_stars(self, column: str) -> bool:
        """Whether the column marks the repeated hour as 2*."""
        if column not in self._stars:
            self._stars[column] = bool(pc.any(pc.ends_with(self._columns[column], "*")).as_py())
        return self._stars[column]

    @cached_property
    def _has_commas(self) -> bool:
        """Without one, 1.234 cannot mean 1234."""
        return any(
            b"," in (each.buffers()[2] or pa.py_buffer(b"")).to_pybytes()  # all its cells, joined
            for each in self._found.values()
        )

    @cached_property
    def _decimal_marks_shown(self) -> set[DecimalMark]:
        unique: list[Texts] = [column.unique() for column in self._found.values()]
        marked = (each.filter(pc.match_substring_regex(each, r"\d[.,]\d")) for each in unique)
        readings = (cells.number_readings(text) for each in marked for text in each.to_pylist())
        return {mark for only in readings if len(only) == 1 for mark in only}


@dataclass(frozen=True)
class Row:
    """One row. `text` gives "" for a blank cell; the parsers refuse one."""

    table: Table
    index: int

    @property
    def place(self) -> str:
        return self.table.place(self.index)

    def error(self, cause: str, column: str | None = None) -> InputError:
        return InputError(": ".join(filter(None, [self.place, column, cause])))

    def text(self, column: str) -> str:
        return self.table.texts(column)[self.index]

    def parsed(self, column: str, parse: Callable[[str], Parsed]) -> Parsed:
        try:
            return parse(_filled(self.text(column)))
        except ValueError as error:
            raise self.error(str(error), column) from None

    def name(self, column: str) -> str:
        return self.parsed(column, cells.parse_name)

    def number(self, column: str) -> float:
        return self.parsed(column, self.table.parse_number)

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if self.text(column) else None

    def integer(self, column: str) -> int:
        return self.parsed(column, cells.parse_integer)

    def boolean(self, column: str) -> bool:
        return self.parsed(column, cells.parse_boolean)

    def date(self, column: str) -> dt.date:
        order = self.table.date_order(column)
        return self.parsed(column, lambda text: cells.parse_date(text, order))

    def hour_start(self, column: str, day: dt.date, repeated: bool | None = None) -> dt.datetime:
        """The start of an hour ending. `repeated` is the row's repeated-hour flag."""
        stars = self.table.has_stars(column)
        return self.parsed(
            column, lambda text: parse_hour_ending(text).start(day, repeated, stars=stars)
        )

    def instant(self, column: str, repeated_column: str | None = None) -> dt.datetime:
        """A time in UTC. One with no offset is on the market's clock."""
        order, flagged = self.table.date_order(column), repeated_column
        repeated = self.boolean(flagged) if flagged and self.text(flagged) else None
        return self.parsed(
            column, lambda text: cells.market_instant(cells.parse_time(text, order), repeated)
        )


def parse_tables(
    data: bytes,
    source: str,
    columns: Sequence[Column],
    *,
    others: Others = "ignore",
    date_order: DateOrder | None = None,
) -> list[Table]:
    """The table in a file, or one for each sheet of a workbook that has the required columns."""
    header = Header(columns)
    return tables_of(read_sheets(data, source, header), header, others, date_order)


def tables_of(
    found: list[SheetText], header: Header, others: Others, date_order: DateOrder | None
) -> list[Table]:
    whole = [sheet for sheet in found if header.complete(sheet.header)]
    nearest = max(found, key=lambda sheet: header.score(sheet.header))
    return [Table(sheet, header, others, date_order) for sheet in whole or [nearest]]


def parse_table(
    data: bytes,
    source: str,
    columns: Sequence[Column],
    *,
    others: Others = "ignore",
    date_order: DateOrder | None = None,
) -> Table:
    """The one table in some bytes.

    `others` says what to do with a column that was not asked for. `date_order` settles a date such
    as 01/02/2026 where no other date in its column does; without it, such a date is refused.
    """
    tables = parse_tables(data, source, columns, others=others, date_order=date_order)
    if len(tables) > 1:
        raise InputError(f"{source}: {len(tables)} sheets hold such a table; keep only one")
    return tables[0]


def read_table(path: Path, columns: Sequence[Column]) -> Table:
    return parse_table(read_bytes(path), str(path), columns)


def _filled(text: str) -> str:
    if not text:
        raise ValueError("is blank")
    return text


def _only(shown: set[Parsed]) -> Parsed | None:
    return next(iter(shown)) if len(shown) == 1 else None
