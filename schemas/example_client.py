"""A QSE's client on librdkafka and Apache Avro. It needs this folder, and nothing of Basepoint."""

import argparse
import io
import json
import sys
import time
from collections.abc import Iterator
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import avro.errors
import avro.io
import avro.schema
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

FOLDER = Path(__file__).parent
INDEX = json.loads((FOLDER / "index.json").read_text("utf-8"))
MARKER = b"\xc3\x01"
TIMES = {"timestamp-micros": datetime.fromisoformat, "date": date.fromisoformat}


@cache
def schema_of(fingerprint: str) -> Any:
    if fingerprint not in INDEX["fingerprints"]:
        sys.exit(f"error: the schema {fingerprint} is newer than this copy of {FOLDER}")
    return avro.schema.parse((FOLDER / INDEX["fingerprints"][fingerprint]).read_text("utf-8"))


def completed(schema: Any, value: Any) -> Any:
    """A JSON value as Apache Avro's writer wants it: with every default, and real times."""
    if schema.type == "union":
        branches = [each for each in schema.schemas if (each.type == "null") == (value is None)]
        if len(branches) > 1:  # records, told apart by their kind
            kind = value.get("kind")
            branches = [each for each in branches if each.fields_dict["kind"].default == kind]
        if not branches:
            raise ValueError(f"{value!r} is of no known kind")
        return completed(branches[0], value)
    if schema.type == "record":
        if stray := value.keys() - schema.fields_dict.keys():
            raise ValueError(f"{schema.name} has no field {min(stray)!r}")
        value = {field.name: field.default for field in schema.fields if field.has_default} | value
        return {name: completed(schema.fields_dict[name].type, value[name]) for name in value}
    if schema.type == "array":
        return [completed(schema.items, item) for item in value]
    parse = TIMES.get(schema.get_prop("logicalType"))
    return parse(value) if parse else value


def encode(event: str, fields: dict[str, Any]) -> bytes:
    fingerprint, body = INDEX["events"][event]["fingerprint"], io.BytesIO()
    schema = schema_of(fingerprint)
    # Not `write`, whose first check picks a union's record by its field names and not by its kind.
    avro.io.DatumWriter().write_data(schema, completed(schema, fields), avro.io.BinaryEncoder(body))
    return MARKER + bytes.fromhex(fingerprint) + body.getvalue()


def decode(message: bytes) -> tuple[str, Any]:
    if not message.startswith(MARKER):  # the market is set to write JSON
        fields = json.loads(message)
        return fields.pop("type"), fields
    schema, body = schema_of(message[2:10].hex()), io.BytesIO(message[10:])
    return schema.name, avro.io.DatumReader(schema).read(avro.io.BinaryDecoder(body))


class Market:
    def __init__(self, settings: dict[str, str], prefix: str, qse: str, wait_s: float) -> None:
        self._settings, self._prefix, self._qse, self._wait_s = settings, prefix, qse, wait_s

    def _topic(self, event: str) -> str:
        return self._prefix + str(INDEX["events"][event]["topic"]).format(qse=self._qse)

    def send(self, event: str, **fields: Any) -> None:
        faults: list[Any] = []
        producer = Producer({"acks": "all", "enable.idempotence": True, **self._settings})
        producer.produce(
            self._topic(event),
            encode(event, fields),
            on_delivery=lambda fault, _: faults.append(fault),
        )
        if producer.flush(self._wait_s) or any(faults):
            sys.exit(f"error: the broker did not take it: {faults[0] if faults else 'no answer'}")

    def read(self, event: str) -> Iterator[Any]:
        """Events of one type, from the oldest that the broker keeps."""
        group = {"group.id": f"{self._prefix}qse.{self._qse}.example", "enable.auto.commit": False}
        consumer = Consumer({**group, **self._settings})
        consumer.assign([TopicPartition(self._topic(event), 0, OFFSET_BEGINNING)])
        give_up_at = time.monotonic() + self._wait_s
        try:
            while time.monotonic() < give_up_at:
                if (message := consumer.poll(0.2)) is None:
                    continue
                if message.error():
                    sys.exit(f"error: {message.error()}")
                name, fields = decode(message.value() or b"")
                if name == event:
                    yield fields
            sys.exit(f"error: no {event} came in {self._wait_s:g} s")
        finally:
            consumer.close()

    def submit(self, batch: dict[str, Any]) -> Iterator[Any]:
        """The pages of the reply."""
        request_id = uuid4().hex
        self.send("BatchSubmitted", event_id=request_id, batch=batch)
        return (page for page in self.read("BatchAnswered") if page["request_id"] == request_id)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-X", action="append", default=[], metavar="SETTING=VALUE")
    parser.add_argument("--qse", required=True)
    parser.add_argument("--prefix", default=INDEX["default_topic_prefix"])
    parser.add_argument("--wait-s", type=float, default=60)
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("submit", help="send a batch").add_argument("file", type=Path)
    actions.add_parser("prices", help="print the oldest interval's Settlement Point Prices")
    options = parser.parse_args()

    try:
        settings = dict(pair.split("=", 1) for pair in options.X)
        market = Market(settings, options.prefix, options.qse, options.wait_s)
        if options.action == "submit":
            pages = market.submit(json.loads(options.file.read_bytes()))
        else:
            pages = market.read("PricesPosted")
    except (OSError, ValueError, TypeError, AttributeError, avro.errors.AvroException) as error:
        sys.exit(f"error: {error}")
    for page in pages:
        print(json.dumps(page, default=str))
        if page["page"] == page["pages"]:
            break


if __name__ == "__main__":
    main()
