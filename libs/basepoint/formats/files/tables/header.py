"""Which cell of a header is which column, whatever its case, spacing, punctuation or unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from basepoint.errors import InputError
from basepoint.formats.files.tables.cells import shown

# Only the market's own units: "Limit (kW)" must not be read as the limit in MW.
_UNIT = re.compile(r"[(\[] *(mwh?|kv|(\$|usd)( */ *(mwh?|mmbtu))?|mw */ *min) *[)\]] *$")

Candidate = tuple[list[str], int, str]  # cells, the index of their row, and the separator


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    instead: tuple[str, ...] = ()  # other columns, any of which does in place of a required one


class MissingColumnError(InputError):
    def __init__(self, message: str, header: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.header = header


@lru_cache(maxsize=1 << 12)
def loose(title: str) -> str:
    """
    >>> loose(" Settlement_Point "), loose("LMP ($/MWh)")
    ('settlementpoint', 'lmp')
    """
    words = unicodedata.normalize("NFKC", title[:200]).casefold()
    return "".join(filter(str.isalnum, _UNIT.sub("", words)))


class Header:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.names = [column.name for column in columns]
        self._required = {
            each.name: {each.name, *each.instead} for each in columns if each.required
        }
        self._by_title = {loose(alias): each.name for each in columns for alias in each.aliases}
        self._by_title |= {loose(name): name for name in self.names}

    def score(self, row: Sequence[str]) -> int:
        return len(set(map(self._column, row)) - {None})

    def best(self, candidates: Iterable[Candidate]) -> Candidate:
        """The row that names the most wanted columns. If none names any, the fullest."""
        best: Candidate = ([], 0, ",")
        best_rank = (-1, 0)
        for candidate in candidates:
            row = candidate[0]
            found = self.score(row)
            if found > 1 and self.complete(row):
                return candidate
            rank = (found, 0 if found else sum(map(bool, row)))
            if rank > best_rank:
                best, best_rank = candidate, rank
        return best

    def complete(self, row: Sequence[str]) -> bool:
        return self.score(row) > 0 and not self._missing(row)

    def positions(self, row: Sequence[str], source: str) -> dict[str, int]:
        found: dict[str, int] = {}
        for position, title in enumerate(row):
            name = self._column(title)
            if name in found:
                both = f"{shown(row[found[name]])} and {shown(title)}"
                raise InputError(f"{source}: the columns {both} both give {name}; keep one")
            if name is not None:
                found[name] = position
        if not self.complete(row):
            missing = ", ".join(self._missing(row) or self.names)
            titles = ", ".join(shown(title) for title in row[:20] if title) or "nothing"
            message = f"{source}: missing column {missing}; the header has {titles}"
            raise MissingColumnError(message, row)
        return found

    def percentages(self, row: Sequence[str]) -> list[int]:
        """The positions of the columns that are in percent."""
        return [
            n for n, title in enumerate(row) if (self._column(title) or "").endswith("_percent")
        ]

    def _missing(self, row: Sequence[str]) -> list[str]:
        found = set(map(self._column, row))
        return [name for name, any_of in self._required.items() if found.isdisjoint(any_of)]

    def _column(self, title: str) -> str | None:
        with_unit = "".join(filter(str.isalnum, title[:200].casefold()))  # "Limit (MW)": limit_mw
        return self._by_title.get(with_unit) or self._by_title.get(loose(title))
