"""Submitting: a QSE for itself, and an operator for RMR resources (FR6)."""

import asyncio
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from time import monotonic
from typing import Annotated, Any
from uuid import uuid4

from fastapi import APIRouter, Depends, Header, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel

from basepoint.errors import InputError
from basepoint.formats.ercot.bidsets.reply import reply_xml
from basepoint.formats.files.spreadsheet import XLSX_MEDIA_TYPE
from basepoint.formats.submissions.submission_file import (
    SubmissionFile,
    parse_submissions,
    withdrawn,
)
from basepoint.market.calendar import operating_day
from basepoint.market.codes import OPERATOR
from basepoint.market.refusals import validated
from basepoint.submissions.items import Batch, shown
from basepoint.submissions.replies import Reply
from basepoint_runtime.events.base import Event
from basepoint_runtime.events.submissions import BatchRelayed, EnterRmr
from basepoint_services.gateway.auth.access import OneQse, Operator
from basepoint_services.gateway.routes import relaying
from basepoint_services.gateway.state import Gateway, TheGateway

_READ_AT_ONCE_BYTES = 30_000  # more goes to a thread, which costs more than reading a little
RequestId = Annotated[str, Path(pattern="^[!-~]{1,128}$")]

router = APIRouter(prefix="/v1", tags=["submissions"])


class PendingReply(BaseModel):
    """The submissions are stored, to be validated as of now. The reply will be at `location`."""

    request_id: str
    location: str


@dataclass
class _Options:
    filename: str
    batch_id: str | None
    withdraw: bool
    reason_code: str | None
    idempotency_key: str | None


async def _options(
    filename: Annotated[str, Query(description="For the messages about it")] = "the body",
    batch_id: Annotated[str | None, Query(description="For a body that names none")] = None,
    withdraw: Annotated[bool, Query(description="Withdraw all that the body submits")] = False,
    reason_code: Annotated[str | None, Query(description="Of that withdrawal")] = None,
    idempotency_key: Annotated[
        str | None, Header(description="The same key and request again get the first reply")
    ] = None,
) -> _Options:
    if reason_code and not withdraw:
        raise InputError("reason_code goes with withdraw; a submission gives its own reason")
    return _Options(shown(filename), batch_id, withdraw, reason_code, idempotency_key)


Options = Annotated[_Options, Depends(_options)]
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_REPLY: dict[int | str, dict[str, Any]] = {
    200: {
        "model": Reply,
        "description": "Each item's status and findings. XML is answered with a BidSet",
        "content": {"application/xml": _BYTES},
    }
}
_SUBMITTING: dict[str, Any] = {
    "responses": {**_REPLY, 202: {"model": PendingReply, "description": "Not yet validated"}},
    "openapi_extra": {
        "requestBody": {
            "required": True,
            "content": {
                "application/json": {"schema": Batch.model_json_schema()},
                **dict.fromkeys(("application/xml", "text/csv", XLSX_MEDIA_TYPE), _BYTES),
            },
        }
    },
}


@router.post("/submissions", **_SUBMITTING)
async def submit(request: Request, qse: OneQse, options: Options, gateway: TheGateway) -> Response:
    """Submit, update or withdraw. The body is the file itself, and its content says its format."""

    def event(event_id: str, received: datetime, batch: Batch) -> Event:
        return BatchRelayed(event_id=event_id, qse=qse, received=received, batch=batch)

    return await _submitted(request, gateway, qse, options, event, "/v1/replies")


@router.post("/rmr/submissions", **_SUBMITTING)
async def enter_rmr(
    request: Request,
    operator: Operator,
    reason: Annotated[str, Query(description="For the audit")],
    options: Options,
    gateway: TheGateway,
) -> Response:
    """Enter the offers and Output Schedules of RMR resources. It is audited as `enter-rmr`."""

    def event(event_id: str, _: datetime, batch: Batch) -> Event:
        fields = {"event_id": event_id, "actor": operator.name, "reason": reason, "batch": batch}
        return validated(EnterRmr, fields, EnterRmr.control)

    return await _submitted(request, gateway, OPERATOR, options, event, "/v1/rmr/replies")


@router.get("/replies/{request_id:path}", responses=_REPLY)
async def read_reply(
    request: Request, request_id: RequestId, qse: OneQse, gateway: TheGateway
) -> Response:
    """The reply to one request, over HTTP or Kafka. Until there is one, 404."""
    return await _stored(request, gateway, qse, request_id)


@router.get("/rmr/replies/{request_id}", responses=_REPLY)
async def read_rmr_reply(
    request: Request, request_id: RequestId, _: Operator, gateway: TheGateway
) -> Response:
    return await _stored(request, gateway, OPERATOR, request_id)


def _read(body: bytes, options: _Options) -> tuple[SubmissionFile, list[Batch]]:
    file = parse_submissions(body, options.filename)
    if options.withdraw:
        file = withdrawn(file, options.reason_code)
    batch = file.batch
    if options.batch_id:
        named = validated(Batch, {"batch_id": options.batch_id, "items": []}, "the request")
        if batch.batch_id not in (None, named.batch_id):
            raise InputError(f"{options.filename} has the batch_id {batch.batch_id} already")
        batch = batch.model_copy(update={"batch_id": named.batch_id})
    return file, relaying.parts_of(batch)


async def _submitted(
    request: Request,
    gateway: Gateway,
    sender: str,
    options: _Options,
    make_event: relaying.MakeEvent,
    replies: str,
) -> Response:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "send the file itself as the body, not a form that holds it")
    size_bytes = int(request.headers.get("content-length", gateway.settings.gateway_max_body_bytes))
    with gateway.in_progress(sender, size_bytes):
        body, arrived_s = await request.body(), monotonic()
        wait_s = gateway.settings.gateway_wait_s
        # One that gets no place in time is stored all the same, and answered with a 202.
        async with gateway.validating.taken(sender, wait_s):
            left_s = wait_s - (monotonic() - arrived_s)
            if len(body) < _READ_AT_ONCE_BYTES and body.lstrip()[:1] in (b"{", b"<"):
                file, parts = _read(body, options)
            else:
                async with gateway.reading_turn(sender):
                    file, parts = await asyncio.to_thread(_read, body, options)
            stem = uuid4().hex
            if options.idempotency_key:
                stem = sha256(repr((sender, options)).encode() + body).hexdigest()[:32]
            request_id = await relaying.relay(gateway, stem, parts, make_event, arrived_s)
            reply = await relaying.awaited_reply(gateway, sender, request_id, left_s)
    location = f"{replies}/{request_id}"
    if reply is None:
        pending = PendingReply(request_id=request_id, location=location).model_dump_json()
        return Response(pending, 202, {"Location": location}, "application/json")
    response = _response(request, file.located(reply), file.form == "xml")
    response.headers["Content-Location"] = location
    return response


async def _stored(request: Request, gateway: Gateway, sender: str, request_id: str) -> Response:
    if reply := await relaying.stored_reply(gateway, sender, request_id):
        return _response(request, reply, False)
    raise HTTPException(404, f"the request {request_id} has no reply yet")


def _response(request: Request, reply: Reply, sent_xml: bool) -> Response:
    accept = request.headers.get("accept", "")
    if "json" in accept or not (sent_xml or "/xml" in accept):
        return Response(reply.as_json(), media_type="application/json")
    assert reply.received is not None  # the market always knows it
    return Response(reply_xml(reply, operating_day(reply.received)), media_type="application/xml")
