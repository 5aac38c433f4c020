"""Contingency lists: MATPOWER's change tables, or one contingency to a line."""

import csv
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.json_document import validated
from basepoint.formats.matpower_script import CONSTANTS, run_script
from basepoint.formats.text import read_text
from basepoint.market.case import unknown
from basepoint.market.codes import Category
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Branch, Generator, Grid

MAX_LIST_BYTES = 32 << 20

_Member = tuple[str, Branch | Generator, str]  # the contingency, its element, and the place
_HEADINGS = ("contingency", "name")


def load_contingencies(path: str | PathLike[str], grid: Grid) -> tuple[Contingency, ...]:
    """Read a `contab` table (`.m`), or a list with lines such as `NORTH_PAIR, 1-2-1, 1-2-2`."""
    text, source = read_text(Path(path), MAX_LIST_BYTES), str(path)
    is_table = ".m" in [suffix.lower() for suffix in Path(path).suffixes]
    groups: dict[str, tuple[str, dict[Branch | Generator, None]]] = {}
    for name, element, place in (_change_table if is_table else _plain_list)(text, source, grid):
        groups.setdefault(name, (place, {}))[1][element] = None
    if not groups:
        raise InputError(f"{source}: holds no contingency")
    return tuple(
        validated(
            Contingency,
            {
                "name": name,
                "branches": [each.name for each in elements if isinstance(each, Branch)],
                "generators": [each.name for each in elements if isinstance(each, Generator)],
            },
            place,
        )
        for name, (place, elements) in groups.items()
    )


def _change_table(text: str, source: str, grid: Grid) -> Iterator[_Member]:
    variables = run_script(text, source)
    table = variables.get("mpc", variables.get("chgtab"))
    if not isinstance(table, np.ndarray) or (len(table) and table.shape[1] != 7):
        raise InputError(f"{source}: must return a MATPOWER change table of 7 columns")
    units = [unit for unit in grid.generators if unit.category is not Category.DC_TIE]
    outages: dict[tuple[int, int], tuple[str, tuple[Branch | Generator, ...]]] = {
        (CONSTANTS["CT_TBRCH"], CONSTANTS["BR_STATUS"]): ("branch", grid.branches),
        (CONSTANTS["CT_TGEN"], CONSTANTS["GEN_STATUS"]): ("generator", tuple(units)),
    }
    for number, (label, _, kind, row, column, change, value) in enumerate(table.tolist(), start=1):
        place = f"{source}: row {number}"
        to_zero = value == 0 and change in (CONSTANTS["CT_REP"], CONSTANTS["CT_REL"])
        if (kind, column) not in outages or not to_zero:
            raise InputError(f"{place}: only a change of BR_STATUS or GEN_STATUS to 0 is an outage")
        noun, elements = outages[kind, column]
        if not (row.is_integer() and 1 <= row <= len(elements)):
            raise InputError(
                f"{place}: there is no {noun} {row:g}; {grid.source} has {len(elements)}"
            )
        yield f"C{label:.15g}", elements[int(row) - 1], place


def _plain_list(text: str, source: str, grid: Grid) -> Iterator[_Member]:
    known = _spellings(grid)
    for count, (number, cells) in enumerate(_lines(text, source)):
        place = f"{source}: line {number}"
        names = cells[1:] or cells
        if count == 0 and cells[0].lower() in _HEADINGS and names[0].lower() not in known:
            continue
        for name in names:
            if name.lower() not in known:
                every = (element.name for element in known.values())
                raise InputError(f"{place}: {unknown('branch or generator', name, every)}")
            element = known[name.lower()]
            yield cells[0] if len(cells) > 1 else element.name, element, place


def _lines(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.rstrip("\x1a").splitlines(), start=1):
        if line.lstrip().startswith("#") or line.lower().startswith("sep="):
            continue
        separator = re.search(r"[,;\t|]", re.sub(r'"[^"]*"', "", line))
        reader = csv.reader(
            [line], delimiter=separator[0] if separator else ",", skipinitialspace=True
        )
        try:
            cells = [cell.strip() for cell in next(reader, [])]
        except csv.Error as error:
            raise InputError(f"{source}: line {number}: {error}") from None
        if any(cells):
            yield number, [cell for cell in cells if cell]


def _spellings(grid: Grid) -> dict[str, Branch | Generator]:
    """Every element by its name in lower case. A branch may be named from either end, and
    without its circuit where it has no parallel."""
    known: dict[str, Branch | Generator] = {}
    parallel: dict[frozenset[str], list[Branch]] = {}
    for branch in grid.branches:
        parallel.setdefault(frozenset((branch.from_bus, branch.to_bus)), []).append(branch)
    for circuits in parallel.values():
        for number, branch in enumerate(circuits, start=1):
            for ends in (
                f"{branch.from_bus}-{branch.to_bus}",
                f"{branch.to_bus}-{branch.from_bus}",
            ):
                known[f"{ends}-{number}".lower()] = branch
                if len(circuits) == 1:
                    known[ends.lower()] = branch
    elements: tuple[Branch | Generator, ...] = (*grid.branches, *grid.generators)
    return known | {element.name.lower(): element for element in elements}
