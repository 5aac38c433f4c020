"""Numbers, booleans, dates and times as people spell them in a cell.

Each parser raises ValueError with the cause; the table adds the file, the row and the column.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from math import isfinite
from typing import Literal

from basepoint.market.calendar import instants_at
from basepoint.market.values import MAX_NAME_LENGTH

DateOrder = Literal["month_first", "day_first"]
DecimalMark = Literal[".", ","]

YEARS = range(1970, 2200)

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?", re.ASCII)
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_SWAP_MARKS = str.maketrans(".,", ",.")
_TRUE, _FALSE = {"y", "yes", "t", "true", "1", "1.0"}, {"n", "no", "f", "false", "0", "0.0"}

_MONTHS = "january february march april may june july august september october november december"
_DAY = re.compile(r"(\d{1,4}|[a-z]{3,9})\.?([-/. ]) ?(\d{1,2}|[a-z]{3,9})\.?[-/., ] ?(\d{1,4})")
_CLOCK = re.compile(
    r"(?P<day>.+?)(?:t|,? +)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|c[sdp]?t|[+-]\d\d(?::?\d\d)?)?"
)
_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cst": -6, "cdt": -5}
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001


def number_readings(text: str) -> dict[DecimalMark, float]:
    """What the text means under each decimal mark with which it is a number.

    >>> number_readings("1,234"), number_readings("($1,234.50)")
    ({'.': 1234.0, ',': 1.234}, {'.': -1234.5})
    """
    bare = re.sub(r"^([-+(]?) ?\$ *| ?\$$", r"\1", text.translate(_SIGNS).strip())
    bare = re.sub(r"^\((.+)\)$|^(\d.*)-$", r"-\1\2", bare)
    spellings: dict[DecimalMark, str] = {".": bare, ",": bare.translate(_SWAP_MARKS)}
    return {
        mark: float(re.sub("[,' ]", "", spelling))
        for mark, spelling in spellings.items()
        if _PLAIN.fullmatch(spelling) or _GROUPED.fullmatch(spelling)
    }


def parse_number(text: str, decimal_mark: DecimalMark | None = ".") -> float:
    """A finite number. The decimal mark matters only where the text can be read both ways."""
    if text.isascii() and text.isdigit() and len(text) < 16:
        return float(text)
    readings = number_readings(text)
    values = set(readings.values())
    if not values:
        raise ValueError(f"{shown(text)} is not a number")
    if len(values) == 1:
        value = values.pop()
    elif decimal_mark is None:
        raise ValueError(
            f"{shown(text)} is ambiguous: it may mean {readings['.']:g} or {readings[',']:g}; "
            "write it with no thousands separator and another count of decimals"
        )
    else:
        value = readings[decimal_mark]
    if not isfinite(value):
        raise ValueError(f"{shown(text)} is too large")
    return value


def parse_integer(text: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,15}([.,]00?)?", text.strip(), re.ASCII):
        raise ValueError(f"{shown(text)} is not a whole number")
    return int(re.split("[.,]", text)[0])


@lru_cache(maxsize=1 << 16)  # every five-minute report repeats the same names
def parse_name(text: str) -> str:
    """A name, without the apostrophe that kept a spreadsheet from taking it for a formula."""
    name = re.sub(r"^'(?='*[=+@-])", "", text)
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"{shown(text)} is longer than the limit of {MAX_NAME_LENGTH} characters")
    if not name.isprintable():
        raise ValueError(f"{shown(text)} holds a control character")
    return name


def parse_boolean(text: str) -> bool:
    word = text.strip().lower()
    if word not in _TRUE | _FALSE:
        raise ValueError(f"{shown(text)} is not Y, N, true or false")
    return word in _TRUE


def parse_flag(text: str) -> bool | None:
    """A boolean that may be blank."""
    return parse_boolean(text) if text else None


def parse_date(text: str, order: DateOrder | None = None) -> date:
    """A date, alone or with the time of midnight that a spreadsheet gives it."""
    moment = parse_time(text, order)
    if moment.time() != datetime.min.time():
        raise ValueError(f"{shown(text)} has a time of day; only a date belongs here")
    return moment.date()


def parse_time(text: str, order: DateOrder | None = None) -> datetime:
    """A date and time, which is naive unless the text gives its offset.

    >>> parse_time("11/3/24 1:05:09 PM", "month_first").isoformat()
    '2024-11-03T13:05:09'
    """
    words = " ".join(text.lower().split())
    if "*" in words:
        return _starred(text, order)
    if re.fullmatch(r"[3-9]\d{4}([.,]\d+)?", words):  # a spreadsheet's count of days
        return _EXCEL_EPOCH + timedelta(seconds=round(float(words.replace(",", ".")) * 86_400))
    clock = _CLOCK.fullmatch(words)
    days = _day_readings(clock["day"] if clock else words)
    if not days:
        raise ValueError(f"{shown(text)} is not a date or time such as 2026-07-15 14:05:00")
    if len(set(days.values())) == 1:
        day = next(iter(days.values()))
    elif order is None:
        both = " or ".join(map(str, days.values()))
        raise ValueError(f"{shown(text)} is ambiguous: it may mean {both}; write it as YYYY-MM-DD")
    else:
        day = days[order]
    midnight = datetime.combine(day, datetime.min.time())
    return _at_clock(midnight, clock, text) if clock else midnight


def market_instant(moment: datetime, repeated: bool | None = None) -> datetime:
    """The instant, in UTC, of a time that has an offset or else is on the market's clock."""
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    instants = instants_at(moment)
    if not instants:
        raise ValueError(f"{moment} does not exist: the clocks go forward over that hour")
    if len(instants) == 2 and repeated is None:
        raise ValueError(
            f"{moment} is in the repeated hour, and has no repeated-hour flag or UTC offset "
            "to say which of the two it is"
        )
    if len(instants) == 1 and repeated:
        raise ValueError(f"{moment} is flagged as repeated, but is not in a repeated hour")
    return instants[-1 if repeated else 0]


def date_orders_shown(texts: Iterable[str]) -> set[DateOrder]:
    """The orders that some date proves, as 25/12/2026 proves that the day is first."""
    days = {re.split("[ T]", text, maxsplit=1)[0].lower() for text in texts}
    return {order for day in days if len(only := _day_readings(day)) == 1 for order in only}


def shown(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


@lru_cache(maxsize=1 << 12)
def _day_readings(words: str) -> dict[DateOrder, date]:
    parts = _DAY.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", words))
    if parts is None:
        return {}
    first, separator, second, last = parts.groups()
    if first.isdigit() and len(first) == 4:
        month_first = day_first = (first, second, last)
    elif first.isalpha():
        month_first = day_first = (last, first, second)
    elif second.isalpha() or separator == ".":
        month_first = day_first = (last, second, first)
    else:
        month_first, day_first = (last, first, second), (last, second, first)
    days: dict[DateOrder, date | None] = {
        "month_first": _day(*month_first),
        "day_first": _day(*day_first),
    }
    return {order: day for order, day in days.items() if day}


def _day(year: str, month: str, day: str) -> date | None:
    named = (str(n) for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
    try:
        found = date(int(year) + 2000 * (len(year) == 2), int(next(named, month)), int(day))
    except ValueError:
        return None
    return found if found.year in YEARS else None


def _starred(text: str, order: DateOrder | None) -> datetime:
    """A star marks the second pass of the clock from 01:00, as it marks the hour ending 2*."""
    with suppress(ValueError):
        if "*" not in (plain := text.strip()[:-1]):
            wall = parse_time(plain, order)
            if wall.tzinfo is None and len(instants_at(wall)) == 2:
                return wall.replace(tzinfo=timezone(timedelta(hours=_OFFSET_HOURS["cst"])))
    raise ValueError(
        f"{shown(text)} is not a time of the repeated hour: the hour ending 2* runs from 01:00* "
        "to 01:59*, as in 2026-11-01 01:00*"
    )


def _at_clock(midnight: datetime, clock: re.Match[str], text: str) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    valid = 1 <= hour <= 12 if clock["half"] else (hour, minute, second) <= (24, 0, 0)
    zone = clock["zone"] or ""
    offset_h: float | None = _OFFSET_HOURS.get(zone)
    if zone.startswith(("+", "-")):
        digits = zone[1:].replace(":", "")
        offset_h = int(f"{zone[0]}1") * (int(digits[:2]) + int(digits[2:] or 0) / 60)
    if not valid or minute > 59 or second >= 60 or abs(offset_h or 0) > 14:
        raise ValueError(f"{shown(text)} has no valid time of day")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    moment = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    if offset_h is None:
        return moment
    return moment.replace(tzinfo=timezone(timedelta(hours=offset_h)))
