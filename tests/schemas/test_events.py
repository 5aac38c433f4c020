"""The published schemas against the codec, with Apache's own Avro library as the judge."""

import io
import json
import random

import avro.io
import avro.schema
import pytest
from faststream.specification.asyncapi.v3_0_0.schema import ApplicationSchema

from basepoint_runtime.events.catalogue import event_types, topics
from basepoint_runtime.wire.codec import current_fingerprint, decode, encode
from tests.schemas.samples import sample
from tests.support.places import ROOT
from tools.compatibility import named_types

SCHEMAS = ROOT / "schemas"
every_event = pytest.mark.parametrize("kind", event_types().values(), ids=event_types())


def published(name):
    return json.loads((SCHEMAS / name).read_text("utf-8"))


def samples(kind, count):
    rng = random.Random(kind.__name__)
    return [sample(kind, rng) for _ in range(count)]


@every_event
def test_every_event_survives_avro_and_json(kind):
    for event in samples(kind, 8):
        assert decode(encode(event, "avro"), kind.topic) == event
        assert decode(encode(event, "json"), kind.topic) == event


@every_event
def test_apache_avro_reads_and_writes_every_event_from_the_index(kind):
    index = published("index.json")
    for event in samples(kind, 2):
        message, rewritten = encode(event), io.BytesIO()
        written = published(index["fingerprints"][message[2:10].hex()])
        assert written["name"] == kind.__name__
        assert index["events"][kind.__name__]["fingerprint"] == current_fingerprint(kind).hex()
        schema = avro.schema.make_avsc_object(written)
        record = avro.io.DatumReader(schema).read(avro.io.BinaryDecoder(io.BytesIO(message[10:])))
        avro.io.DatumWriter().write_data(schema, record, avro.io.BinaryEncoder(rewritten))
        assert decode(message[:10] + rewritten.getvalue(), kind.topic) == event


def fits(default, schema, defined):
    """The specification's rule for a default, which Java's Avro enforces and Python's does not."""
    schema = schema[0] if isinstance(schema, list) else schema
    schema = defined.get(schema, {"type": schema}) if isinstance(schema, str) else schema
    match schema["type"], default:
        case "record", dict():
            fields = schema["fields"]
            return all(fits(default.get(f["name"]), f["type"], defined) for f in fields)
        case "array", list():
            return all(fits(item, schema["items"], defined) for item in default)
        case "map", dict():
            return all(fits(item, schema["values"], defined) for item in default.values())
        case "enum", str():
            return default in schema["symbols"]
    plain = {"null": [type(None)], "boolean": [bool], "double": [int, float]}
    plain |= {"int": [int], "long": [int], "string": [str], "bytes": [str]}
    return type(default) in plain.get(schema["type"], [])


def test_every_default_is_of_its_fields_type():
    assert not fits("2026-07-15", {"type": "int", "logicalType": "date"}, {})
    assert not fits(None, ["string", "null"], {})
    for path in published("index.json")["fingerprints"].values():
        defined = named_types(published(path))
        for record in defined.values():
            for field in record.get("fields", ()):
                place = f"{path}: {record['name']}.{field['name']}"
                assert "default" not in field or fits(field["default"], field["type"], defined), (
                    place
                )


def test_the_asyncapi_document_has_every_topic_and_its_references_resolve():
    document = published("asyncapi.json")
    ApplicationSchema.model_validate(document)
    channels, messages = document["channels"], document["components"]["messages"]
    assert sorted(each["address"] for each in channels.values()) == [
        f"basepoint.{topic.name}" for topic in topics()
    ]
    for channel in channels.values():
        for reference in channel["messages"].values():
            message = messages[reference["$ref"].removeprefix("#/components/messages/")]
            schema = published(message["payload"]["schema"]["$ref"])
            assert f"basepoint.{schema['topic']}" == channel["address"]
    assert document["operations"]["qse-submissions"]["action"] == "receive"
    assert "operator-commands" not in document["operations"]
