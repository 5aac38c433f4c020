"""The Avro schema of a pydantic model."""

from datetime import date, datetime
from enum import Enum
from inspect import cleandoc
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AwareDatetime, BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

NAMESPACE = "basepoint"
_TIMESTAMP = {"type": "long", "logicalType": "timestamp-micros"}
_SCALARS: dict[Any, Any] = {
    NoneType: "null",
    bool: "boolean",
    int: "long",
    float: "double",
    str: "string",
    bytes: "bytes",
    datetime: _TIMESTAMP,
    AwareDatetime: _TIMESTAMP,
    date: {"type": "int", "logicalType": "date"},
}


def avro_schema(model: type[BaseModel]) -> dict[str, Any]:
    return {"namespace": NAMESPACE, **_record(model, {})}


def _record(model: type[BaseModel], defined: dict[str, type]) -> dict[str, Any]:
    model.model_rebuild()
    defined[model.__name__] = model
    doc = {"doc": " ".join(cleandoc(model.__doc__).split())} if model.__doc__ else {}
    fields = [_field(model, name, field, defined) for name, field in model.model_fields.items()]
    return {"type": "record", "name": model.__name__, **doc, "fields": fields}


def _field(
    model: type[BaseModel], name: str, field: FieldInfo, defined: dict[str, type]
) -> dict[str, Any]:
    schema: Any
    if name == "kind" and get_origin(field.annotation) is Literal:
        # An enum, so that a writer can tell the branches of a union apart by their kind.
        symbols = list(get_args(field.annotation))
        plain = all(symbol.isidentifier() for symbol in symbols)
        enum = {"type": "enum", "name": f"{model.__name__}Kind", "symbols": symbols}
        schema = enum if plain else "string"
    else:
        schema = _type(field.annotation, defined)
    described: dict[str, Any] = {"name": name, "type": schema}
    if field.description:
        described["doc"] = field.description
    if not field.is_required():
        default = "" if name == "event_id" else field.get_default(call_default_factory=True)
        if isinstance(schema, list):  # a default must be of a union's first branch
            schema.sort(key=lambda branch: (branch == "null") != (default is None))
        described["default"] = to_jsonable_python(default)
    return described


def _type(annotation: Any, defined: dict[str, type]) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type(arguments[0], defined)
    if origin in (Union, UnionType):
        branches: list[Any] = []
        for argument in arguments:
            branch = _type(argument, defined)
            inner = branch if isinstance(branch, list) else [branch]
            branches += [each for each in inner if each not in branches]
        return branches
    if origin is Literal:
        return _SCALARS[type(arguments[0])]
    if origin in (tuple, list):
        return {"type": "array", "items": _type(arguments[0], defined)}
    if origin is dict:
        return {"type": "map", "values": _type(arguments[1], defined)}
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return "string"  # a new code must not break an old reader
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation.__name__ not in defined:
            return _record(annotation, defined)
        if defined[annotation.__name__] is annotation:
            return annotation.__name__
    raise TypeError(f"{annotation} has no Avro type, or shares its name with another")
