"""Avro's single-object encoding (C3 01, the schema's CRC-64 fingerprint, the record), or JSON."""

import contextlib
import io
import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from fastavro import parse_schema, schemaless_reader, schemaless_writer
from fastavro.schema import fingerprint, to_parsing_canonical_form
from pydantic import ValidationError
from pydantic_core import to_json

from basepoint.errors import InputError
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.text import decode as decode_text
from basepoint.market.refusals import describe, unknown
from basepoint_runtime.events.base import Event, Topic
from basepoint_runtime.events.catalogue import types_on
from basepoint_runtime.wire.avro_schema import avro_schema

Encoding = Literal["avro", "json"]
MAX_EVENT_BYTES = 1_000_000  # Kafka's 1 MiB, less room for headers
_MAX_UNPACKED_BYTES = 16 << 20  # a broker limits only the compressed size
_MARKER = b"\xc3\x01"
_HEADER_BYTES = 10


def schema_fingerprint(schema: dict[str, Any]) -> bytes:
    return bytes.fromhex(fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO"))


@cache
def released_schemas() -> dict[str, Any]:
    """Every schema that a release has written, by fingerprint in hex. They stay readable."""
    schemas: dict[str, Any] = json.loads((files(__package__) / "released_schemas.json").read_text())
    return schemas


def current_fingerprint(kind: type[Event]) -> bytes:
    return _schemas(kind)[-1][0].removeprefix(_MARKER)


def fingerprint_of(payload: bytes) -> bytes | None:
    return payload[len(_MARKER) : _HEADER_BYTES] if payload.startswith(_MARKER) else None


@cache
def _schemas(kind: type[Event]) -> list[tuple[bytes, Any]]:
    """Each schema of an event with its header, oldest first. A later one only adds."""
    released = [schema for schema in released_schemas().values() if schema["name"] == kind.__name__]
    released.sort(key=lambda schema: len(to_parsing_canonical_form(schema)))
    by_header = {
        _MARKER + schema_fingerprint(each): each for each in (*released, avro_schema(kind))
    }
    return [(header, parse_schema(schema)) for header, schema in by_header.items()]


@cache
def _readers(topic: Topic) -> dict[bytes, tuple[type[Event], Any]]:
    return {header: (kind, schema) for kind in types_on(topic) for header, schema in _schemas(kind)}


def _avro(event: Event) -> bytes:
    """In the oldest schema that holds the event whole, which the most readers know."""
    record, (*earlier, today) = event.model_dump(), _schemas(type(event))
    for header, schema in earlier:
        with contextlib.suppress(ValueError, TypeError):  # it uses what came later
            return header + _record_bytes(schema, record, strict=True)
    return today[0] + _record_bytes(today[1], record, strict=False)


def _record_bytes(schema: Any, record: dict[str, Any], *, strict: bool) -> bytes:
    buffer = io.BytesIO()
    schemaless_writer(
        buffer, schema, record, strict_allow_default=strict, disable_tuple_notation=True
    )
    return buffer.getvalue()


def encode(event: Event, encoding: Encoding = "avro") -> bytes:
    if encoding == "json":
        payload = b'{"type":"%b",%b' % (type(event).__name__.encode(), to_json(event)[1:])
    else:
        payload = _avro(event)
    if len(payload) > MAX_EVENT_BYTES:
        size = f"{len(payload):,} bytes, above the limit of {MAX_EVENT_BYTES:,}"
        raise InputError(f"the event {type(event).__name__} would take {size}")
    return payload


@dataclass(frozen=True)
class Envelope:
    """A message whose type is known, and whose body is read only if it is wanted."""

    kind: type[Event]
    payload: bytes
    writer_schema: Any = None
    document: Any = None

    def open(self, default_id: str = "") -> Event:
        name, document = self.kind.__name__, self.document
        if self.writer_schema is not None:
            body = io.BytesIO(self.payload[_HEADER_BYTES:])
            try:
                document = schemaless_reader(body, self.writer_schema)
            except Exception as error:  # damaged bytes raise almost anything
                raise InputError(f"{name}: the Avro record is damaged: {error!r}") from None
            if body.read(1):
                raise InputError(f"{name}: bytes are left over after the Avro record")
        document = {**document, "event_id": document.get("event_id") or default_id}
        try:
            if self.writer_schema is None:
                return self.kind.model_validate_json(json.dumps(document))
            return self.kind.model_validate(document)
        except ValidationError as error:
            raise InputError(describe(error, self.kind, document, name)) from None


def envelope(payload: bytes, topic: Topic) -> Envelope:
    """Only the topic's own types are known, so the right to write one topic opens no other."""
    if len(payload) > _MAX_UNPACKED_BYTES:
        raise InputError(f"the message unpacks to more than {_MAX_UNPACKED_BYTES:,} bytes")
    if payload.startswith(_MARKER):
        header = payload[:_HEADER_BYTES]
        if header not in _readers(topic):
            raise InputError(
                f"the schema fingerprint {header[2:].hex()} is unknown on {topic.name}"
            )
        kind, schema = _readers(topic)[header]
        return Envelope(kind, payload, writer_schema=schema)
    source = "the message is not single-object Avro"
    document = parse_json(decode_text(payload, source), source)
    if not isinstance(document, dict):
        raise InputError(f"{source}, nor a JSON object")
    by_name = {kind.__name__: kind for kind in types_on(topic)}
    name = document.pop("type", next(iter(by_name)) if len(by_name) == 1 else None)
    if name is None:
        raise InputError(f'the member "type" is missing; it is one of {", ".join(by_name)}')
    if str(name) not in by_name:
        raise InputError(f"{topic.name}: {unknown('type', str(name), by_name)}")
    return Envelope(by_name[name], payload, document=document)


def decode(payload: bytes, topic: Topic) -> Event:
    return envelope(payload, topic).open()
