"""The day file: JSON, optionally gzipped."""

from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from basepoint.day_ahead.certificate import certify, faults
from basepoint.day_ahead.day.day import DAY_FORMAT, Day
from basepoint.day_ahead.day.result import DayResult
from basepoint.errors import InputError
from basepoint.formats.case_file import json_text, require_format
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.text import read_bytes, write_bytes
from basepoint.formats.grids.contingency_file import load_contingencies
from basepoint.formats.grids.grid_file import read_grid
from basepoint.market.refusals import describe, place_of, validated
from basepoint.network.contingencies import all_contingencies
from basepoint.network.grid import Grid


def load_day(path: str | PathLike[str]) -> Day:
    """Read a day. A bad one raises `InputError`, naming the item, the field and the hour."""
    source = str(path)
    text = json_text(read_bytes(Path(path)), source, "a day file")
    return day_from(parse_json(text, source), source, Path(path).parent)


def day_from(document: Any, source: str, folder: Path | None = None) -> Day:
    """`folder` is where the files that it names are looked for. Without one, it may name none."""
    require_format(document, DAY_FORMAT, source)
    if document.get("grid") is not None:
        document = _with_its_grid(document, source, folder)
    elif isinstance(document.get("contingencies"), str):
        raise InputError(f"{source}: contingencies: they need a grid")
    try:
        return Day.model_validate(document)
    except ValidationError as error:
        raise InputError(describe(error, Day, document, source, _place)) from None


def load_day_result(path: str | PathLike[str], day: Day) -> DayResult:
    """Read what `basepoint dam --json` printed. It must pass the certificate as this day's."""
    source = str(path)
    document = parse_json(json_text(read_bytes(Path(path)), source, "a day's result"), source)
    require_format(document, DayResult.model_fields["format"].default, source)
    result = validated(DayResult, document, source)
    if failed := faults(certify(day, result)):
        shape = "its names or hours differ" if failed[0].startswith("shape") else None
        raise InputError(f"{source}: is not a result of this day: {shape or '; '.join(failed)}")
    return result


def save_day(day: Day, path: str | PathLike[str]) -> None:
    """Write a day whole, with its grid and every rule, so that it clears the same anywhere."""
    write_bytes(Path(path), day.model_dump_json(exclude_none=True).encode())


def _with_its_grid(document: dict[str, Any], source: str, folder: Path | None) -> dict[str, Any]:
    def beside(field: str) -> Path:
        name: str = document[field]
        if folder is None or not name.isprintable():
            raise InputError(f"{source}: {field}: the file {name!r} cannot be read from here")
        return folder / name

    if isinstance(document["grid"], str):
        grid = read_grid(beside("grid"))
    else:
        grid = validated(Grid, document["grid"], f"{source}: grid")
    contingencies = document.get("contingencies", ())
    if contingencies == "all":
        contingencies = all_contingencies(grid, generators=False)
    elif isinstance(contingencies, str):
        listed = load_contingencies(beside("contingencies"), grid)
        contingencies = tuple(each for each in listed if not each.generators)
        if left_out := len(listed) - len(contingencies):
            note = f"contingencies that lose a generator are left out ({left_out} of {len(listed)})"
            grid = grid.model_copy(update={"notes": (*grid.notes, note)})
    buses = _in_order_of(grid, document.get("buses"))
    return document | {"grid": grid, "buses": buses, "contingencies": contingencies}


def _in_order_of(grid: Grid, buses: Any) -> Any:
    if buses is None:
        return [{"name": bus.name, "load_mw": bus.load_mw * bus.in_service} for bus in grid.buses]
    position = {name: index for index, name in enumerate(grid.bus_names())}
    try:
        return sorted(buses, key=lambda bus: position[bus["name"]])
    except (KeyError, TypeError):
        return buses  # the day's validation says what is wrong with them


def _place(location: tuple[int | str, ...], document: Any) -> list[str]:
    """A position in a list by hour is told as its hour."""
    if "by hour" not in location[:-1]:
        return place_of(tuple(step for step in location if step != "once"), document)
    at = location.index("by hour")
    owner, values = None, document
    for step in location[:at]:
        owner, values = values, values[step]
    first = owner.get("first_hour") if isinstance(owner, dict) else None
    if not isinstance(first, int) or len(values) == document.get("hours"):
        first = 1
    index, *inner = location[at + 1 :]
    point = [f"point {int(inner[0]) + 1}"] if inner else []
    return [*place_of(location[:at], document), f"hour {first + int(index)}", *point]
