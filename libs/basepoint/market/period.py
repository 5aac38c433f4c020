"""A stretch of time as a participant states it, and the lenient scalars that come with one."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field

from basepoint.market.values import Value

MAX_TEXT_LENGTH = 256
YEARS = range(1990, 2200)


def _in_utc(instant: datetime) -> datetime:
    if instant.year not in YEARS:
        raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[-1]}")
    return instant.astimezone(UTC)


def _plain(text: str) -> str:
    text = " ".join(text.split())
    if not text.isprintable():
        raise ValueError("the text holds a control character")
    return text


def _not_a_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_boolean)]
Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Text = Annotated[str, Field(max_length=MAX_TEXT_LENGTH), AfterValidator(_plain)]


class Period(Value):
    """From `start` up to `end`. Either one, left out, is the submission's."""

    start: Instant | None = None
    end: Instant | None = None


class FuelMix(Period):
    fip_percent: Number | None = None
    fop_percent: Number | None = None
