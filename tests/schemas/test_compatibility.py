import copy
import io
import json
from typing import Literal

import pytest
from fastavro import schemaless_writer
from pydantic import create_model

from basepoint.errors import InputError
from basepoint.market.refusals import _models_in
from basepoint.market.values import Value, added
from basepoint_runtime.events.base import Event
from basepoint_runtime.events.catalogue import event_types
from basepoint_runtime.events.runs import RunTriggered
from basepoint_runtime.wire import codec
from basepoint_runtime.wire.avro_schema import avro_schema
from tools.compatibility import breaks, current_schemas, named_types
from tools.generate import release
from tools.schema_files import schema_files

TODAY = current_schemas()


def with_change(event, change, record=None):
    """Today's schemas, after `change` to the list of one record's fields."""
    schemas = copy.deepcopy(list(TODAY.values()))
    change(named_types(next(s for s in schemas if s["name"] == event))[record or event]["fields"])
    return {codec.schema_fingerprint(schema).hex(): schema for schema in schemas}


def field(fields, name):
    return next(each for each in fields if each["name"] == name)


def test_everything_released_can_still_be_read():
    assert breaks(codec.released_schemas(), TODAY) == []
    assert breaks(TODAY, TODAY) == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda f: f.remove(field(f, "price")), "price: the field was removed"),
        (lambda f: field(f, "price").update(type="long"), "price: the type no longer takes double"),
        (lambda f: f.append({"name": "x", "type": "long"}), "x: the new field has no default"),
        (lambda f: field(f, "provisional").pop("default"), "provisional: the default was removed"),
    ],
)
def test_a_breaking_change_is_found_in_a_nested_record(change, fault):
    (found,) = breaks(TODAY, with_change("PricesPosted", change, "PostedPrice"))
    assert found.startswith(f"PostedPrice.{fault}")


def test_a_lost_union_branch_or_logical_type_is_found():
    narrower = with_change(
        "BatchSubmitted", lambda f: field(f, "items")["type"]["items"].pop(), "Batch"
    )
    assert "Batch.items: the type no longer takes array of Unreadable" in breaks(TODAY, narrower)
    plain = with_change("Scan", lambda f: field(f, "time").update(type="long"))
    assert breaks(TODAY, plain) == ["Scan.time: the type no longer takes timestamp-micros"]


def test_a_removed_or_moved_event_is_found():
    without = {digits: s for digits, s in TODAY.items() if s["name"] != "Scan"}
    assert breaks(TODAY, without) == ["Scan: the event was removed"]
    moved = {d: {**s, "topic": "x"} if s["name"] == "Scan" else s for d, s in TODAY.items()}
    assert breaks(TODAY, moved) == ["Scan: it moved from ems.inputs to x"]


def test_a_field_with_a_default_and_a_wider_union_are_compatible():
    def widen(fields):
        field(fields, "source").update(type=["string", "null"])
        fields.append({"name": "urgent", "type": "boolean", "default": False})

    assert breaks(TODAY, with_change("RunTriggered", widen)) == []


def test_a_message_of_an_earlier_release_still_decodes(monkeypatch, tmp_path, request):
    earlier = with_change("RunTriggered", lambda f: f.remove(field(f, "reason")))
    (digits,) = earlier.keys() - TODAY.keys()
    body = io.BytesIO()
    schemaless_writer(body, earlier[digits], {"event_id": "e1", "source": "LFC"})
    message = b"\xc3\x01" + bytes.fromhex(digits) + body.getvalue()
    with pytest.raises(InputError, match="is unknown"):
        codec.decode(message, RunTriggered.topic)

    path = tmp_path / "released.json"
    path.write_text(json.dumps({digits: earlier[digits]}))
    release(path)
    released = json.loads(path.read_text())
    assert released.keys() == {digits, *TODAY}
    assert breaks(released, TODAY) == []
    assert f"schemas/avro/earlier/RunTriggered.{digits}.avsc" in schema_files(released)

    monkeypatch.setattr(codec, "released_schemas", lambda: released)
    for cached in (codec._readers, codec._schemas):
        cached.cache_clear()
        request.addfinalizer(cached.cache_clear)
    assert codec.decode(message, RunTriggered.topic) == RunTriggered(event_id="e1", source="LFC")


def test_a_field_that_a_released_event_gains_is_not_written_while_at_its_default():
    """Such a field must be declared with `added`, or every event would need the new schema."""
    models, waiting = {}, list(event_types().values())
    while waiting:
        model = waiting.pop()
        if models.setdefault(model.__name__, model) is model:
            model.model_rebuild()
            inner = (m for f in model.model_fields.values() for m in _models_in(f.annotation))
            waiting += [each for each in inner if each.__name__ not in models]
    for schema in codec.released_schemas().values():
        for name, record in named_types(schema).items():
            if record["type"] == "record":
                fields = models[name].model_fields
                new = fields.keys() - {each["name"] for each in record["fields"]}
                assert [each for each in new if not fields[each].exclude_if] == [], name


class Part(Value):
    kind: Literal["part"] = "part"
    mw: float = 0.0


def test_an_event_is_written_in_the_oldest_schema_that_holds_it_whole(monkeypatch):
    class Grown(Event):
        topic = RunTriggered.topic
        parts: tuple[Part | None, ...] = ()

    class WiderPart(Part):
        mwh: float | None = added(None)

    class NewPart(Value):
        kind: Literal["new_part"] = "new_part"
        mw: float = 0.0

    WiderPart.__name__ = "Part"
    later = create_model(
        "Grown",
        __base__=Grown,
        parts=(tuple[WiderPart | NewPart | None, ...], ()),
        note=(str, added("")),
    )
    old, new = (codec.schema_fingerprint(avro_schema(kind)) for kind in (Grown, later))
    monkeypatch.setattr(codec, "released_schemas", lambda: {old.hex(): avro_schema(Grown)})

    def written(**fields):
        return codec.fingerprint_of(codec.encode(later(**fields)))

    assert written() == written(parts=[WiderPart(mw=1), None]) == old
    assert written(note="x") == written(parts=[WiderPart(mwh=2)]) == new
    assert written(parts=[NewPart(mw=1)]) == new
    plain = later(event_id="1", parts=[WiderPart(mw=1)])
    assert codec.encode(plain, "json") == codec.encode(
        Grown(event_id="1", parts=[Part(mw=1)]), "json"
    )
