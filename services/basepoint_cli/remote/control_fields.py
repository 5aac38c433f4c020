"""A control's body from `field=value` words, read by the JSON Schema that the gateway gives."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from basepoint.errors import InputError
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.tables import cells
from basepoint.formats.files.text import read_text
from basepoint.market.refusals import unknown

Schema = dict[str, Any]
_MAX_FILE_BYTES = 16 << 20


def fields_of(schema: Schema) -> dict[str, Schema]:
    """Each field but the reason, with its reference followed and its null set aside."""
    fields = {}
    for name, field in schema["properties"].items():
        choice = next(
            (each for each in field.get("anyOf", ()) if each.get("type") != "null"), field
        )
        target = schema.get("$defs", {}).get(choice.get("$ref", "").rpartition("/")[2], {})
        fields[name] = {**target, **choice, **field, "description": field.get("description")}
    del fields["reason"]
    return fields


def _is_mapping(field: Schema) -> bool:
    return isinstance(field.get("additionalProperties"), dict)


def described(field: Schema) -> str:
    if "enum" in field:
        return " | ".join(map(str, field["enum"]))
    if field.get("format") == "date-time":
        return "time"
    names = {"string": "text", "boolean": "true | false", "object": "JSON", "array": "JSON"}
    kind = field.get("type", "JSON")
    return "KEY=VALUE ..." if _is_mapping(field) else str(names.get(kind, kind))


def body_of(schema: Schema, words: Iterable[str]) -> dict[str, Any]:
    """Where a control has one mapping, a name that is no field of it is a key of that mapping."""
    fields, body = fields_of(schema), dict[str, Any]()
    mappings = [name for name, field in fields.items() if _is_mapping(field)]
    for word in words:
        given, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"{word!r} must be written FIELD=VALUE")
        name = given.replace("-", "_")
        if name in fields:
            holder, field = body, fields[name]
        elif len(mappings) == 1:
            holder, name = body.setdefault(mappings[0], {}), given.removeprefix(f"{mappings[0]}.")
            field = fields[mappings[0]]["additionalProperties"]
        else:
            raise InputError(f"{unknown('field', given, fields)} ({', '.join(fields) or 'none'})")
        if not isinstance(holder, dict) or name in holder:
            raise InputError(f"{given} is given twice")
        try:
            holder[name] = _value(field, text)
        except ValueError as error:
            raise InputError(f"{given}: {error}") from None
    return body


def _value(field: Schema, text: str) -> Any:
    kind = field.get("type")
    plain_text = kind == "string" and not {"enum", "format"} & field.keys()
    if plain_text:
        return text
    if text.lower() in ("", "null", "none") and "anyOf" in field:
        return None
    if "enum" in field:
        spelled = {re.sub("[ _-]", "", str(each)).lower(): each for each in field["enum"]}
        return spelled.get(re.sub("[ _-]", "", text).lower(), text)
    if field.get("format") == "date-time":
        return cells.market_instant(cells.parse_time(text)).isoformat()
    if kind == "number":
        return cells.parse_number(text, None if "," in text else ".")
    if kind == "integer":
        return cells.parse_integer(text)
    if kind == "boolean":
        return cells.parse_boolean(text)
    if kind == "string":
        return text
    if text.startswith("@"):
        return parse_json(read_text(Path(text[1:]), _MAX_FILE_BYTES), text[1:])
    return parse_json(text, "the value")
