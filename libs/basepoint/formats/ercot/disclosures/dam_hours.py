"""Which hour of the Operating Day each row of a DAM disclosure is for. Hours count from 0."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from datetime import date, datetime
from functools import partial

from basepoint.errors import InputError
from basepoint.formats.ercot.disclosures.dam_layout import DATE, HOUR, START
from basepoint.formats.ercot.downloads import REPEATED
from basepoint.formats.ercot.wording import some
from basepoint.formats.files.archives import Note
from basepoint.formats.files.tables.cells import parse_date, parse_flag
from basepoint.formats.files.tables.hours import HourEnding, parse_hour_ending
from basepoint.formats.files.tables.table import Row, Table
from basepoint.market import calendar

_REPEATED_HOUR = 2  # the hour ending that a 25-hour day has twice


class DayHours:
    """ERCOT's files have no flag for the repeated hour, and number a short or long day two ways."""

    def __init__(self, tables: Sequence[Table], note: Note) -> None:
        days = {day: table.source for table in tables for day in _days(table)}
        if len(days) > 1:
            listed = some([f"{day:%m/%d/%Y}" for day in sorted(days)])
            raise InputError(
                f"{some([*dict.fromkeys(days.values())])}: give one Operating Day, not {listed}"
            )
        self.starts: list[datetime] = calendar.periods_of(min(days), calendar.HOUR)
        self._note, count = note, len(self.starts)
        labels = {
            end.hour for table in tables if not table.has(START) for end in self._ends(table)[0]
        }
        self._order = list(range(1, count + 1))
        if count == 23:
            skipped = next((each for each in (3, 24, 2) if each not in labels), 3)
            self._order = [each for each in range(1, 25) if each != skipped]
        elif count == 25 and 25 not in labels:
            self._order = sorted([*range(1, 25), _REPEATED_HOUR])

    def of(self, tables: Sequence[Table], key: Callable[[Row], Hashable]) -> list[tuple[int, Row]]:
        """The rows of one file. No hour has the same `key` twice."""
        rows = [
            (hour, row)
            for table in tables
            for hour, row in zip(self._hours(table), table, strict=True)
        ]
        first = tables[0]
        told = first.has(START) or first.has(REPEATED.name)
        if told or self._order.count(_REPEATED_HOUR) < 2 or any(t.has_stars(HOUR) for t in tables):
            return rows
        self._note("the repeated hour has no flag, so the order of the rows tells the two apart")
        places = [n for n, (hour, _) in enumerate(rows) if hour == _REPEATED_HOUR - 1]
        for place in _later(places, [key(rows[n][1]) for n in places]):
            rows[place] = (_REPEATED_HOUR, rows[place][1])
        return rows

    def _ends(self, table: Table) -> tuple[list[HourEnding], list[int]]:
        ends, codes = table.coded(HOUR, partial(parse_hour_ending, last=max(len(self.starts), 24)))
        return ends, codes.tolist()

    def _hours(self, table: Table) -> list[int]:
        if table.has(START):
            starts, of_row = table.instants(START, REPEATED.name)
            hours = [(start - self.starts[0]) // calendar.HOUR for start in starts]
            return [hours[each] for each in of_row.tolist()]
        ends, codes = self._ends(table)
        flags, flag_of = table.coded(REPEATED.name, parse_flag, blank=True)
        for code, end in enumerate(ends):
            if end.hour not in self._order:
                raise Row(table, codes.index(code)).error("the clocks skip this hour", HOUR)
        twice = self._order.count(_REPEATED_HOUR) == 2
        return [
            self._order.index(ends[code].hour)
            + bool(
                twice and ends[code].hour == _REPEATED_HOUR and (ends[code].starred or flags[flag])
            )
            for code, flag in zip(codes, flag_of.tolist(), strict=True)
        ]


def _days(table: Table) -> list[date]:
    if table.has(START):
        return [calendar.operating_day(each) for each in table.instants(START, REPEATED.name)[0]]
    return table.coded(DATE, partial(parse_date, order=table.date_order(DATE)))[0]


def _later(places: list[int], keys: list[Hashable]) -> list[int]:
    """The second hour's rows: all from the first repeat on, or else each key's second."""
    seen, repeats = Counter[Hashable](), []
    for number, key in enumerate(keys):
        if seen[key]:
            repeats.append(number)
        seen[key] += 1
    if repeats and len(set(rest := keys[repeats[0] :])) == len(rest):
        return places[repeats[0] :]
    return [places[number] for number in repeats]
