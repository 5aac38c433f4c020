"""A user's own resources, to put into a real day: a day file's `resources`, or a table."""

from collections import defaultdict
from datetime import datetime
from pathlib import Path
from typing import Any

from basepoint.day_ahead.day.day import DAY_FORMAT
from basepoint.day_ahead.day.offers import DayResource
from basepoint.errors import InputError
from basepoint.formats.day_file import day_from
from basepoint.formats.ercot.disclosures.row_curves import listed_pairs
from basepoint.formats.files.archives import Note
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.tables.table import Column, Row, parse_table
from basepoint.formats.files.text import decode, read_bytes
from basepoint.market.ancillary import Service

_COLUMNS = [
    Column("name", ("resource", "resource name")),
    Column("settlement_point", ("point", "bus", "settlement point name")),
    Column("hsl"),
    *(
        Column(name, required=False)
        for name in ("lsl", "first_hour", "last_hour", "offer_curve", "reserve_mw")
    ),
    *(Column(f"{service}_price", (service.value,), required=False) for service in Service),
]


def read_added(path: Path, start: datetime, hours: int, note: Note) -> tuple[DayResource, ...]:
    """Each one's `bus` is a settlement point."""
    data, source = read_bytes(path), str(path)
    if kind_of(data) is Kind.JSON:
        resources = _in_document(parse_json(decode(data, source), source), source, note)
    else:
        rows: dict[str, list[Row]] = defaultdict(list)
        for row in parse_table(data, source, _COLUMNS, others="refuse"):
            rows[row.name("name")].append(row)
        resources = [_resource(name, own, hours) for name, own in rows.items()]
    if not resources:
        raise InputError(f"{source}: has no resources")
    points = (each.get("bus") for each in resources if isinstance(each, dict))
    names = {point for point in points if point and isinstance(point, str)}
    buses = [{"name": name} for name in sorted(names) or ["none"]]
    day = {"format": DAY_FORMAT, "start": start, "hours": hours, "buses": buses}
    return day_from(day | {"resources": resources}, source).resources


def _in_document(document: Any, source: str, note: Note) -> list[Any]:
    resources = document.get("resources") if isinstance(document, dict) else document
    if not isinstance(resources, list):
        raise InputError(f"{source}: resources: must be a list, as in a day file")
    if isinstance(document, dict) and (others := sorted(set(document) - {"resources", "format"})):
        note(f"{source}: only its resources are added, not its {', '.join(others)}")
    return resources


def _resource(name: str, rows: list[Row], hours: int) -> dict[str, Any]:
    """Each row is one block of reserves. The other cells need be in only one row of an hour."""
    given: dict[str, dict[int, Any]] = defaultdict(dict)
    blocks, covered = [], set[int]()
    for row in rows:
        span = _span(row, hours)
        covered.update(span)
        cells = {
            "settlement_point": row.text("settlement_point") or None,
            "hsl": row.optional_number("hsl"),
            "lsl": row.optional_number("lsl"),
            "offer_curve": listed_pairs(row, "offer_curve") or None,
        }
        for column, value in cells.items():
            for hour in range(hours) if column == "settlement_point" else span:
                if value is not None and given[column].setdefault(hour, value) != value:
                    raise row.error(f"differs from an earlier row of {name}", column)
        cost = {each: row.optional_number(f"{each}_price") for each in Service}
        prices = {each.value: price for each, price in cost.items() if price is not None}
        if prices:
            mw = row.number("reserve_mw")
            blocks.append({"mw": [mw * (hour in span) for hour in range(hours)], "prices": prices})
        elif row.optional_number("reserve_mw"):
            raise row.error("has no price for any service", "reserve_mw")
    for column in ("settlement_point", "hsl"):
        if lacking := covered - set(given[column]):
            raise rows[0].error(f"{name} has none in hour {min(lacking) + 1}", column)
    resource = {
        "name": name,
        "bus": given["settlement_point"][0],
        "category": "storage" if min(given["lsl"].values(), default=0) < 0 else "other",
        "status": ["ON" if hour in covered else "OUT" for hour in range(hours)],
        "ancillary_offers": blocks,
        **{key: [given[key].get(hour, 0.0) for hour in range(hours)] for key in ("hsl", "lsl")},
    }
    if curves := given["offer_curve"]:
        resource["offer_curve"] = [curves.get(hour, ((0.0, 0.0),)) for hour in range(hours)]
    return resource


def _span(row: Row, hours: int) -> range:
    first, last = (
        row.integer(column) if row.text(column) else default
        for column, default in (("first_hour", 1), ("last_hour", hours))
    )
    if not 1 <= first <= last <= hours:
        raise row.error(f"hours {first} to {last} are not within the day's 1 to {hours}")
    return range(first - 1, last)
