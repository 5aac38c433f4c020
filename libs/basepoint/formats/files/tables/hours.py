"""An hour ending as people write it, for every reader that has one."""

import re
from datetime import date, datetime, time
from typing import NamedTuple

from basepoint.formats.files.tables.cells import market_instant, shown

_HOUR_ENDING = re.compile(r"(?:he ?)?(\d\d?)(?:[.,]00?|(?::00){1,2})? ?(\*?)", re.ASCII)


class HourEnding(NamedTuple):
    hour: int
    starred: bool  # ERCOT's displays mark the repeated hour with a star

    def start(self, day: date, repeated: bool | None = None, *, stars: bool = False) -> datetime:
        """`repeated` is the row's flag. In a table that has `stars`, a plain 2 is the first one."""
        if self.starred and repeated is False:
            raise ValueError(f"{self.hour}* is the repeated hour, but the flag says that it is not")
        if repeated is None and (self.starred or stars):
            repeated = self.starred
        return market_instant(datetime.combine(day, time(self.hour - 1)), repeated)


def parse_hour_ending(text: str, last: int = 24) -> HourEnding:
    """
    >>> [tuple(parse_hour_ending(text)) for text in ("HE 14", "02:00*")]
    [(14, False), (2, True)]
    """
    found = _HOUR_ENDING.fullmatch(" ".join(text.lower().split()))
    if not found or not 1 <= int(found[1]) <= last:
        raise ValueError(f"{shown(text)} is not an hour ending from 1 to {last}")
    if found[2] and int(found[1]) != 2:
        raise ValueError(f"{shown(text)} has a star, which only the repeated hour ending 2 has")
    return HourEnding(int(found[1]), bool(found[2]))
