"""`schemas/`: all that an outside client needs to speak to the market."""

import json
from importlib.metadata import version
from typing import Any

from basepoint.day_ahead.day.day import DAY_FORMAT, Day
from basepoint.market.case import CASE_FORMAT, Case
from basepoint_runtime.events.base import Topic
from basepoint_runtime.events.catalogue import event_types, topics, types_on
from basepoint_runtime.settings import Settings
from basepoint_runtime.wire.codec import MAX_EVENT_BYTES
from tools.compatibility import Schemas, current_schemas

_PREFIX = Settings.model_fields["topic_prefix"].default
_DAY_MS = 86_400_000


def schema_files(released: Schemas) -> dict[str, str]:
    current = current_schemas()
    schemas = {**released, **current}
    paths = {digits: f"avro/earlier/{s['name']}.{digits}.avsc" for digits, s in released.items()}
    paths |= {digits: f"avro/{schema['name']}.avsc" for digits, schema in current.items()}
    documents = {
        **{paths[digits]: schema for digits, schema in schemas.items()},
        "index.json": _index(current, paths),
        "case.schema.json": _case_schema(),
        "day.schema.json": _day_schema(),
        "asyncapi.json": _asyncapi(current),
    }
    return {f"schemas/{path}": json_text(document) for path, document in documents.items()}


def json_text(document: Any) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def _index(current: Schemas, paths: dict[str, str]) -> dict[str, Any]:
    return {
        "default_topic_prefix": _PREFIX,
        "max_event_bytes": MAX_EVENT_BYTES,
        "topics": {
            topic.name: {
                "about": topic.about,
                "access": topic.access,
                "partitions": topic.partitions,
                "retention_days": topic.retention_days,
                "events": [kind.__name__ for kind in types_on(topic)],
            }
            for topic in topics()
        },
        "events": {
            schema["name"]: {"topic": schema["topic"], "fingerprint": digits}
            for digits, schema in current.items()
        },
        "fingerprints": dict(sorted(paths.items())),
    }


def _case_schema() -> dict[str, Any]:
    schema = Case.model_json_schema()
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": CASE_FORMAT,
        "description": "One SCED run's input. Basepoint also checks its names, limits and curves.",
        "required": ["format", *schema["required"]],  # a file must say what it is
    }


def _day_schema() -> dict[str, Any]:
    schema = Day.model_json_schema()
    fields = schema["properties"]
    fields["grid"]["anyOf"].append({"type": "string", "description": "A grid file's path"})
    path = {"type": "string", "description": 'A contingency file\'s path, or "all"'}
    fields["contingencies"] = {"anyOf": [fields["contingencies"], path]}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": DAY_FORMAT,
        "description": "One DAM's input. Basepoint also checks its names, hours and curves.",
        "required": ["format", "start", "hours"],
        "anyOf": [{"required": ["buses"]}, {"required": ["grid"]}],
    }


def _channel_id(topic: Topic) -> str:
    return topic.name.replace("{qse}.", "").replace(".", "-")


def _channel(topic: Topic) -> dict[str, Any]:
    names = [kind.__name__ for kind in types_on(topic)]
    qse = {"parameters": {"qse": {"description": "The QSE's registered name"}}}
    return {
        "address": _PREFIX + topic.name,
        "description": topic.about,
        "tags": [{"name": topic.access}],
        **(qse if topic.per_qse else {}),
        "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
        "bindings": {
            "kafka": {
                "partitions": topic.partitions,
                "topicConfiguration": {"retention.ms": topic.retention_days * _DAY_MS},
            }
        },
    }


def _asyncapi(current: Schemas) -> dict[str, Any]:
    by_name = {schema["name"]: (digits, schema) for digits, schema in current.items()}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Basepoint",
            "version": version("basepoint"),
            "description": (
                "Messages are in Avro's single-object encoding, or JSON with the member `type`. "
                "The operations are what the market receives from outside and sends to it."
            ),
        },
        "defaultContentType": "application/avro",
        "channels": {_channel_id(topic): _channel(topic) for topic in topics()},
        "operations": {
            _channel_id(topic): {
                "action": "receive" if topic.access.endswith("writes") else "send",
                "channel": {"$ref": f"#/channels/{_channel_id(topic)}"},
            }
            for topic in topics()
            if topic.access != "internal"
        },
        "components": {
            "messages": {
                name: {
                    "name": name,
                    "summary": by_name[name][1].get("doc", ""),
                    "x-fingerprint": by_name[name][0],
                    "payload": {
                        "schemaFormat": "application/vnd.apache.avro+json;version=1.9.0",
                        "schema": {"$ref": f"avro/{name}.avsc"},
                    },
                }
                for name in event_types()
            }
        },
    }
