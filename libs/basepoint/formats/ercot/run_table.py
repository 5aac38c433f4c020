"""Rows of (time, name, number) from any number of tables, in any order, as one matrix."""

from datetime import datetime

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.files.tables.table import Table
from basepoint.market.calendar import instants_at, local
from basepoint.market.values import MAX_PRICE, Floats, Indices
from basepoint.settlement.prices.history import RunTable

MAX_CELLS = 250_000_000  # 2 GB: a year of 2,000 points, or six weeks of 20,000 buses


class RunTableBuilder:
    """A repeated row counts once. Two different numbers for one time and name are refused."""

    def __init__(self, what: str) -> None:
        self.what = what
        self.hint = ""  # the likely cause of two different numbers, where the reader knows one
        self.repeated_rows = 0
        self._column: dict[str, int] = {}
        self._rows: dict[datetime, Floats] = {}
        self._sources: dict[datetime, list[str]] = {}

    def add(
        self,
        table: Table,
        times: tuple[list[datetime], Indices],
        names: tuple[list[str], Indices],
        values: Floats,
    ) -> None:
        """Times and names come as distinct values and an index for each row. NaN skips a row."""
        (instants, time_of), (labels, name_of) = times, names
        column = self._column
        column_of = np.array([column.setdefault(n, len(column)) for n in labels], np.intp)[name_of]
        if (len(self._rows) + len(set(instants) - self._rows.keys())) * len(column) > MAX_CELLS:
            cause = f"more than {MAX_CELLS:,} times by names in all; take a shorter span"
            raise InputError(f"{table.source}: {cause}")
        for index in np.flatnonzero(np.abs(values) > MAX_PRICE)[:1]:
            raise InputError(f"{table.place(index)}: {values[index]:g} is beyond ±{MAX_PRICE:,.0f}")
        order = np.flatnonzero(~np.isnan(values))
        order = order[np.argsort(time_of[order], kind="stable")]
        for rows in np.split(order, np.flatnonzero(np.diff(time_of[order])) + 1):
            if len(rows):
                self._merge(table, instants[time_of[rows[0]]], rows, column_of[rows], values[rows])

    def build(self) -> RunTable:
        times, names = sorted(self._rows), sorted(self._column)
        order = np.array([self._column[name] for name in names], np.intp)
        values = np.empty((len(times), len(names)))
        for row, time in zip(values, times, strict=True):
            row[:] = self._row(time)[order]
        return RunTable(times, names, values)

    def _row(self, time: datetime) -> Floats:
        known = self._rows.get(time, np.empty(0))
        return np.concatenate([known, np.full(len(self._column) - len(known), np.nan)])

    def _merge(
        self, table: Table, time: datetime, rows: Indices, columns: Indices, values: Floats
    ) -> None:
        before = self._row(time)
        after = before.copy()
        after[columns] = values
        np.copyto(after, before, where=~np.isnan(before))
        # The noise in a spreadsheet's last digits does not make another price.
        for clash in np.flatnonzero(np.abs(after[columns] - values) > 1e-9)[:1]:
            column = columns[clash]
            other = " or ".join(self._sources.get(time, [])[:3])
            if np.isnan(before[column]):
                twin = rows[(columns == column) & (values == after[column])][0]
                other = f"row {table.row_number(twin)}"
            twice = len(instants_at(local(time).replace(tzinfo=None))) == 2
            hint = "; that hour comes twice, so check the repeated-hour flag" * twice or self.hint
            raise InputError(
                f"{table.place(rows[clash])}: two different {self.what} for "
                f"{list(self._column)[column]} at {local(time):%m/%d/%Y %H:%M:%S %Z}: "
                f"{values[clash]:.12g} here and {after[column]:.12g} in {other}{hint}"
            )
        self.repeated_rows += len(rows) - int(np.isnan(before).sum() - np.isnan(after).sum())
        self._rows[time] = after
        self._sources.setdefault(time, []).append(table.source)
