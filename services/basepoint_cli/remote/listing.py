"""Rows as aligned plain text. Nothing in them is read as markup or as a terminal's escape."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from basepoint.submissions.items import shown

_MAX_CELL = 2000


def cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value)) or "-"
    return shown(value, _MAX_CELL)


def aligned(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> list[str]:
    """A header, then a line for each row."""
    lines = [[name.replace("_", " ").upper() for name in columns]]
    lines += [[cell(row.get(name)) for name in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def print_rows(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> None:
    print("\n".join(aligned(rows, columns)))


def note(words: str) -> None:
    print(cell(words), file=sys.stderr)
