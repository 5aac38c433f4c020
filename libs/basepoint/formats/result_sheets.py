"""A result, and its differences from another, as the sheets of a workbook."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from basepoint.analysis.comparison import Difference
from basepoint.formats.files.spreadsheet import Cell, Sheet
from basepoint.market.result import ConstraintResult, ResourceResult, Result
from basepoint.market.values import Value

DIFFERENCE_HEADER = ("section", "name", "field", "before", "after", "change")
_SUMMARY = (
    "time",
    "edition",
    "demand_mw",
    "system_lambda",
    "reference_lambda",
    "shortfall_mw",
    "surplus_mw",
    "solver",
)


def result_sheets(result: Result) -> list[Sheet]:
    prices = [(bus, lmp, result.reference_lmps[bus]) for bus, lmp in result.lmps.items()]
    return [
        Sheet(
            "Summary",
            ("field", "value"),
            [(name, _cell(getattr(result, name))) for name in _SUMMARY],
        ),
        Sheet("LMPs", ("bus", "lmp", "reference_lmp"), prices),
        _items("Resources", ResourceResult, result.resources),
        _items("Constraints", ConstraintResult, result.constraints),
    ]


def difference_row(difference: Difference) -> list[Cell]:
    return [*map(_cell, difference), difference.change]


def difference_sheet(found: Iterable[Difference]) -> Sheet:
    return Sheet("Differences", DIFFERENCE_HEADER, map(difference_row, found))


def _items(title: str, kind: type[Value], items: Sequence[Value]) -> Sheet:
    return Sheet(
        title, tuple(kind.model_fields), [[_cell(value) for _, value in item] for item in items]
    )


def _cell(value: Any) -> Cell:
    cell: Cell = (
        json.dumps(value, ensure_ascii=False) if isinstance(value, tuple | list | dict) else value
    )
    return cell
