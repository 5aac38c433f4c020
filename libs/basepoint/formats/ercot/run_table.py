"""Rows of (time, name, number) from any number of tables, in any order, as one matrix.

The rows are set aside by day, and then each day's become its part of the matrix. Only one day is
in memory at a time.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basepoint.errors import InputError
from basepoint.formats.ercot.wording import counted, some
from basepoint.formats.files.archives import Note
from basepoint.formats.files.scratch import Scratch
from basepoint.formats.files.tables.table import Table
from basepoint.formats.files.tables.times import Times, instant_of, instants_of
from basepoint.market.calendar import instants_at, local
from basepoint.market.values import MAX_PRICE, Floats, Indices
from basepoint.settlement.prices.history import RunTable

MAX_CELLS = 2_500_000_000  # twenty years of 1,000 points, or a year of 20,000 buses
MAX_CELLS_A_DAY = 50_000_000
STAND_IN = "\t"  # ends a name whose numbers count only on a day when the plain name has none

_DAY_MS = 86_400_000
_RECORD = np.dtype([("ms", "u4"), ("name", "u4"), ("row", "u4"), ("value", "f8")])


class _Piece(NamedTuple):
    """One table's records of one day."""

    source: str
    hint: str
    first: int
    size: int


@dataclass(frozen=True)
class StoredRuns:
    """A `RunTable` that is read a few rows at a time."""

    times: list[datetime]
    names: list[str]
    cells: Scratch
    count: int  # of the cells that hold a number
    gapped: list[str]  # the names that some row lacks
    short_rows: list[datetime]  # the rows that lack a name which others of their day have

    def rows(self, first: int, last: int) -> RunTable:
        times, width = self.times[first:last], len(self.names)
        values = self.cells.read(first * width, len(times) * width)
        return RunTable(times, self.names, values.reshape(len(times), width))

    def around(self, start: datetime, end: datetime) -> RunTable:
        """From the last row at or before `start` to the first at or after `end`."""
        first = max(bisect_right(self.times, start) - 1, 0)
        return self.rows(first, bisect_left(self.times, end) + 1)

    def whole(self) -> RunTable:
        return self.rows(0, len(self.times))


class RunTableBuilder:
    """A repeated row counts once. Two different numbers for one time and name are refused."""

    def __init__(self, what: str) -> None:
        self.what = what
        self.hint = ""  # the likely cause of two different numbers, where the reader knows one
        self.repeated_rows = 0
        self._number: dict[str, int] = {}
        self._records = Scratch(_RECORD)
        self._days: dict[int, list[_Piece]] = defaultdict(list)
        self._posted: set[str] = set()
        # By day, then by what they correct and when they were made.
        self._corrections: dict[int, dict[tuple[str, int], list[_Piece]]] = defaultdict(dict)

    def add(
        self, table: Table, times: Times, names: tuple[list[str], Indices], values: Floats
    ) -> None:
        """Names come as distinct values and an index for each row."""
        self._posted.update(names[0])
        for day, piece in self._set_aside(table, times, names, values, np.arange(len(table))):
            self._days[day].append(piece)

    def correct(
        self,
        table: Table,
        times: Times,
        names: tuple[list[str], Indices],
        values: Floats,
        made: Times,
        kind: str = "",
    ) -> None:
        """Numbers that replace those added. Of two corrections, the one `made` later holds."""
        for number, made_ms in enumerate(made.ms.tolist()):
            rows = np.flatnonzero(made.of_row == number)
            for day, piece in self._set_aside(table, times, names, values, rows):
                self._corrections[day].setdefault((kind, made_ms), []).append(piece)

    def build(self, note: Note, kind: str = "") -> StoredRuns:
        """`kind` chooses the corrections that apply."""
        if not self._days:
            sources = _sources(p for day in self._corrections.values() for p in day.values())
            raise InputError(f"{sources}: these are corrections; give the {self.what} too")
        names = sorted({name.removesuffix(STAND_IN) for name in self._posted})
        stand_ins = sorted(name for name in self._posted if name.endswith(STAND_IN))
        column = {name: number for number, name in enumerate(names + stand_ins)}
        column_of = np.array([column.get(name, -1) for name in self._number], np.intp)
        stood_for = np.array([column[name.removesuffix(STAND_IN)] for name in stand_ins], np.intp)
        times, cells, corrected = list[datetime](), Scratch(float), 0
        counts, short_rows = np.zeros(len(names), int), list[datetime]()
        for day, pieces in sorted(self._days.items()):
            records = self._read(pieces)
            ms = np.unique(records["ms"])
            if (len(times) + len(ms)) * len(column) > MAX_CELLS or (
                len(ms) * len(column) > MAX_CELLS_A_DAY
            ):
                limits = f"{MAX_CELLS_A_DAY:,} times by names in a day, or {MAX_CELLS:,} in all"
                raise InputError(f"{pieces[0].source}: more than {limits}")
            values = self._matrix(day, pieces, records, ms, column_of, len(column))
            posted = ~np.isnan(values)
            self.repeated_rows += len(records) - int(posted.sum())
            changed = np.zeros(values.shape, bool)
            for (of_kind, _), later in sorted(self._corrections.get(day, {}).items()):
                if of_kind == kind:
                    new = self._matrix(day, later, self._read(later), ms, column_of, len(column))
                    applies = ~np.isnan(new) & posted.any(axis=0)
                    np.copyto(values, new, where=applies)
                    changed |= applies
            corrected += int(changed.sum())
            lacking = np.flatnonzero(~posted[:, stood_for].any(axis=0))
            values[:, stood_for[lacking]] = values[:, len(names) + lacking]
            known = ~np.isnan(values[:, : len(names)])
            cells.append(values[:, : len(names)])
            runs = instants_of(ms.astype(np.int64) + day * _DAY_MS)
            times += runs
            counts += known.sum(axis=0)
            short_rows += compress(runs, (known.sum(axis=1) < known.any(axis=0).sum()).tolist())
        self._records.close()
        self._note_corrections(note, kind, corrected)
        gapped = list(compress(names, (counts < len(times)).tolist()))
        return StoredRuns(times, names, cells, int(counts.sum()), gapped, short_rows)

    def _note_corrections(self, note: Note, kind: str, corrected: int) -> None:
        groups = [group for day in self._corrections.values() for group in day.items()]
        if used := [pieces for (of_kind, _), pieces in groups if of_kind == kind]:
            rest = sum(piece.size for pieces in used for piece in pieces) - corrected
            more = counted(rest, "more is", "more are")
            unused = f"; {more} superseded, repeated or for what is not in the input"
            note(
                f"{_sources(used)}: price corrections are applied to {corrected:,} of the "
                f"{self.what}{unused if rest else ''}"
            )
        if others := [pieces for (of_kind, _), pieces in groups if of_kind != kind]:
            note(f"{_sources(others)}: skipped: these corrections are not of {self.what} {kind}")

    def _set_aside(
        self,
        table: Table,
        times: Times,
        names: tuple[list[str], Indices],
        values: Floats,
        rows: Indices,
    ) -> list[tuple[int, _Piece]]:
        for index in np.flatnonzero(np.abs(values) > MAX_PRICE)[:1]:
            raise InputError(f"{table.place(index)}: {values[index]:g} is beyond ±{MAX_PRICE:,.0f}")
        number = self._number
        numbers = np.array([number.setdefault(name, len(number)) for name in names[0]], np.uint32)
        days, ms = np.divmod(times.ms, _DAY_MS)
        rows = rows[np.argsort(days[times.of_row[rows]], kind="stable")]
        time_of, records = times.of_row[rows], np.empty(len(rows), _RECORD)
        records["ms"], records["name"] = ms[time_of], numbers[names[1][rows]]
        records["row"], records["value"] = table.row_numbers[rows], values[rows]
        first, day_of = self._records.append(records), days[time_of]
        edges = [0, *(np.flatnonzero(np.diff(day_of)) + 1).tolist(), len(rows)]
        return [
            (int(day_of[begin]), _Piece(table.source, self.hint, first + begin, end - begin))
            for begin, end in pairwise(edges)
        ]

    def _read(self, pieces: list[_Piece]) -> NDArray[Any]:
        return np.concatenate([self._records.read(piece.first, piece.size) for piece in pieces])

    def _matrix(
        self,
        day: int,
        pieces: list[_Piece],
        records: NDArray[Any],
        ms: NDArray[Any],
        column_of: Indices,
        width: int,
    ) -> Floats:
        """The records at those times and columns. Any others are passed over."""
        rows = np.searchsorted(ms, records["ms"]).clip(max=len(ms) - 1)
        columns, values = column_of[records["name"]], records["value"]
        inside = (ms[rows] == records["ms"]) & (columns >= 0)
        cell = np.where(inside, rows * width + columns, -1)
        cells = np.full(len(ms) * width + 1, np.nan)
        cells[cell] = values
        # The noise in a spreadsheet's last digits does not make another price.
        for one in np.flatnonzero(inside & (np.abs(cells[cell] - values) > 1e-9))[:1]:
            other = np.flatnonzero((cell == cell[one]) & (values == cells[cell[one]]))[0]
            raise self._clash(day, pieces, records, sorted([one, other]))
        return cells[:-1].reshape(len(ms), width)

    def _clash(
        self, day: int, pieces: list[_Piece], records: NDArray[Any], pair: list[Any]
    ) -> InputError:
        ends = np.cumsum([piece.size for piece in pieces])
        first, second = (pieces[n] for n in np.searchsorted(ends, pair, side="right"))
        here, there = records[pair]
        other = f"row {there['row']}"
        if first.source != second.source:
            here, there, other = there, here, f"{first.source}, row {here['row']}"
        wall = local(instant_of(day * _DAY_MS + int(here["ms"])))
        twice = len(instants_at(wall.replace(tzinfo=None))) == 2
        hint = "; that hour comes twice, so check the repeated-hour flag" * twice or second.hint
        name = list(self._number)[here["name"]].removesuffix(STAND_IN)
        return InputError(
            f"{second.source}: row {here['row']}: two different {self.what} for {name} at "
            f"{wall:%m/%d/%Y %H:%M:%S %Z}: {here['value']:.12g} here and {there['value']:.12g} "
            f"in {other}{hint}"
        )


def _sources(groups: Iterable[list[_Piece]]) -> str:
    return some(sorted({piece.source for pieces in groups for piece in pieces}))
