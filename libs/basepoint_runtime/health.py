"""/healthz, /readyz and /metrics."""

import asyncio
import contextlib
import json

import sqlalchemy as sa
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from basepoint.errors import BasepointError
from basepoint_runtime import observability
from basepoint_runtime.bus.consumer import Consumer
from basepoint_runtime.events.operations import AlarmReport
from basepoint_runtime.node import Node

_CHECK_EVERY_S = 4.0
_CHECK_TIMEOUT_S = 3.0
_NO_DATABASE = "the database does not answer"
_BACKLOG = sa.text("""
    SELECT count(*), coalesce(extract(epoch FROM clock_timestamp() - min(created_at)), 0),
           (SELECT count(*) FROM runtime.dead_letters
            WHERE service = :service AND closed_at IS NULL)
    FROM runtime.outbox WHERE service = :service AND sent_at IS NULL""")


class Health:
    """Alive means that the event loop answers. Ready means that work can be done, and is."""

    def __init__(self, node: Node, consumer: Consumer | None) -> None:
        self._node, self._consumer = node, consumer
        self.faults = ["it is starting"]

    async def serve(self) -> asyncio.Server:
        host, port = self._node.settings.health_host, self._node.settings.health_port
        try:
            return await asyncio.start_server(self._answer, host, port)
        except OSError as error:
            words = f"cannot listen on {host}:{port} ({error.strerror})"
            raise BasepointError(f"{words}; choose another BASEPOINT_HEALTH_PORT") from None

    async def watch(self) -> None:
        while True:
            self.faults = [fault for fault in (await self._store(), await self._bus()) if fault]
            observability.READY.set(not self.faults)
            await asyncio.sleep(0.4 if self.faults else _CHECK_EVERY_S)

    async def _store(self) -> str | None:
        try:
            async with asyncio.timeout(_CHECK_TIMEOUT_S), self._node.engine.connect() as db:
                waiting, age_s, dead = (
                    await db.execute(_BACKLOG, {"service": self._node.name})
                ).one()
        except Exception:
            return _NO_DATABASE
        observability.OUTBOX_WAITING.set(waiting)
        observability.OUTBOX_AGE.set(float(age_s))
        observability.DEAD_LETTERS.set(dead)
        return None

    async def _bus(self) -> str | None:
        try:
            async with asyncio.timeout(_CHECK_TIMEOUT_S):
                # FastStream's own ping asks the broker nothing.
                name = self._node.settings.topic_prefix + AlarmReport.topic.name
                await self._node.broker.config.admin_client.describe_topics([name])
                lag = await self._consumer.lag() if self._consumer else 0
        except Exception:
            return "the broker does not answer"
        observability.CONSUMER_LAG.set(lag)
        if self._consumer and not self._consumer.joined:
            return "it is joining its consumer group"
        if self._consumer and self._consumer.stalled():
            return f"the consumer makes no progress, with {lag} messages waiting"
        return None

    async def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        broken = (OSError, TimeoutError, asyncio.IncompleteReadError, asyncio.LimitOverrunError)
        with contextlib.suppress(*broken), contextlib.closing(writer):
            request = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), _CHECK_TIMEOUT_S)
            status, kind, body = self._page(b"".join(request.split(b" ")[1:2]).partition(b"?")[0])
            head = f"HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {len(body)}\r\n"
            writer.write(f"{head}Connection: close\r\n\r\n".encode() + body)
            await writer.drain()

    def _page(self, path: bytes) -> tuple[str, str, bytes]:
        if path == b"/metrics":
            return "200 OK", CONTENT_TYPE_LATEST, generate_latest()
        if path == b"/healthz":
            return "200 OK", "application/json", b'{"alive": true}'
        if path == b"/readyz":
            faults = self.faults or ([_NO_DATABASE] if self._node.watchdog.silent else [])
            body = json.dumps({"ready": not faults, "faults": faults}).encode()
            return "503 Service Unavailable" if faults else "200 OK", "application/json", body
        return "404 Not Found", "text/plain", b"There are /healthz, /readyz and /metrics.\n"
