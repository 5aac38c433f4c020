"""Words for input that is refused. They name the item, the field and the cause."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from basepoint.errors import InputError

MAX_ERRORS_SHOWN = 10
Model = TypeVar("Model", bound=BaseModel)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Words for a name that is not known, with the nearest that is.

    >>> unknown("bus", "CITI", ["WEST", "CITY"])
    "unknown bus 'CITI'; did you mean 'CITY'?"
    """
    by_lower = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    hint = f"; did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    return f"unknown {kind} {name!r}{hint}"


def refuse_repeats(field: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{field}: the name {name!r} is repeated ({count} times)")


def validated(model: type[Model], document: Any, source: str) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError(describe(error, model, document, source)) from None


def describe(
    error: ValidationError,
    model: type[BaseModel],
    document: Any,
    source: str,
    place: Callable[[tuple[int | str, ...], Any], list[str]] | None = None,
) -> str:
    """One line for each fault: the source, the item by name, the field and the cause."""
    faults = error.errors(include_url=False)
    # A list whose only item is bad is also reported as too short; the item's fault is the cause.
    inner = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    faults = [f for f in faults if not (f["type"] == "too_short" and f["loc"] in inner)]
    lines = [
        ": ".join([source, *(place or place_of)(fault["loc"], document), _cause(fault, model)])
        for fault in faults[:MAX_ERRORS_SHOWN]
    ]
    if len(faults) > MAX_ERRORS_SHOWN:
        lines.append(f"{source}: and {len(faults) - MAX_ERRORS_SHOWN} more")
    return "\n".join(lines)


def place_of(location: tuple[int | str, ...], document: Any) -> list[str]:
    parts: list[str] = []
    for step in location:
        if isinstance(step, int):
            inside = isinstance(document, list | tuple) and step < len(document)
            document = document[step] if inside else None
            name = document.get("name") if isinstance(document, dict) else None
            index = f"[{step}] ({name})" if isinstance(name, str) else f"[{step}]"
            parts[-1:] = ["".join(parts[-1:]) + index]
        elif isinstance(document, dict) and (step in document or step == location[-1]):
            document = document.get(step)
            parts.append(step)
    return parts


def _cause(fault: ErrorDetails, model: type[BaseModel]) -> str:
    if fault["type"] == "extra_forbidden":
        return unknown("field", str(fault["loc"][-1]), _fields_at(model, fault["loc"][:-1]))
    if fault["type"] == "missing":
        return "is missing"
    return plain_words(fault)


def plain_words(fault: ErrorDetails) -> str:
    """What is wrong with a value, with no regular expression and none of pydantic's own terms."""
    if fault["type"] == "value_error":
        return fault["msg"].removeprefix("Value error, ")
    if fault["type"] in ("string_pattern_mismatch", "string_too_short"):
        text = str(fault["input"])
        if not text.strip():
            return "must not be blank"
        if fault["type"] == "string_pattern_mismatch":
            return f"{text[:60]!r} has a character, a length or a form that is not allowed here"
    words = fault["msg"].replace("Input should", "must").replace("Tuple should", "must")
    words = words.replace("valid tuple", "list").replace(" after validation", "")
    value = fault["input"]
    if isinstance(value, dict | list | tuple):
        return words
    shown = json.dumps(value, default=str)[:60]
    return f"must be a finite number, not {shown}" if value != value else f"{words}, not {shown}"


def _fields_at(model: type[BaseModel], location: tuple[int | str, ...]) -> set[str]:
    models = [model]
    for step in location:
        fields = [each.model_fields[step] for each in models if step in each.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return {name for each in models for name in each.model_fields}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
