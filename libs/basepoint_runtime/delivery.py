"""Turning at-least-once delivery into effects that happen once. No message blocks its topic."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import groupby
from typing import NamedTuple

import sqlalchemy as sa
from pydantic import ValidationError

from basepoint.errors import BasepointError, InputError
from basepoint_runtime import observability
from basepoint_runtime.context import Context
from basepoint_runtime.dead_letters import first_received, set_aside
from basepoint_runtime.events.base import Event, Topic
from basepoint_runtime.events.runs import RunEvent
from basepoint_runtime.node import Node
from basepoint_runtime.service import Route, Service
from basepoint_runtime.store.database import reachable, will_pass
from basepoint_runtime.store.release import newer_schemas
from basepoint_runtime.superseded import Superseded
from basepoint_runtime.wire.codec import envelope, fingerprint_of

log = logging.getLogger("basepoint")

BACK_OFF_S = (0.05, 0.2, 0.8, 2.0)
_DATABASE_WAIT_S = 0.5
_MAX_REASON = 4000
_CLAIM = sa.text("""
    INSERT INTO runtime.inbox (service, topic, event_id)
    SELECT :service, * FROM unnest(CAST(:topics AS text[]), CAST(:event_ids AS text[]))
    ON CONFLICT DO NOTHING RETURNING topic, event_id""")


@dataclass(frozen=True)
class Message:
    topic: Topic
    qse: str | None
    payload: bytes
    position: str  # stands in for the id of an event that has none
    traceparent: str | None = None
    appended_at: datetime | None = None
    resent: bool = False  # it says that it is a dead letter, sent again
    unreadable: str | None = None  # what is wrong with Kafka's own framing of it


class _Decoded(NamedTuple):
    message: Message
    content: Event | Exception  # or why it cannot be read
    route: Route | None = None

    @property
    def claim(self) -> tuple[str, str]:
        event_id = (
            self.content.event_id if isinstance(self.content, Event) else self.message.position
        )
        return self.message.topic.named(self.message.qse), event_id


class Delivery:
    def __init__(self, service: Service, node: Node) -> None:
        self._service, self._node = service, node

    async def deliver(self, messages: Sequence[Message]) -> None:
        """Return once each message is handled, known already, or dead-lettered, and not before."""
        decoded = self._decoded(messages)
        for route, group in groupby(decoded, lambda each: each.route):
            items = list(group)
            if route and route.several and len(items) > 1:
                with contextlib.suppress(Exception):  # one by one, the fault will find its owner
                    await self._handle(items)
                    continue
            for item in items:
                await self._deliver_one(item)

    def _decoded(self, messages: Sequence[Message]) -> Iterator[_Decoded]:
        for message in messages:
            try:
                if message.unreadable:
                    raise InputError(message.unreadable)
                sealed = envelope(message.payload, message.topic)
                if route := self._service.routes.get(sealed.kind):
                    yield _Decoded(message, sealed.open(message.position), route)
            except Exception as error:
                yield _Decoded(message, error)

    async def _deliver_one(self, item: _Decoded) -> None:
        event = item.content
        run_id = event.run.run_id if isinstance(event, RunEvent) else getattr(event, "run_id", None)
        observability.current_run_id.set(run_id)
        try:
            if isinstance(event, Exception):
                raise event
            await self._with_retries(partial(self._handle, [item]))
        except Exception as error:
            await self._with_retries(partial(self._leave_to_a_newer_release, item, error))
            await self._give_up(item, error)
        observability.current_run_id.set(None)

    async def _handle(self, items: Sequence[_Decoded]) -> None:
        """One transaction, which is one write to the disk however many events it holds."""
        async with self._node.transaction() as shared:
            new = await self._claim(shared, items)
            if new and (route := items[0].route):
                message, first, _ = new[0][0]
                name = type(first).__name__
                with observability.handling(self._service.name, name, message.traceparent):
                    await route.handle([(ctx, item.content) for item, ctx in new])
                    level = logging.INFO if isinstance(first, RunEvent) else logging.DEBUG
                    log.log(level, "handled %s", name)
        observability.EVENTS.labels("handled").inc(len(new))
        observability.EVENTS.labels("repeated").inc(len(items) - len(new))

    async def _leave_to_a_newer_release(self, item: _Decoded, error: Exception) -> None:
        """Raise `Superseded` if what cannot be read is likely to be a newer release's.

        That is an event in one of its schemas, an event that the market itself wrote, or a blob or
        a row that a handler read. An outsider's garbage is dead-lettered as at any other time.
        """
        readable = isinstance(item.content, Event)
        if readable and not isinstance(error, ValidationError):
            return
        async with self._node.engine.connect() as db:
            newer = await newer_schemas(db)
        message = item.message
        if newer is not None and (
            readable
            or not message.topic.access.endswith("writes")
            or (fingerprint_of(message.payload) or b"").hex() in newer
        ):
            topic = message.topic.named(message.qse)
            raise Superseded(f"an event on {topic} needs the newer release that has been set up")

    async def _give_up(self, item: _Decoded, error: Exception) -> None:
        foreseen = isinstance(error, BasepointError)
        words = str(error) if foreseen else f"{type(error).__name__}: {error}"
        # A reason may quote a NUL or half a surrogate pair, and PostgreSQL's text holds neither.
        reason = words[:_MAX_REASON].replace("\0", " ").encode(errors="replace").decode()
        failed = item.route and item.route.failed
        log.warning("gave up on an event: %s", reason, exc_info=None if foreseen else error)

        async def record(*, tell_sender: bool) -> None:
            async with self._node.transaction() as shared:
                for _, ctx in await self._claim(shared, [item]):
                    if failed and tell_sender:
                        failed(ctx, item.content, reason)
                        if foreseen:  # a refusal is an answer, not a dead letter
                            return
                    await set_aside(ctx, *item.claim, item.message.payload, reason)
                    if self._service.unreadable and tell_sender:
                        await self._service.unreadable(ctx, item.message.topic, reason)

        try:
            await self._with_retries(partial(record, tell_sender=True))
        except Exception:
            log.exception("could not tell the sender")
            await self._with_retries(partial(record, tell_sender=False))
        observability.EVENTS.labels("refused" if failed and foreseen else "dead").inc()

    async def _claim(
        self, shared: Context, items: Sequence[_Decoded]
    ) -> list[tuple[_Decoded, Context]]:
        """The items that no earlier transaction has claimed, each with its own context."""
        topics, event_ids = zip(*(item.claim for item in items), strict=True)
        claims = {"service": self._service.name, "topics": topics, "event_ids": event_ids}
        won = {tuple(row) for row in await shared.db.execute(_CLAIM, claims)}
        new = []
        for item in items:
            if item.claim in won:
                won.remove(item.claim)
                appended_at = None if shared.simulated else item.message.appended_at
                if item.message.resent:
                    appended_at = (
                        await first_received(shared, item.claim[0], item.message.payload)
                        or appended_at
                    )
                new.append(
                    (
                        item,
                        replace(
                            shared, qse=item.message.qse, received_at=appended_at or shared.now
                        ),
                    )
                )
        return new

    async def _with_retries(self, work: Callable[[], Awaitable[None]]) -> None:
        """Try again after a fault. While the database is at fault, tries are not counted."""
        pauses_s = iter(BACK_OFF_S)
        while True:
            try:
                return await work()
            except (BasepointError, Superseded):
                raise
            except Exception as error:
                waiting = will_pass(error) or not await reachable(self._node.engine)
                pause_s = _DATABASE_WAIT_S if waiting else next(pauses_s, None)
                if pause_s is None:
                    raise
                observability.RETRIES.inc()
                log.warning("trying again in %g s after %.300r", pause_s, error)
                await asyncio.sleep(pause_s)
