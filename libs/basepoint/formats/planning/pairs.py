"""The table of contingency and element pairs."""

import re
from collections.abc import Sequence
from pathlib import Path

from basepoint.competitiveness.planning.study import Pair
from basepoint.formats.files.tables.table import Column, Row
from basepoint.formats.grids.elements import Elements, contingency_of
from basepoint.formats.planning.table import read_planning_table
from basepoint.market.constraint import BASE_CASE
from basepoint.market.refusals import unknown, validated
from basepoint.network.contingencies import Contingency

_PAIRS = (
    Column("element", ("branch", "limiting element", "monitored element")),
    Column("contingency", ("contingency name",), required=False),
    Column("name", ("pair", "constraint", "constraint name"), required=False),
    Column("reverse", required=False),
    Column("limit_mw", ("limit",), required=False),
    Column("approved", required=False),
)


def read_pairs(
    path: Path, elements: Elements, defined: Sequence[Contingency]
) -> tuple[list[Pair], list[Contingency]]:
    """The pairs and their contingencies: ones that are defined, or elements joined by +."""
    known = {each.name.lower(): each for each in defined}
    pairs: dict[str, Pair] = {}
    used: dict[str, Contingency] = {}
    for row in read_planning_table(path, _PAIRS):
        branch, reverse = row.parsed("element", elements.branch)
        reverse ^= bool(row.text("reverse")) and row.boolean("reverse")
        lost = _contingency(row, known, elements)
        name = branch.name + " reverse" * reverse + (f" after {lost.name}" if lost else "")
        fields = {
            "name": row.name("name") if row.text("name") else name,
            "contingency": used.setdefault(lost.name, lost).name if lost else BASE_CASE,
            "element": branch.name,
            "reverse": reverse,
            "limit_mw": row.optional_number("limit_mw"),
            "approved": bool(row.text("approved")) and row.boolean("approved"),
        }
        pair = validated(Pair, fields, row.place)
        if pair.name in pairs:
            raise row.error(f"the pair {pair.name!r} is given more than once")
        if lost and branch.name in lost.branches:
            raise row.error(f"takes out the pair's own element, {branch.name}", "contingency")
        rating_mw = branch.rating_mw or (branch.emergency_rating_mw if lost else None)
        if pair.limit_mw is None and rating_mw is None:
            raise row.error(f"is needed, since {branch.name} has no rating", "limit_mw")
        pairs[pair.name] = pair
    return list(pairs.values()), list(used.values())


def _contingency(row: Row, known: dict[str, Contingency], elements: Elements) -> Contingency | None:
    text = row.text("contingency")
    if re.sub("[ _-]", "", text).upper() in ("", BASE_CASE):
        return None
    if text.lower() in known:
        return known[text.lower()]
    try:
        lost = [elements.element(name.strip()) for name in text.split("+")]
    except ValueError as error:
        names = (each.name for each in known.values())
        cause = unknown("contingency", text, names) if known and "+" not in text else str(error)
        raise row.error(cause, "contingency") from None
    return contingency_of("+".join(each.name for each in lost), lost, row.place)
