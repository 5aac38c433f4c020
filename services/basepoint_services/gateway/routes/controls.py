"""Every control in the event catalogue, as POST /v1/controls/NAME."""

import asyncio
import json
from functools import cache
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Depends, Header, HTTPException, Path, Request, Response
from pydantic import AwareDatetime, BaseModel, Field

from basepoint.errors import InputError
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.text import decode
from basepoint.market.refusals import validated
from basepoint_runtime.events.catalogue import event_types
from basepoint_runtime.events.operations import Command
from basepoint_services.gateway.auth.access import Viewer, holding
from basepoint_services.gateway.auth.identities import Identity, digest
from basepoint_services.gateway.state import Gateway, TheGateway

_SET_BY_THE_GATEWAY = ("actor", "event_id")
_OUTCOMES = """
    SELECT command_id AS key, command_id, control, actor, reason, time, accepted, target,
           old::text AS old, new::text AS new, message
    FROM api.audit WHERE command_id = ANY(:keys)"""

router = APIRouter(prefix="/v1", tags=["controls"])


class Control(BaseModel):
    name: str
    role: str
    about: str
    allowed: bool = Field(description="Whether the caller has the role")
    fields: dict[str, Any] = Field(serialization_alias="schema", description="Of the body")


class Outcome(BaseModel):
    command_id: str
    control: str
    actor: str
    reason: str
    time: AwareDatetime
    accepted: bool
    target: str
    old: Any
    new: Any
    message: str


class PendingOutcome(BaseModel):
    """The control is stored and will be carried out. Its outcome will be at `location`."""

    command_id: str
    location: str


def controls() -> dict[str, type[Command]]:
    kinds = [kind for kind in event_types().values() if issubclass(kind, Command)]
    return {kind.control: kind for kind in sorted(kinds, key=lambda kind: kind.control)}


@cache
def body_schema(kind: type[Command]) -> dict[str, Any]:
    schema = kind.model_json_schema()
    for name in _SET_BY_THE_GATEWAY:
        del schema["properties"][name]
    schema["required"].remove("actor")
    return schema


def _about(kind: type[Command]) -> str:
    return " ".join((kind.__doc__ or "").split())


@router.get("/controls")
async def list_controls(identity: Viewer, gateway: TheGateway) -> list[Control]:
    (clock,) = await gateway.rows("SELECT simulated FROM api.clock")
    return [
        Control(
            name=name,
            role=kind.role,
            about=_about(kind),
            allowed=identity.may(kind.role),
            fields=body_schema(kind),
        )
        for name, kind in controls().items()
        if clock["simulated"] or not kind.simulated_only
    ]


@router.get("/commands/{command_id}")
async def read_outcome(
    command_id: Annotated[str, Path(pattern="^[!-~]{1,128}$")], _: Viewer, gateway: TheGateway
) -> Outcome:
    """The outcome of a control that was answered with 202. Until there is one, 404."""
    for row in await gateway.answers(_OUTCOMES).read(command_id):
        return _outcome(row)
    raise HTTPException(404, f"the command {command_id} has no outcome yet")


def _outcome(row: sa.Row[Any]) -> Outcome:
    return Outcome(**{**row._asdict(), "old": json.loads(row.old), "new": json.loads(row.new)})


async def _carry_out(gateway: Gateway, command: Command) -> Response:
    """Send a control, and wait a while for its outcome."""
    await gateway.node.send(command)
    row = await gateway.answers(_OUTCOMES).wait(command.event_id, gateway.settings.gateway_wait_s)
    if row:
        status = 200 if row.accepted else 409
        return Response(_outcome(row).model_dump_json(), status, media_type="application/json")
    location = f"/v1/commands/{command.event_id}"
    body = PendingOutcome(command_id=command.event_id, location=location).model_dump_json()
    return Response(body, 202, {"Location": location}, "application/json")


def _command(kind: type[Command], body: bytes, actor: str, key: str | None) -> Command:
    fields = parse_json(decode(body, kind.control) or "{}", kind.control)
    if not isinstance(fields, dict):
        raise InputError(f"{kind.control}: the body must be a JSON object")
    for name in _SET_BY_THE_GATEWAY:
        if name in fields:
            raise InputError(f"{kind.control}: {name}: is set by the gateway; leave it out")
    if key:
        fields["event_id"] = digest(json.dumps([actor, kind.control, key, fields], sort_keys=True))
    return validated(kind, {**fields, "actor": actor}, kind.control)


def _offer(kind: type[Command]) -> None:
    async def control(
        request: Request,
        identity: Annotated[Identity, Depends(holding(kind.role))],
        gateway: TheGateway,
        idempotency_key: Annotated[
            str | None, Header(description="The same key and body again have no second effect")
        ] = None,
    ) -> Response:
        body = await request.body()
        command = await asyncio.to_thread(_command, kind, body, identity.name, idempotency_key)
        return await _carry_out(gateway, command)

    content = {"application/json": {"schema": body_schema(kind)}}
    router.add_api_route(
        f"/controls/{kind.control}",
        control,
        methods=["POST"],
        name=kind.control,
        description=f"{_about(kind)} It needs the {kind.role} role.",
        responses={
            200: {"model": Outcome, "description": "Done"},
            202: {"model": PendingOutcome, "description": "Stored, and not yet carried out"},
            409: {"model": Outcome, "description": "Refused by the market; `message` says why"},
        },
        openapi_extra={"requestBody": {"required": True, "content": content}},
    )


for _kind in controls().values():
    _offer(_kind)
