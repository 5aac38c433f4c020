"""A column of time stamps, read fast: each distinct hour is parsed, and not each time in it."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from basepoint.formats.files.tables import cells
from basepoint.formats.files.tables.sheets import Texts
from basepoint.market.calendar import HOUR
from basepoint.market.values import Indices

_EPOCH, _MS = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)
# The bytes of ":MM:SS" lie between these, and each step above the first is worth so many ms.
_LOWEST, _HIGHEST = (np.frombuffer(each, np.uint8) for each in (b":00:00", b":59:59"))
_PLACE_MS = np.array([0, 600_000, 60_000, 0, 10_000, 1_000])
_WHOLE_HOUR = re.compile(r"([\d/-]+[ T])([01]\d|2[0-3]):00:00", re.ASCII)


class Times(NamedTuple):
    ms: NDArray[np.int64]  # the distinct instants since 1970, in order
    of_row: Indices


def instant_of(ms: int) -> datetime:
    return _EPOCH + ms * _MS


def instants_of(ms: NDArray[np.int64]) -> list[datetime]:
    return list(map(_EPOCH.__add__, ms.astype("timedelta64[ms]").tolist()))


def ms_of(instant: datetime) -> int:
    return round((instant - _EPOCH) / _MS)


def distinct(ms: NDArray[np.int64], of_row: Indices) -> Times:
    ordered, rank = np.unique(ms, return_inverse=True)
    return Times(ordered, rank[of_row])


def split_at_hour(texts: Texts) -> tuple[list[str], Indices, NDArray[np.int64]]:
    """The distinct stamps with no minutes or seconds; for each text, its own and the ms past it."""
    offsets = np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1, 4 * texts.offset)
    data = np.frombuffer(texts.buffers()[2] or b"", np.uint8).copy()
    colon = pc.find_substring(texts, ":").to_numpy()
    timed = np.flatnonzero((colon >= 2) & (colon + len(_LOWEST) <= np.diff(offsets)))
    at = (offsets[timed] + colon[timed])[:, None] + np.arange(len(_LOWEST))
    hour_24 = (data[at[:, 0] - 2] == ord("2")) & (data[at[:, 0] - 1] == ord("4"))  # has no minutes
    plain = ((data[at] >= _LOWEST) & (data[at] <= _HIGHEST)).all(axis=1) & ~hour_24
    past_ms = np.zeros(len(texts), np.int64)
    past_ms[timed[plain]] = (data[at[plain]] - _LOWEST) @ _PLACE_MS
    data[at[plain]] = _LOWEST
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    hours = pa.Array.from_buffers(pa.string(), len(texts), buffers).dictionary_encode()
    return hours.dictionary.to_pylist(), hours.indices.to_numpy().astype(np.intp), past_ms


@lru_cache(maxsize=1 << 16)  # a file sorted by point has every hour in every part
def parse_ms(text: str, order: cells.DateOrder | None, repeated: bool | None, utc: bool) -> int:
    if not text:
        raise ValueError("is blank")
    if not (repeated or utc) and (whole := _WHOLE_HOUR.fullmatch(text)):
        midnight_ms = _midnight_ms(whole[1], order)
        if midnight_ms is not None:
            return midnight_ms + int(whole[2]) * 3_600_000
    moment = cells.parse_time(text, order)
    if utc and moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return ms_of(cells.market_instant(moment, repeated))


@lru_cache(maxsize=1 << 12)
def _midnight_ms(day: str, order: cells.DateOrder | None) -> int | None:
    """None unless the text is a day on which the clocks do not change."""
    try:
        wall = cells.parse_time(f"{day}00:00", order)
    except ValueError:
        return None
    first, last = map(cells.market_instant, (wall, wall + 23 * HOUR))
    return ms_of(first) if last - first == 23 * HOUR else None
