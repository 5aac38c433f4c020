"""A planning test's table. It may hold other columns, such as notes, but no misspelt one."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from basepoint.errors import InputError
from basepoint.formats.files.tables.cells import shown
from basepoint.formats.files.tables.header import Header, loose
from basepoint.formats.files.tables.table import Column, Table, read_table


def read_planning_table(path: Path, columns: Sequence[Column]) -> Table:
    table, header = read_table(path, columns), Header(columns)
    absent = {
        loose(title): column.name
        for column in columns
        if not table.has(column.name)
        for title in (column.name, *column.aliases)
    }
    for title in table.header:
        nearest = get_close_matches(loose(title), absent, n=1, cutoff=0.7)
        if nearest and not header.score([title]):
            meant = absent[nearest[0]]
            raise InputError(f"{path}: unknown column {shown(title)}; did you mean {meant!r}?")
    return table
