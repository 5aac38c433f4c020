"""The tables that differ by month or day: peak loads, outages, and an earlier test's findings."""

import calendar
import re
from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from basepoint.competitiveness.planning.study import Pair, Peak
from basepoint.errors import InputError
from basepoint.formats.files.tables.cells import DateOrder, parse_date, shown
from basepoint.formats.files.tables.hours import parse_hour_ending
from basepoint.formats.files.tables.table import Column, Row, read_table
from basepoint.formats.grids.elements import Elements
from basepoint.formats.planning.table import read_planning_table
from basepoint.market.refusals import validated
from basepoint.network.grid import Branch

_PEAKS = (
    Column("period", ("month", "day", "date", "operating day")),
    Column("load_mw", ("load", "peak", "peak mw", "peak load", "peak load mw")),
    Column("area", required=False),
    Column("hour", ("hour ending",), required=False),
    Column("wind_mw", ("wind",), required=False),
)
_OUTAGES = (
    Column("element", ("equipment", "resource", "generator", "branch")),
    Column("start", ("from", "start date", "period", "month")),
    Column("end", ("to", "end date"), required=False),
    Column("available_mw", ("available", "capacity mw", "hsl"), required=False),
)
_PRIOR = (
    Column("period"),
    Column("pair"),
    Column("competitive"),
    Column("competitive_for_year", required=False),
)
_MONTH = re.compile(
    r"(\d{4}) ?[-/.]? ?(\d\d?)|(\d\d?)[-/.](\d{4})|([a-z]{3,9})[-/., ]+(\d{4})", re.I
)


class Days(NamedTuple):
    first: date
    last: date


def parse_days(text: str, order: DateOrder | None = None) -> Days:
    """The days of a month, or one day.

    >>> [str(parse_days(text).last) for text in ("2027-02", "Jul 2027", "2027-07-15")]
    ['2027-02-28', '2027-07-31', '2027-07-15']
    """
    month = None if re.fullmatch(r"\d{5}", text) else _MONTH.fullmatch(text.strip())
    try:
        if month is None:
            return Days(*[parse_date(text, order)] * 2)
        first = parse_date(
            f"{month[1] or month[4] or month[6]}-{month[2] or month[3] or month[5]}-1"
        )
    except ValueError as error:
        if "ambiguous" in str(error):
            raise
        raise ValueError(
            f"{shown(text)} is not a month or day such as 2027-07 or 2027-07-15"
        ) from None
    return Days(first, first.replace(day=calendar.monthrange(first.year, first.month)[1]))


def parse_period(text: str, *, daily: bool, order: DateOrder | None = None) -> str:
    """Outside the daily test a day stands for its month, since spreadsheets turn months to days."""
    first, last = parse_days(text, order)
    if daily and first != last:
        raise ValueError(f"{shown(text)} is a month, and the daily test is of days")
    return first.isoformat() if daily else f"{first:%Y-%m}"


def read_peaks(path: Path, *, daily: bool) -> list[Peak]:
    """Of several hours or days in one period, the one with the most load is its peak."""
    table = read_planning_table(path, _PEAKS)
    order = table.date_order("period")
    hours: dict[tuple[str, Days, str], dict[str, Row]] = {}
    for row in table:
        period = row.parsed("period", lambda text: parse_period(text, daily=daily, order=order))
        areas = hours.setdefault((period, _days(row, "period"), _hour(row)), {})
        area = re.sub(r"^(\d+)[.,]0+$", r"\1", row.text("area"))
        if areas.setdefault(area, row) is not row:
            raise row.error(f"repeats row {table.row_number(areas[area].index)}")
    peaks = [_peak(period, areas) for (period, _, _), areas in hours.items()]
    by_load = sorted(peaks, key=lambda peak: peak.load_mw or sum(peak.area_loads_mw.values()))
    return list({peak.period: peak for peak in by_load}.values())


def _hour(row: Row) -> str:
    """The same for each spelling of an hour ending. Any other text is only a label."""
    try:
        hour, starred = parse_hour_ending(row.text("hour"))
    except ValueError:
        return row.text("hour")
    return f"{hour}{'*' * starred}"


def _peak(period: str, areas: dict[str, Row]) -> Peak:
    wind_mw = {area: row.number("wind_mw") for area, row in areas.items() if row.text("wind_mw")}
    fields = {
        "period": period,
        "load_mw": areas[""].number("load_mw") if "" in areas else None,
        "area_loads_mw": {area: row.number("load_mw") for area, row in areas.items() if area},
        "wind_mw": wind_mw.get("", sum(wind_mw.values())) if wind_mw else None,
    }
    return validated(Peak, fields, next(iter(areas.values())).place)


def with_outages(
    peaks: Sequence[Peak], path: Path, elements: Elements, owned: Collection[str]
) -> list[Peak]:
    """An outage counts in every period that it touches. Of two deratings the deeper counts."""
    spans = [parse_days(peak.period) for peak in peaks]
    branches: list[set[str]] = [set() for _ in peaks]
    capacities: list[dict[str, float]] = [{} for _ in peaks]
    for row in read_planning_table(path, _OUTAGES):
        element, mw = row.parsed("element", elements.element), row.optional_number("available_mw")
        first = _days(row, "start").first
        last = _days(row, "end" if row.text("end") else "start").last
        if last < first:
            raise row.error(f"{last} is before the start, {first}", "end")
        if mw and (mw < 0 or isinstance(element, Branch)):
            raise row.error(f"must be blank, or a generator's MW left, not {mw:g}", "available_mw")
        for span, out, left_mw in zip(spans, branches, capacities, strict=True):
            if last < span.first or span.last < first:
                continue
            if isinstance(element, Branch):
                out.add(element.name)
            elif element.name in owned:  # one with no owner has no capacity to lose
                left_mw[element.name] = min(mw or 0.0, left_mw.get(element.name, float("inf")))
    return [
        validated(Peak, dict(peak) | {"branches_out": sorted(out), "capacities_mw": mw}, str(path))
        for peak, out, mw in zip(peaks, branches, capacities, strict=True)
    ]


def with_prior(peaks: Sequence[Peak], path: Path, pairs: Sequence[Pair]) -> list[Peak]:
    """Only the pairs that the longer test found competitive for a month can be so within it."""
    passed: dict[tuple[str, str], bool] = {}
    for row in read_table(path, _PRIOR):
        verdict = "competitive_for_year" if row.text("competitive_for_year") else "competitive"
        passed[f"{_days(row, 'period').first:%Y-%m}", row.name("pair")] = row.boolean(verdict)

    def lost(month: str, pair: Pair) -> bool:
        if (month, pair.name) not in passed and not pair.approved:
            raise InputError(f"{path}: has no finding for the pair {pair.name!r} in {month}")
        return not passed.get((month, pair.name), True)

    names = (tuple(pair.name for pair in pairs if lost(peak.period[:7], pair)) for peak in peaks)
    return [
        peak.model_copy(update={"non_competitive": failed})
        for peak, failed in zip(peaks, names, strict=True)
    ]


def _days(row: Row, column: str) -> Days:
    order = row.table.date_order(column)
    if order is None and column in ("start", "end"):  # either column can prove the order
        order = row.table.date_order("end" if column == "start" else "start")
    return row.parsed(column, lambda text: parse_days(text, order))
