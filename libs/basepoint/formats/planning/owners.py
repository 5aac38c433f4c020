"""The tables of who decides each generator's offers, and of who is affiliated with whom."""

from collections.abc import Iterator
from pathlib import Path
from unicodedata import normalize

import numpy as np

from basepoint.competitiveness.planning.study import Holding
from basepoint.formats.files.tables.cells import parse_name
from basepoint.formats.files.tables.table import Column, Row
from basepoint.formats.grids.elements import Elements
from basepoint.formats.grids.raw.raw_file import UNSTATED_LIMIT_MW
from basepoint.formats.planning.table import read_planning_table
from basepoint.market.codes import Category
from basepoint.market.refusals import unknown, validated
from basepoint.network.islands import islands_of

_OWNERS = (
    Column("generator", ("resource", "resource name", "unit")),
    Column("owner", ("entity", "dme", "decision making entity")),
    Column("share_percent", ("share", "percent"), required=False),
    Column("category", ("type", "resource type"), required=False),
    Column("capacity_mw", ("capacity", "hsl", "rating"), required=False),
    Column("lsl", ("lsl mw", "minimum mw"), required=False),
    Column("expected_mw", ("expected",), required=False),
)
_AFFILIATES = (Column("owner", ("entity",)), Column("affiliate", ("parent", "affiliate of")))
_OF_THE_WHOLE = ("category", "capacity_mw", "lsl", "expected_mw")


def read_holdings(owners: Path, affiliates: Path | None, elements: Elements) -> list[Holding]:
    """Affiliates are one owner. A split generator has a row for each part."""
    rows = list(read_planning_table(owners, _OWNERS))
    spelling = {_key(_name(row, "owner")): _name(row, "owner") for row in reversed(rows)}
    group = spelling | dict(_groups(affiliates, spelling) if affiliates else ())
    holdings: dict[str, list[Holding]] = {}
    for row in rows:
        holding = _holding(row, group[_key(_name(row, "owner"))], elements)
        parts = holdings.setdefault(holding.generator, [])
        parts.append(holding)
        if sum(part.share for part in parts) > 1.001:
            raise row.error(f"{holding.generator} is listed again, past a share_percent of 100")
        for field in _OF_THE_WHOLE:
            if getattr(holding, field) != getattr(parts[0], field):
                raise row.error(f"differs between the rows of {holding.generator}", field)
    return [part for parts in holdings.values() for part in parts]


def _holding(row: Row, owner: str, elements: Elements) -> Holding:
    unit = row.parsed("generator", elements.generator)
    if unit.max_mw == UNSTATED_LIMIT_MW and not row.text("capacity_mw"):
        raise row.error(f"is needed, since the grid gives {unit.name} no real limit", "capacity_mw")
    from_grid = {"capacity_mw": unit.max_mw, "lsl": unit.min_mw, "expected_mw": unit.output_mw}
    fields = {
        "generator": unit.name,
        "owner": owner,
        "category": row.parsed("category", _category) if row.text("category") else unit.category,
        **{f: row.number(f) if row.text(f) else max(mw, 0.0) for f, mw in from_grid.items()},
    }
    if row.text("share_percent"):
        percent = row.parsed(
            "share_percent", lambda text: row.table.parse_number(text.rstrip(" %"))
        )
        if not 0 < percent <= 100:
            raise row.error(f"must be above 0 and at most 100, not {percent:g}", "share_percent")
        fields["share"] = percent / 100
    return validated(Holding, fields, row.place)


def _category(text: str) -> Category:
    try:
        return Category(text)
    except ValueError:
        raise ValueError(unknown("category", text, map(str, Category))) from None


def _groups(path: Path, owners: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Each owner's group. It takes the name of its top parent, the first if it has several."""
    rows = list(read_planning_table(path, _AFFILIATES))
    names = {
        _key(_name(row, end)): _name(row, end) for row in rows for end in ("owner", "affiliate")
    }
    number = {key: index for index, key in enumerate(names)}
    child, parent = (
        np.array([number[_key(_name(row, end))] for row in rows], np.intp)
        for end in ("owner", "affiliate")
    )
    parents = set(parent.tolist())
    for row, index in zip(rows, child.tolist(), strict=True):
        # A misspelt owner would stay apart from its affiliates, and lower every ECI.
        if _key(_name(row, "owner")) not in owners and index not in parents:
            raise row.error(unknown("owner", _name(row, "owner"), owners.values()), "owner")
    group_of, children = islands_of(len(names), child, parent), set(child.tolist())
    label: dict[int, str] = {}
    for key in sorted(names, key=lambda key: (number[key] in children, key)):
        yield key, label.setdefault(group_of[number[key]], owners.get(key, names[key]))


def _name(row: Row, column: str) -> str:
    return row.parsed(column, lambda text: parse_name(" ".join(text.split())))


def _key(name: str) -> str:
    """Mesa, Inc. and MESA INC are one owner."""
    return "".join(filter(str.isalnum, normalize("NFKC", name).casefold())) or name
