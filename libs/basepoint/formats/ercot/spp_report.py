"""Published Settlement Point Prices: report NP6-905, and ERCOT's yearly workbooks of it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.ercot.api_pages import Pages
from basepoint.formats.ercot.downloads import (
    CORRECTED_AT,
    CORRECTED_AT_UTC,
    MARKET,
    REPEATED,
    corrected_at,
    report_tables,
    times_in,
)
from basepoint.formats.ercot.run_table import STAND_IN, RunTableBuilder, StoredRuns
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.tables import cells
from basepoint.formats.files.tables.hours import HourEnding, parse_hour_ending
from basepoint.formats.files.tables.table import Column, Row, Table
from basepoint.formats.files.tables.times import Times, distinct, ms_of
from basepoint.market.calendar import HOUR, SETTLEMENT_INTERVAL, periods_of
from basepoint.market.values import Indices

_START, _END = ("IntervalStart", "IntervalStartUTC"), ("IntervalEnd", "IntervalEndUTC")
_PRICE, _CORRECTED = "SettlementPointPrice", "SPPCorrected"
INTERVAL_COLUMNS = (
    Column("DeliveryDate", ("OperatingDay", "OperDay"), instead=_START),
    Column("DeliveryHour", ("HourEnding",), instead=_START),
    Column("DeliveryInterval", ("Interval",), instead=_START),
    *(Column(local, (f"{local}Local",), required=False) for local, _ in (_START, _END)),
    *(Column(name, required=False) for name in (_START[1], _END[1])),
    REPEATED,
)
_COLUMNS = (
    *INTERVAL_COLUMNS,
    Column("SettlementPointName", ("SettlementPoint", "Location")),
    Column("SettlementPointType", required=False),
    Column(_PRICE, ("SPP",), instead=(_CORRECTED,)),
    *(Column(name, required=False) for name in (_CORRECTED, "LocationType")),
    *(MARKET, CORRECTED_AT, CORRECTED_AT_UTC),
)
_INTERVAL_MS = 1_000 * SETTLEMENT_INTERVAL.seconds
_BY_ENERGY = re.compile(r"(EW|ENERGY.?WEIGHTED)$")


def read_prices(
    files: Iterable[ReportFile], note: Note, *, energy_weighted: bool = False
) -> StoredRuns:
    """Prices by the start of their interval, with the corrections (NP4-197) among the files.

    ERCOT posts each load zone twice: weighted by time (LZ) and by energy (LZEW). `energy_weighted`
    chooses between the two on a day that has both.
    """
    builder, pages = RunTableBuilder("published prices"), Pages(note)
    for table in report_tables(files, _COLUMNS, note):
        starts = interval_starts(table, note)
        pages.add(table, starts)
        names = _names(table, energy_weighted)
        if table.has(_CORRECTED):
            builder.correct(table, starts, names, table.numbers(_CORRECTED), corrected_at(table))
        else:
            builder.add(table, starts, names, table.numbers(_PRICE))
    pages.note_missing()
    return builder.build(note)


def interval_starts(table: Table, note: Note) -> Times:
    labelled = all(map(table.has, ("DeliveryDate", "DeliveryHour", "DeliveryInterval")))
    return _starts(table, note) if labelled else _stamped_starts(table)


def _names(table: Table, energy_weighted: bool) -> tuple[list[str], Indices]:
    """The kind that is not asked for only stands in. gridstatus ends an LZEW's name with _EW."""
    names, name_of = table.coded("SettlementPointName", cells.parse_name)
    column = "SettlementPointType" if table.has("SettlementPointType") else "LocationType"
    kinds, kind_of = table.coded(column, str.upper, blank=True)
    zones = [re.sub(r"^((?:LZ|DC)_.+)_EW$", r"\1", name) for name in names]
    by_energy = np.array([bool(_BY_ENERGY.search(kind)) for kind in kinds])[kind_of]
    by_energy |= np.not_equal(names, zones)[name_of]
    codes = 2 * name_of + (by_energy != energy_weighted)
    used = np.bincount(codes) > 0
    labels = [zones[code // 2] + STAND_IN * (code % 2) for code in np.flatnonzero(used).tolist()]
    return labels, (np.cumsum(used) - 1)[codes]


def _stamped_starts(table: Table) -> Times:
    starts = times_in(table, *_START)
    ms = starts.ms[starts.of_row]
    wrong = ms % _INTERVAL_MS != 0
    if any(map(table.has, _END)):
        with suppress(InputError):  # the flag of the repeated hour is not the end's
            ends = times_in(table, *_END, None)
            wrong |= ends.ms[ends.of_row] - ms != _INTERVAL_MS
    for row in np.flatnonzero(wrong)[:1]:
        raise InputError(f"{table.place(row)}: is not for a 15-minute Settlement Interval")
    return starts


def _starts(table: Table, note: Note) -> Times:
    order = table.date_order("DeliveryDate")
    days, day_of = table.coded("DeliveryDate", lambda text: cells.parse_date(text, order))
    hours, hour_of = table.coded("DeliveryHour", lambda text: parse_hour_ending(text, 25))
    parts, part_of = table.coded("DeliveryInterval", _interval)
    flags, flag_of = table.coded(REPEATED.name, cells.parse_flag, blank=True)
    keys = ((day_of * len(hours) + hour_of) * len(parts) + part_of) * len(flags) + flag_of
    _, firsts, label_of = np.unique(keys, return_index=True, return_inverse=True)
    labels = {
        row: (days[day_of[row]], hours[hour_of[row]], flags[flag_of[row]])
        for row in firsts.tolist()
    }
    counted = {day for day, hour, flag in labels.values() if hour.hour == 25 and not flag}
    for day in sorted(counted):
        note(f"{table.source}: {day} has an hour 25, so its hour 3 is read as the repeated hour")
    starts, stars = [], table.has_stars("DeliveryHour")
    for row, (day, hour, flag) in labels.items():
        try:
            hour_start = _hour_start(day, hour, flag, counted=day in counted, stars=stars)
        except ValueError as error:
            raise Row(table, row).error(str(error), "DeliveryHour") from None
        starts.append(ms_of(hour_start) + (parts[part_of[row]] - 1) * _INTERVAL_MS)
    return distinct(np.array(starts, np.int64), label_of)


def _hour_start(
    day: date, ending: HourEnding, repeated: bool | None, *, counted: bool, stars: bool
) -> datetime:
    hour = ending.hour
    if ending.starred or (not counted and hour < 25):
        return ending.start(day, repeated, stars=stars)
    hours = periods_of(day, HOUR)
    if len(hours) < 25:
        raise ValueError(f"{day} has an hour 25, but is a day of {len(hours)} hours")
    return hours[hour - 1] if counted else hours[2]  # a flagged hour 25 is the repeated one


def _interval(text: str) -> int:
    number = cells.parse_integer(text)
    if not 1 <= number <= 4:
        raise ValueError(f"{number} is not an interval from 1 to 4")
    return number
