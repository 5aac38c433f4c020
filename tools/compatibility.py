"""Whether today's events can still read everything that a release has written.

This is stricter than Avro's own rule. An event refuses fields that it does not know, so none may be
removed, and a number may not change its type.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from basepoint_runtime.events.catalogue import event_types
from basepoint_runtime.wire.avro_schema import avro_schema
from basepoint_runtime.wire.codec import schema_fingerprint

Schemas = Mapping[str, dict[str, Any]]  # by fingerprint


def current_schemas() -> dict[str, dict[str, Any]]:
    """Each has its topic as an attribute, which is no part of its fingerprint."""
    schemas = ({"topic": kind.topic.name, **avro_schema(kind)} for kind in event_types().values())
    return {schema_fingerprint(schema).hex(): schema for schema in schemas}


def breaks(released: Schemas, current: Schemas) -> list[str]:
    by_name = {schema["name"]: schema for schema in current.values()}
    faults: set[str] = set()
    for old in released.values():
        name, new = old["name"], by_name.get(old["name"])
        if new is None:
            faults.add(f"{name}: the event was removed")
        elif old["topic"] != new["topic"]:
            faults.add(f"{name}: it moved from {old['topic']} to {new['topic']}")
        else:
            readers = named_types(new)
            for writer in named_types(old).values():
                if writer["name"] in readers:  # else the field that held it is reported
                    faults.update(_changes(writer, readers[writer["name"]]))
    return sorted(faults)


def named_types(schema: Any) -> dict[str, dict[str, Any]]:
    """The records and enums that a schema defines."""
    own, parts = {}, schema if isinstance(schema, list) else []
    if isinstance(schema, dict):
        own = {schema["name"]: schema} if "name" in schema else {}
        parts = [field["type"] for field in schema.get("fields", ())]
        parts += [schema.get("items"), schema.get("values")]
    return own | {name: found for part in parts for name, found in named_types(part).items()}


def _changes(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    name = old["name"]
    for symbol in set(old.get("symbols", ())) - set(new.get("symbols", ())):
        yield f"{name}: the symbol {symbol} was removed"
    before, after = ({f["name"]: f for f in each.get("fields", ())} for each in (old, new))
    for field in before.keys() - after.keys():
        yield f"{name}.{field}: the field was removed"
    for field in after.keys() - before.keys():
        if "default" not in after[field]:
            yield f"{name}.{field}: the new field has no default"
    for field in before.keys() & after.keys():
        if lost := _shapes(before[field]["type"]) - _shapes(after[field]["type"]):
            yield f"{name}.{field}: the type no longer takes {', '.join(sorted(lost))}"
        if "default" in before[field] and "default" not in after[field]:
            yield f"{name}.{field}: the default was removed, which senders of JSON rely on"


def _shapes(schema: Any) -> set[str]:
    """All that a type can hold, in words."""
    if isinstance(schema, str):
        return {schema}
    if isinstance(schema, list):
        return set().union(*map(_shapes, schema))
    if inner := schema.get("items") or schema.get("values"):
        return {f"{schema['type']} of {shape}" for shape in _shapes(inner)}
    return {schema.get("name") or schema.get("logicalType") or schema["type"]}
