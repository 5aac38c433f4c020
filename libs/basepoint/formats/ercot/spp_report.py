"""Published Settlement Point Prices: report NP6-905, and ERCOT's yearly workbooks of it."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time

import numpy as np

from basepoint.formats.ercot.lmp_report import REPEATED, report_tables
from basepoint.formats.ercot.run_table import RunTableBuilder
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.tables import cells
from basepoint.formats.files.tables.table import Column, Row, Table
from basepoint.market.calendar import HOUR, SETTLEMENT_INTERVAL, periods_of
from basepoint.market.values import Indices
from basepoint.settlement.prices.history import RunTable

_COLUMNS = (
    Column("DeliveryDate", ("OperatingDay", "OperDay")),
    Column("DeliveryHour", ("HourEnding",)),
    Column("DeliveryInterval", ("Interval",)),
    Column("SettlementPointName", ("SettlementPoint",)),
    Column("SettlementPointType", required=False),
    Column("SettlementPointPrice", ("SPP",)),
    REPEATED,
)


def read_prices(
    files: Iterable[ReportFile], note: Note, *, energy_weighted: bool = False
) -> RunTable:
    """Prices by the start of their interval.

    ERCOT posts each load zone twice: weighted by time (LZ) and by energy (LZEW). `energy_weighted`
    chooses between the two where a table has both.
    """
    builder = RunTableBuilder("prices")
    for table in report_tables(files, _COLUMNS, note):
        names, name_of = table.coded("SettlementPointName", cells.parse_name)
        kinds, kind_of = table.coded("SettlementPointType", str.upper, blank=True)
        by_energy = np.array([kind.endswith("EW") for kind in kinds])[kind_of]
        has_choice = np.bincount(name_of, by_energy == energy_weighted)[name_of] > 0
        passed_over = has_choice & (by_energy != energy_weighted)
        prices = np.where(passed_over, np.nan, table.numbers("SettlementPointPrice"))
        builder.add(table, _starts(table, note), (names, name_of), prices)
    return builder.build()


def _starts(table: Table, note: Note) -> tuple[list[datetime], Indices]:
    order = table.date_order("DeliveryDate")
    days, day_of = table.coded("DeliveryDate", lambda text: cells.parse_date(text, order))
    hours, hour_of = table.coded("DeliveryHour", _hour_ending)
    parts, part_of = table.coded("DeliveryInterval", _interval)
    flags, flag_of = table.coded(REPEATED.name, cells.parse_flag, blank=True)
    keys = ((day_of * len(hours) + hour_of) * len(parts) + part_of) * len(flags) + flag_of
    _, firsts, label_of = np.unique(keys, return_index=True, return_inverse=True)
    labels = {
        row: (days[day_of[row]], hours[hour_of[row]], flags[flag_of[row]])
        for row in firsts.tolist()
    }
    counted = {day for day, hour, flag in labels.values() if hour == 25 and not flag}
    for day in sorted(counted):
        note(f"{table.source}: {day} has an hour 25, so its hour 3 is read as the repeated hour")
    starts = []
    for row, (day, hour, flag) in labels.items():
        try:
            hour_start = _hour_start(day, hour, flag, counted=day in counted)
        except ValueError as error:
            raise Row(table, row).error(str(error), "DeliveryHour") from None
        starts.append(hour_start + (parts[part_of[row]] - 1) * SETTLEMENT_INTERVAL)
    return starts, label_of


def _hour_start(day: date, hour: int, repeated: bool | None, *, counted: bool) -> datetime:
    if not counted and hour < 25:
        return cells.market_instant(datetime.combine(day, time(hour - 1)), repeated)
    hours = periods_of(day, HOUR)
    if len(hours) < 25:
        raise ValueError(f"{day} has an hour 25, but is a day of {len(hours)} hours")
    return hours[hour - 1] if counted else hours[2]  # a flagged hour 25 is the repeated one


def _hour_ending(text: str) -> int:
    hour = cells.parse_integer(re.sub(r"(?i)^he ?|(:00){1,2}$", "", text))
    if not 1 <= hour <= 25:
        raise ValueError(f"{hour} is not an hour ending from 1 to 25")
    return hour


def _interval(text: str) -> int:
    number = cells.parse_integer(text)
    if not 1 <= number <= 4:
        raise ValueError(f"{number} is not an interval from 1 to 4")
    return number
