"""Contingency lists: MATPOWER's change tables, or one contingency to a line."""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.text import decode, read_bytes
from basepoint.formats.grids.elements import Elements, contingency_of
from basepoint.formats.grids.matpower.script import CONSTANTS, run_script
from basepoint.market.codes import Category
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Branch, Generator, Grid

MAX_LIST_BYTES = 32 << 20

_Member = tuple[str, Branch | Generator, str]  # the contingency, its element, and the place
_TEXTS = (Kind.DELIMITED, Kind.TEXT, Kind.EMPTY)
_HEADING = re.compile(r"""^(?!#)(?:.*[,;\t|])?[ "]*elements?[ "]*(?:[,;\t|\r]|$)""", re.I | re.M)


def load_contingencies(path: str | PathLike[str], grid: Grid) -> tuple[Contingency, ...]:
    """Read a `contab` table (`.m`), a table of contingencies and elements, or a plain list."""
    data, source = read_bytes(Path(path), MAX_LIST_BYTES), str(path)
    kind = kind_of(data)
    if kind is Kind.MATPOWER:
        members = _change_table(decode(data, source, any_code_page=True), source, grid)
    elif kind in (*_TEXTS, Kind.XLSX, Kind.PARQUET, Kind.JSON):
        members = _listed(data, kind, source, grid)
    else:
        raise kind.refusal(source, "a list of contingencies")
    groups: dict[str, tuple[str, dict[Branch | Generator, None]]] = {}
    for name, element, place in members:
        groups.setdefault(name, (place, {}))[1][element] = None
    if not groups:
        raise InputError(f"{source}: holds no contingency")
    return tuple(contingency_of(name, lost, place) for name, (place, lost) in groups.items())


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


def _listed(data: bytes, kind: Kind, source: str, grid: Grid) -> Iterator[_Member]:
    elements = Elements(grid)
    text = decode(data, source) if kind in _TEXTS else None
    lines = _lines(text, source) if text is not None and not _HEADING.search(text) else None
    for place, contingency, names in lines or _rows(data, source):
        for name in names:
            try:
                element = elements.element(name)
            except ValueError as error:
                raise InputError(f"{place}: {error}") from None
            yield contingency or element.name, element, place


def _rows(data: bytes, source: str) -> Iterator[tuple[str, str, list[str]]]:
    """A table with a header: rows with the same contingency fail together."""
    from basepoint.formats.files.tables.table import (  # it loads pyarrow, which is slow
        Column,
        parse_table,
    )

    columns = [Column("contingency", ("name",)), Column("element", ("elements",))]
    for row in parse_table(data, source, columns):
        yield row.place, row.name("contingency"), [row.name("element")]


def _lines(text: str, source: str) -> Iterator[tuple[str, str, list[str]]]:
    """With no header, a line is one element, or a name and its elements."""
    for number, line in enumerate(text.rstrip("\x1a").splitlines(), start=1):
        place = f"{source}: line {number}"
        first, *rest = (cell.strip().strip('"') for cell in re.split(r"[,;\t]", line.strip()))
        rest = [cell for cell in rest if cell]
        if rest and not first:
            raise InputError(f"{place}: the contingency's name is blank")
        if first and not first.startswith("#"):
            yield (place, first, rest) if rest else (place, "", [first])
