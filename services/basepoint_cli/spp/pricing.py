"""Every whole interval priced, a batch at a time, with a note of what is doubtful or left out."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import compress

import numpy as np

from basepoint.formats.ercot.wording import (
    counted,
    interval_name,
    intervals,
    intervals_from,
    some,
    stamp,
)
from basepoint.formats.files.archives import Note
from basepoint.formats.files.scratch import Scratch
from basepoint.reference.points import PointType
from basepoint.settlement.prices.coverage import covered, gaps, next_due
from basepoint.settlement.prices.history import PriceTable
from basepoint_cli.spp.inputs import Posted, PostedMcpcs

BATCH_PRICES = 200_000


class Prices:
    def __init__(
        self, posted: Posted, max_carry: timedelta, floor: float | None, note: Note
    ) -> None:
        times = posted.lmps.times
        self.what, self.of_services = posted.what, isinstance(posted, PostedMcpcs)
        self.starts = _whole_intervals(times, max_carry, self.what, note)
        first = posted.history(times[0], times[0])
        self.types, self._exact = first.types, Scratch(float)
        self._size = max(BATCH_PRICES // max(len(posted.lmps.names), len(self.types)), 1)
        missing, touched, alone = np.zeros(len(self.types), int), list[datetime](), Counter[str]()
        for starts in self._batches():
            prices = posted.history(starts[0], starts[-1]).prices(starts, floor)
            self._exact.append(prices.exact)
            lacking = np.isnan(prices.exact)
            missing += lacking.sum(axis=0)
            touched += compress(starts, lacking.sum(axis=1).tolist())
            if floor is not None:
                alone += _averages_without_hubs(prices, first.averaged)
        if touched:
            note(
                f"{counted(missing.sum(), 'price is', 'prices are')} left out, because a run has "
                f"no {self.what}{' or adder' * bool(posted.adders)} for the "
                f"{'service' if self.of_services else 'point'}, "
                f"in {intervals(touched)}: {some(list(compress(self.types, missing.tolist())))}"
            )
        for name, count in alone.items():
            note(
                f"in {counted(count, 'interval', 'intervals')} the floor applies to {name} itself, "
                "which is too low if a hub was under the floor; give the LMPs of all its hubs: "
                + some(sorted(first.averaged))
            )

    def __iter__(self) -> Iterator[PriceTable]:
        done, width = 0, len(self.types)
        for starts in self._batches():
            exact = self._exact.read(done * width, len(starts) * width)
            yield PriceTable(starts, self.types, exact.reshape(len(starts), width))
            done += len(starts)

    def _batches(self) -> Iterator[list[datetime]]:
        return (self.starts[n : n + self._size] for n in range(0, len(self.starts), self._size))


def _whole_intervals(
    times: list[datetime], max_carry: timedelta, what: str, note: Note
) -> list[datetime]:
    for since, until in gaps(times):
        effect = f"a SCED run is missing or failed, and the last {what}s are carried over it"
        if until - since > max_carry:
            effect = "it is longer than --max-gap-hours, so its intervals are left out"
        minutes = (until - since).total_seconds() / 60
        touched = intervals_from(next_due(since), until - timedelta.resolution)
        note(
            f"a gap of {minutes:,.0f} minutes, from {stamp(since)} to {stamp(until)}, touches "
            f"{touched}: {effect}"
        )
    whole, partial = covered(times, max_carry)
    left_out = some([interval_name(start) for start in partial])
    note(f"left out, because the input covers them only in part: {left_out}")
    if not whole:
        note(
            f"the runs from {stamp(times[0])} to {stamp(times[-1])} cover no whole "
            "interval, which needs a run at or before its start and one at or after its end"
        )
    return whole


def _averages_without_hubs(prices: PriceTable, hubs: frozenset[str]) -> Counter[str]:
    known = ~np.isnan(prices.exact)
    lacking = known[:, [name in hubs for name in prices.types]].sum(axis=1) < len(hubs)
    return Counter(
        {
            name: int((known[:, column] & lacking).sum())
            for column, (name, kind) in enumerate(prices.types.items())
            if kind is PointType.HUB_AVERAGE
        }
    )
