"""What the pages of ERCOT's public API say of each other, which shows that one is lost."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from basepoint.formats.ercot.wording import interval_name, intervals_from
from basepoint.formats.files.archives import Note
from basepoint.formats.files.tables.sheets import Page
from basepoint.formats.files.tables.table import Table
from basepoint.formats.files.tables.times import Times, instant_of


class _Seen(NamedTuple):
    first_ms: int  # of its first row, and of its last
    last_ms: int
    by_time: bool


class Pages:
    def __init__(self, note: Note) -> None:
        self._note = note
        self._replies: dict[Page, dict[int, set[_Seen]]] = defaultdict(lambda: defaultdict(set))
        self._sources: dict[Page, str] = {}

    def add(self, table: Table, times: Times) -> None:
        if not (page := table.page):
            return
        ms, reply = times.ms[times.of_row], page._replace(number=0, rows=0)
        steps = np.diff(ms)
        by_time = bool((steps >= 0).all() or (steps <= 0).all())
        self._replies[reply][page.number].add(_Seen(int(ms[0]), int(ms[-1]), by_time))
        self._sources.setdefault(reply, table.source)
        due = min(page.size, page.records - (page.number - 1) * page.size)
        if page.rows < due:
            span = intervals_from(instant_of(int(ms.min())), instant_of(int(ms.max())))
            self._note(f"{table.source}: {due - page.rows:,} of its rows are missing, near {span}")

    def note_missing(self) -> None:
        for reply, pages in self._replies.items():
            # Replies that describe themselves alike have each number as often as there are replies.
            copies = max(map(len, pages.values()))
            whole = sorted(number for number, seen in pages.items() if len(seen) == copies)
            by_time = all(each.by_time for seen in pages.values() for each in seen)
            for before, after in pairwise([0, *whole, reply.pages + 1]):
                if after - before < 2:
                    continue
                lost = f"pages {before + 1} to {after - 1} of {reply.pages} are"
                if after - before == 2:
                    lost = f"page {before + 1} of {reply.pages} is"
                touched = _between(pages, before, after) if by_time and copies == 1 else None
                self._note(
                    f"{self._sources[reply]}: {lost} missing from its reply, which touches "
                    f"{touched or 'intervals that the other pages do not show'}: "
                    "prices there may be wrong or absent"
                )


def _between(pages: dict[int, set[_Seen]], before: int, after: int) -> str:
    edges = [page.last_ms for page in pages.get(before, ())]
    edges += [page.first_ms for page in pages.get(after, ())]
    if len(edges) == 2:
        return intervals_from(instant_of(min(edges)), instant_of(max(edges)))
    (first,), (last,) = pages[min(pages)], pages[max(pages)]
    side = "later" if (first.first_ms < last.last_ms) == bool(before) else "earlier"
    if first.first_ms == last.last_ms:
        side = "earlier or later"
    return f"{interval_name(instant_of(edges[0]))} and {side} ones"
