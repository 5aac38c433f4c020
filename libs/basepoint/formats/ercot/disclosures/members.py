"""The tables of a disclosure, each known by its columns, whatever its file is called."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from basepoint.errors import InputError
from basepoint.formats.ercot.wording import some
from basepoint.formats.files.archives import Note, ReportFile
from basepoint.formats.files.tables.header import Header, MissingColumnError, loose
from basepoint.formats.files.tables.parts import Skim, table_parts
from basepoint.formats.files.tables.table import Table

Member = TypeVar("Member")
_DAMAGED_SCORE = 10  # a file with so many of the columns is a member, and must have the rest


def member_tables(
    files: Iterable[ReportFile],
    header: Header,
    recognise: Callable[[Table], Member | None],
    note: Note,
    *,
    skim: Skim | None = None,
    other: Callable[[ReportFile, set[str]], bool] = lambda *_: False,
) -> Iterator[tuple[Member, Table]]:
    """`header` has the columns of every member. A large member comes as many tables.

    Any other file is offered to `other` with its loose titles. If that does not take it, it is
    skipped with a note, or refused if the user named it.
    """
    skipped = []
    for file in files:
        used = False
        try:
            for table in table_parts(file, header, "month_first", note, skim):
                if (member := recognise(table)) is None:
                    break
                used = True
                yield member, table
        except MissingColumnError as error:
            if used or header.score(error.header) >= _DAMAGED_SCORE:
                raise
            used = other(file, set(map(loose, error.header)))
            if file.named and not used:
                raise
        if not used:
            if file.named:
                raise InputError(f"{file.source}: is not a file of the disclosure that is read")
            skipped.append(file.source)
    if skipped:
        note(f"skipped, as other reports: {some(skipped)}")


def require(table: Table, *columns: str) -> None:
    if missing := [column for column in columns if not table.has(column)]:
        raise InputError(f"{table.source}: missing column {', '.join(missing)}")
