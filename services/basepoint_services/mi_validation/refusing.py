"""Telling a QSE that a message of its own came to nothing, and which one it was."""

import contextlib
import io

import sqlalchemy as sa
from fastavro import schemaless_reader

from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.text import decode
from basepoint_runtime.context import Context
from basepoint_runtime.events.base import Event
from basepoint_runtime.events.submissions import RequestRefused
from basepoint_runtime.store.tables import dead_letters
from basepoint_runtime.wire.codec import MAX_EVENT_BYTES, fingerprint_of

_AVRO_HEADER_BYTES = 10


def stated_id(payload: bytes) -> str:
    """The `event_id` of a message that may be unreadable as a whole. Empty if it shows none."""
    with contextlib.suppress(Exception):  # damaged bytes raise almost anything
        if fingerprint_of(payload):  # the id is the first field of every event
            found = schemaless_reader(io.BytesIO(payload[_AVRO_HEADER_BYTES:]), "string")
        else:
            found = parse_json(decode(payload[:MAX_EVENT_BYTES], "it"), "it")["event_id"]
        return Event.model_validate({"event_id": found}).event_id
    return ""


async def refuse(ctx: Context, reason: str) -> None:
    """The message is the dead letter that this transaction has just set aside."""
    own = sa.select(dead_letters.c.event_id, dead_letters.c.payload).filter_by(service=ctx.service)
    letter = (await ctx.db.execute(own.order_by(dead_letters.c.number.desc()).limit(1))).one()
    request_id = stated_id(letter.payload) or letter.event_id
    ctx.emit(RequestRefused(time=ctx.now, reason=reason).answering(request_id), qse=ctx.qse)
