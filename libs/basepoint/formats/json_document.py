"""JSON read into market values, with errors that name the item and the cause."""

import json
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from basepoint.errors import InputError
from basepoint.market.case import unknown

MAX_ERRORS_SHOWN = 10
Model = TypeVar("Model", bound=BaseModel)


def parse_json(text: str, source: str) -> Any:
    """JSON in which a repeated key is an error, because one of its values would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    owner = f" in {members['name']}" if "name" in members else ""
                    raise InputError(f"{source}: the key {key!r} is repeated{owner}")
                seen.add(key)
        return members

    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    try:
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        rest = text[error.pos :].strip()
        unfinished = "Unterminated" in error.msg or (len(rest) < 8 and not set(rest) & set("]}"))
        cause = "it is cut short" if unfinished else error.msg
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None


def validated(model: type[Model], document: Any, source: str) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError(describe(error, model, document, source)) from None


def describe(error: ValidationError, model: type[BaseModel], document: Any, source: str) -> str:
    """One line for each fault: the source, the item by name, the field and the cause."""
    faults = error.errors(include_url=False)
    # A list whose only item is bad is also reported as too short; the item's fault is the cause.
    inner = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    faults = [f for f in faults if not (f["type"] == "too_short" and f["loc"] in inner)]
    lines = [
        ": ".join([source, *_place(fault["loc"], document), _cause(fault, model)])
        for fault in faults[:MAX_ERRORS_SHOWN]
    ]
    if len(faults) > MAX_ERRORS_SHOWN:
        lines.append(f"{source}: and {len(faults) - MAX_ERRORS_SHOWN} more")
    return "\n".join(lines)


def _place(location: tuple[int | str, ...], document: Any) -> list[str]:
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
    if fault["type"] == "value_error":
        return fault["msg"].removeprefix("Value error, ")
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
