"""Faults that are awkward to cause in a running market, on the application alone."""

import asyncio

import httpx
import pytest
from fastapi import FastAPI, HTTPException, Request

from basepoint_runtime.node import Node
from basepoint_runtime.settings import Settings
from basepoint_services.gateway import guard
from basepoint_services.gateway.app import create_app
from basepoint_services.gateway.batching.sending import Sender
from basepoint_services.gateway.settings import GatewaySettings
from basepoint_services.gateway.state import MAX_IN_PROGRESS_BODIES, Gateway


@pytest.fixture
async def gateway(tmp_path):
    """Its database would be on a socket in an empty folder. Its broker is never connected."""
    settings = Settings(database_url=f"postgresql://x@/x?host={tmp_path}", kafka_servers="unused")
    node = Node("gateway", settings)
    yield Gateway(node, GatewaySettings(gateway_max_body_bytes=2000))
    await node.engine.dispose()


def client(app):
    transport = httpx.ASGITransport(guard.Guard(app, 2000))
    return httpx.AsyncClient(transport=transport, base_url="http://gateway")


async def test_with_the_database_down_a_caller_is_told_to_try_again(gateway):
    async with client(create_app(gateway)) as caller:
        answer = await caller.get("/v1/session", headers={"Authorization": "Bearer bp_any"})
    assert (answer.status_code, answer.headers["retry-after"]) == (503, "2")


async def test_nobody_in_a_group_is_told_that_it_was_stored_when_it_was_not(gateway):
    sender = Sender(gateway.node)
    outcomes = await asyncio.gather(*(sender.send(print) for _ in "123"), return_exceptions=True)
    assert [isinstance(outcome, OSError) for outcome in outcomes] == [True] * 3


async def test_a_body_that_never_ends_gets_408(monkeypatch):
    monkeypatch.setattr(guard, "BODY_TIMEOUT_S", 0.01)
    app = FastAPI()

    @app.post("/")
    async def read(request: Request):
        await request.body()

    async def endless():
        yield b"{"
        await asyncio.Event().wait()

    async with client(app) as caller:
        assert (await caller.post("/", content=endless())).status_code == 408


async def test_one_senders_unanswered_bodies_are_bounded(gateway):
    def admitted(sender, size_bytes):
        try:
            with gateway.in_progress(sender, size_bytes):
                return True
        except HTTPException as refusal:
            return refusal.status_code

    with gateway.in_progress("A", 2000 * MAX_IN_PROGRESS_BODIES):
        assert (admitted("A", 1), admitted("B", 1)) == (429, True)
    assert admitted("A", 2000 * MAX_IN_PROGRESS_BODIES) is True
