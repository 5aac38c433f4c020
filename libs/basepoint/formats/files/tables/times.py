"""A column of time stamps, read fast: each distinct hour is parsed, and not each time in it."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from basepoint.formats.files.tables import cells
from basepoint.formats.files.tables.sheets import Texts
from basepoint.market.values import Indices

_EPOCH, _MS = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)
_CLOCK = re.compile(r"([^:]*[ T](?:[01]?\d|2[0-3])):([0-5]\d):([0-5]\d)(.*)", re.ASCII | re.DOTALL)


class Times(NamedTuple):
    ms: NDArray[np.int64]  # the distinct instants since 1970, in order
    of_row: Indices


def instant_of(ms: int) -> datetime:
    return _EPOCH + ms * _MS


def ms_of(instant: datetime) -> int:
    return round((instant - _EPOCH) / _MS)


def distinct(ms: NDArray[np.int64], of_row: Indices) -> Times:
    ordered, rank = np.unique(ms, return_inverse=True)
    return Times(ordered, rank[of_row])


def split_at_hour(texts: Texts) -> tuple[list[str], Indices, NDArray[np.int64]]:
    """The distinct stamps with no minutes or seconds; for each text, its own and the ms past it."""
    hours: dict[str, int] = {}
    hour_of, past_s = [], []
    for text in texts.to_pylist():
        clock = _CLOCK.match(text)
        hour_of.append(
            hours.setdefault(f"{clock[1]}:00:00{clock[4]}" if clock else text, len(hours))
        )
        past_s.append(60 * int(clock[2]) + int(clock[3]) if clock else 0)
    return list(hours), np.array(hour_of, np.intp), 1_000 * np.array(past_s, np.int64)


@lru_cache(maxsize=1 << 16)  # a file sorted by point has every hour in every part
def parse_ms(text: str, order: cells.DateOrder | None, repeated: bool | None, utc: bool) -> int:
    if not text:
        raise ValueError("is blank")
    moment = cells.parse_time(text, order)
    if utc and moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return ms_of(cells.market_instant(moment, repeated))
