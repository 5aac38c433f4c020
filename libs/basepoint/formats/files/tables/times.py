"""A column of time stamps, read fast: each distinct hour is parsed, and not each time in it."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from basepoint.formats.files.tables import cells
from basepoint.formats.files.tables.sheets import Texts
from basepoint.market.values import Indices

_EPOCH, _MS = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)
_CLOCK = r"^(?P<hour>[^:]*[ T](?:[01]?\d|2[0-3])):(?P<m>[0-5]\d):(?P<s>[0-5]\d)(?P<rest>.*)$"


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
    parts = pc.extract_regex(texts, _CLOCK)
    hour, minute, second, rest = parts.flatten()
    hours = pc.coalesce(pc.binary_join_element_wise(hour, rest, ":00:00"), texts)
    minutes, seconds = (each.cast(pa.int64()).fill_null(0).to_numpy() for each in (minute, second))
    coded = hours.dictionary_encode()
    hour_of = coded.indices.to_numpy().astype(np.intp)
    return coded.dictionary.to_pylist(), hour_of, 60_000 * minutes + 1_000 * seconds


@lru_cache(maxsize=1 << 16)  # a file sorted by point has every hour in every part
def parse_ms(text: str, order: cells.DateOrder | None, repeated: bool | None, utc: bool) -> int:
    if not text:
        raise ValueError("is blank")
    moment = cells.parse_time(text, order)
    if utc and moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return ms_of(cells.market_instant(moment, repeated))
