"""The base of every market value, and the scalar types with their limits."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Item = TypeVar("Item")

MAX_MW = 1e7
MAX_PRICE = 1e7
MAX_NAME_LENGTH = 128


class Value(BaseModel):
    """An immutable value that refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        ser_json_bytes="base64",
        val_json_bytes="base64",
        ser_json_inf_nan="strings",
    )


def added(default: Any, description: str | None = None) -> Any:
    """A field that came after its value's first release. It is not written while at its default.

    So whatever does not use the field stays readable by the programs that do not know it.
    """
    return Field(default, description=description, exclude_if=lambda value: value == default)


def _printable(name: str) -> str:
    if not name.isprintable():
        raise ValueError(f"the name {name!r} holds a control character")
    return name


Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_printable)]
Mw = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-MAX_MW, le=MAX_MW)]
Price = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-MAX_PRICE, le=MAX_PRICE)]


def pages(items: Sequence[Item], size: int) -> Iterator[tuple[int, int, Sequence[Item]]]:
    """(page, pages, items), numbered from 1. No items make one empty page.

    >>> list(pages("abc", 2))
    [(1, 2, 'ab'), (2, 2, 'c')]
    """
    starts = range(0, max(len(items), 1), size)
    for number, start in enumerate(starts, start=1):
        yield number, len(starts), items[start : start + size]
