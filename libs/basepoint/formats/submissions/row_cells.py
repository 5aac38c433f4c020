"""Cells that tables of submissions and of reference data share: times, and curves across a row."""

from datetime import datetime, timedelta
from functools import partial

from basepoint.formats.files.tables import cells
from basepoint.formats.files.tables.table import Column, Row
from basepoint.market.calendar import HOUR, SETTLEMENT_INTERVAL, at_local, instants_at

MAX_POINTS_ACROSS = 20
_TICK = timedelta.resolution
NOTES = Column("notes", ("note", "comment", "comments", "remarks"), required=False)


def optional(name: str, *aliases: str) -> Column:
    return Column(name, aliases, required=False)


TIME_COLUMNS = (
    optional("start", "start_time", "from", "begin", "interval_start"),
    optional("end", "end_time", "to", "until", "ending", "interval_end"),
    optional("day", "date", "operating_day", "delivery_date", "trading_date"),
    optional("hour_ending", "he", "delivery_hour"),
    optional("interval", "delivery_interval"),
    optional("repeated_hour", "repeated_hour_flag", "dst_flag"),
)


def numbered(name: str, *aliases: str) -> list[Column]:
    """mw_1, mw_2 and so on."""
    numbers = range(1, MAX_POINTS_ACROSS + 1)
    return [optional(f"{name}_{n}", *(f"{alias}_{n}" for alias in aliases)) for n in numbers]


def curve_across(row: Row, value: str) -> list[tuple[float, float]]:
    """The points in mw_1 and `value`_1, mw_2 and `value`_2, and so on, that are not blank."""
    pairs = ((f"mw_{n}", f"{value}_{n}") for n in range(1, MAX_POINTS_ACROSS + 1))
    return [(row.number(x), row.number(y)) for x, y in pairs if row.text(x) or row.text(y)]


def name_in(row: Row, column: str) -> str:
    """Any run of spaces, such as a pasted no-break space, counts as one."""
    return row.parsed(column, lambda text: cells.parse_name(" ".join(text.split())))


def percent(row: Row, column: str) -> float:
    return row.parsed(column, lambda text: row.table.parse_number(text.removesuffix("%").strip()))


def times_of(row: Row) -> dict[str, datetime]:
    """`start` and `end`, from those columns or from a day, its hour and the hour's interval."""
    labels = [name for name in ("day", "hour_ending", "interval") if row.text(name)]
    given = [name for name in ("start", "end") if row.text(name)]
    if labels and given:
        raise row.error(f"give either start and end, or day and hour_ending, not {labels[0]} too")
    repeated = row.boolean("repeated_hour") if row.text("repeated_hour") else None
    if not labels:
        return _edges(row, given, repeated)
    day = row.date("day")
    if labels == ["day"]:
        return {"start": at_local(day), "end": at_local(day + timedelta(days=1))}
    start = row.hour_start("hour_ending", day, repeated)
    if "interval" not in labels:
        return {"start": start, "end": start + HOUR}
    if (interval := row.integer("interval")) not in range(1, 5):
        raise row.error(f"{interval} is not from 1 to 4", "interval")
    end = start + interval * SETTLEMENT_INTERVAL
    return {"start": end - SETTLEMENT_INTERVAL, "end": end}


def _edges(row: Row, given: list[str], repeated: bool | None) -> dict[str, datetime]:
    """The flag is for those that lie in the repeated hour.

    An end of 02:00 may be the moment at which the clocks change, though they never show it: in
    spring, and in autumn after a start in the first of the two hours.
    """
    walls = {
        name: row.parsed(name, partial(cells.parse_time, order=row.table.date_order(name)))
        for name in given
    }
    shown = {name: instants_at(wall) for name, wall in walls.items() if wall.tzinfo is None}
    twice = [name for name, instants in shown.items() if len(instants) == 2]

    def instant(name: str, _: str) -> datetime:
        if name == "end" and name in shown and (before := instants_at(walls[name] - _TICK)):
            first_hour = "start" in twice and not repeated and len(before) == 2
            if first_hour or not shown[name]:
                return before[0] + _TICK
        flagged = name in (twice or ["start"])
        return cells.market_instant(walls[name], repeated if flagged else None)

    return {name: row.parsed(name, partial(instant, name)) for name in given}
