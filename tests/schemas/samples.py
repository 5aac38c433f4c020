"""Seeded, valid values of any event type, so that a new event is tested without being listed."""

from datetime import UTC, date, datetime, timedelta
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import AwareDatetime, BaseModel, TypeAdapter

_TRIES = 60
_QUARTERS = [datetime(2026, 11, 1, 6, tzinfo=UTC) + n * timedelta(minutes=15) for n in range(8)]
_TIMES = [*_QUARTERS, *(time + timedelta(microseconds=123_457) for time in _QUARTERS)]
_SCALARS = {
    NoneType: [None],
    bool: [True, False],
    int: [1, 2, 7, 30, 2**53 + 1],
    float: [0.1, 0.5, 1.0, 12.345678901234567, 250.0, -3.25],
    str: ["ALPHA", "B-2", 'Peña "東" \\', "0a" * 32],
    bytes: [b"", b"\x00\xfb\xff\xfe" * 4],
    datetime: _TIMES,
    AwareDatetime: _TIMES,
    date: [date(2026, 11, 1), date(2024, 2, 29)],
}
_adapter = cache(TypeAdapter)


def _first_valid(build):
    for attempt in range(_TRIES):
        try:
            return build(1 - attempt / (_TRIES / 2))  # fewer optional fields at each attempt
        except ValueError as error:
            refusal = error
    raise refusal


@cache
def _fields(model):
    model.model_rebuild()
    return [(n, f.rebuild_annotation(), f.is_required()) for n, f in model.model_fields.items()]


def sample(annotation, rng):
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _first_valid(
            lambda _: _adapter(annotation).validate_python(sample(arguments[0], rng))
        )
    if origin in (Union, UnionType):
        return sample(rng.choice(arguments), rng)
    if origin is Literal:
        return rng.choice(arguments)
    if origin is tuple and arguments[-1] is not Ellipsis:
        return tuple(sample(each, rng) for each in arguments)
    if origin in (tuple, list):
        return origin(sample(arguments[0], rng) for _ in range(rng.randint(0, 2)))
    if origin is dict:
        return {sample(arguments[0], rng): sample(arguments[1], rng)}
    if annotation in _SCALARS:
        return rng.choice(_SCALARS[annotation])
    if issubclass(annotation, Enum):
        return rng.choice(list(annotation))
    assert issubclass(annotation, BaseModel), annotation
    return _first_valid(
        lambda share: annotation(
            **{
                name: sample(inner, rng)
                for name, inner, required in _fields(annotation)
                if required or rng.random() < share
            }
        )
    )
