"""Turning at-least-once delivery into effects that happen once. No message blocks its topic."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import sqlalchemy as sa

from basepoint.errors import BasepointError
from basepoint_runtime import observability as seen
from basepoint_runtime.context import Context
from basepoint_runtime.dead_letters import set_aside
from basepoint_runtime.events.base import Event, Topic
from basepoint_runtime.events.runs import RunEvent
from basepoint_runtime.node import Node
from basepoint_runtime.service import Route, Service
from basepoint_runtime.store.database import reachable, will_pass
from basepoint_runtime.wire.codec import envelope

log = logging.getLogger("basepoint")

BACK_OFF_S = (0.05, 0.2, 0.8, 2.0)
_DATABASE_WAIT_S = 0.5
_MAX_REASON = 4000
_CLAIM = sa.text("""
    INSERT INTO runtime.inbox (service, topic, event_id) VALUES (:service, :topic, :event_id)
    ON CONFLICT DO NOTHING RETURNING true""")


@dataclass(frozen=True)
class Message:
    topic: Topic
    qse: str | None
    payload: bytes
    position: str  # stands in for the id of an event that has none
    traceparent: str | None = None
    appended_at: datetime | None = None


class Delivery:
    def __init__(self, service: Service, node: Node) -> None:
        self._service, self._node = service, node

    async def deliver(self, message: Message) -> None:
        """Return once the message is handled, known already, or dead-lettered, and not before."""
        try:
            sealed = envelope(message.payload, message.topic)
            if sealed.kind not in self._service.routes:
                return
            event = sealed.open(message.position)
        except Exception as error:
            await self._give_up(message, None, error)
            return

        name, route = sealed.kind.__name__, self._service.routes[sealed.kind]
        run_id = event.run.run_id if isinstance(event, RunEvent) else getattr(event, "run_id", None)
        seen.current_run_id.set(run_id)
        span = seen.tracer.start_as_current_span(
            f"{self._service.name} {name}",
            seen.continuing(message.traceparent),
            attributes={"run_id": run_id} if run_id else None,
        )
        with span, seen.HANDLER_SECONDS.labels(name).time():
            try:
                await self._persist(partial(self._handle, message, event, route))
            except Exception as error:
                await self._give_up(message, event, error)
        seen.current_run_id.set(None)

    async def _handle(self, message: Message, event: Event, route: Route) -> None:
        async with self._once(message, event.event_id) as ctx:
            if ctx:
                await route.handle(ctx, event)
        seen.EVENTS.labels("handled" if ctx else "repeated").inc()
        log.log(
            logging.INFO if ctx and isinstance(event, RunEvent) else logging.DEBUG,
            "%s %s",
            "handled" if ctx else "ignored a repeat of",
            type(event).__name__,
        )

    async def _give_up(self, message: Message, event: Event | None, error: Exception) -> None:
        foreseen = isinstance(error, BasepointError)
        words = str(error) if foreseen else f"{type(error).__name__}: {error}"
        # A reason may quote a NUL or half a surrogate pair, and PostgreSQL's text holds neither.
        reason = words[:_MAX_REASON].replace("\0", " ").encode(errors="replace").decode()
        failed = event and self._service.routes[type(event)].failed
        event_id = event.event_id if event else message.position
        log.warning("gave up on an event: %s", reason, exc_info=None if foreseen else error)

        async def record(*, tell_sender: bool) -> None:
            async with self._once(message, event_id) as ctx:
                if not ctx:
                    return
                if failed and tell_sender:
                    failed(ctx, event, reason)
                    if foreseen:  # a refusal is an answer, not a dead letter
                        return
                topic = message.topic.named(message.qse)
                await set_aside(ctx, topic, event_id, message.payload, reason)
                if self._service.unreadable and tell_sender:
                    await self._service.unreadable(ctx, message.topic, reason)

        try:
            await self._persist(partial(record, tell_sender=True))
        except Exception:
            log.exception("could not tell the sender")
            await self._persist(partial(record, tell_sender=False))
        seen.EVENTS.labels("refused" if failed and foreseen else "dead").inc()

    @contextlib.asynccontextmanager
    async def _once(self, message: Message, event_id: str) -> AsyncIterator[Context | None]:
        """A transaction that has claimed the event, or None if an earlier one did."""
        async with self._node.transaction(appended_at=message.appended_at, qse=message.qse) as ctx:
            claim = {
                "service": self._service.name,
                "topic": message.topic.named(message.qse),
                "event_id": event_id,
            }
            yield ctx if await ctx.db.scalar(_CLAIM, claim) else None

    async def _persist(self, work: Callable[[], Awaitable[None]]) -> None:
        """Try again after a fault. While the database is at fault, tries are not counted."""
        pauses_s = iter(BACK_OFF_S)
        while True:
            try:
                return await work()
            except BasepointError:
                raise
            except Exception as error:
                waiting = will_pass(error) or not await reachable(self._node.engine)
                pause_s = _DATABASE_WAIT_S if waiting else next(pauses_s, None)
                if pause_s is None:
                    raise
                seen.RETRIES.inc()
                log.warning("trying again in %g s after %.300r", pause_s, error)
                await asyncio.sleep(pause_s)
