"""What a handler is given: one transaction, the market's time, and a way to emit."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ParamSpec, TypeVar

from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint_runtime.events.base import Event
from basepoint_runtime.events.operations import AlarmReport, Condition
from basepoint_runtime.events.runs import RunEvent
from basepoint_runtime.observability import traceparent
from basepoint_runtime.settings import Settings
from basepoint_runtime.store.blobs import Blobs
from basepoint_runtime.store.database import keeping_alive
from basepoint_runtime.wire.codec import encode

MAX_CONDITIONS = 500
Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


@dataclass
class Context:
    """State changes, the handled event's id and the events emitted commit together, or none do."""

    service: str
    settings: Settings
    db: AsyncConnection
    blobs: Blobs
    now: datetime
    simulated: bool
    received_at: datetime  # when the broker took the event, if it says; else now
    qse: str | None = None  # whose topic the event came on
    outgoing: list[dict[str, Any]] = field(default_factory=list)

    def emit(
        self, event: Event, *, qse: str | None = None, expires_at: datetime | None = None
    ) -> None:
        """Send `event` once this transaction commits. `qse` picks one of a per-QSE topic.

        An event with `expires_at` is an instruction that must not arrive late: it is withheld
        after that time, or once a later event with the same topic and key is waiting.
        """
        parent = traceparent()
        if isinstance(event, RunEvent) and (own := event.run.traceparent):
            parent = parent if parent and parent[:35] == own[:35] else own  # same trace id
        headers = {
            "content-type": f"application/{self.settings.encoding}",
            "type": type(event).__name__,
            **({"traceparent": parent} if parent else {}),
        }
        self.outgoing.append(
            {
                "service": self.service,
                "topic": event.topic.named(qse),
                "key": event.key(),
                "type": type(event).__name__,
                "event_id": event.event_id,
                "payload": encode(event, self.settings.encoding),
                "headers": headers,
                "expires_at": expires_at,
            }
        )

    def alarm(self, scope: str, conditions: Iterable[Condition], *, one_off: bool = False) -> None:
        """Report all that is wrong in a scope; an empty report clears its alarms."""
        found = [c.model_copy(update={"message": c.message[:1000]}) for c in conditions]
        if len(found) > MAX_CONDITIONS:
            found.sort(key=lambda condition: condition.severity != "critical")
            words = f"{len(found) - MAX_CONDITIONS} more conditions are not listed"
            found[MAX_CONDITIONS:] = [Condition(kind="flood", subject=scope, message=words)]
        self.emit(AlarmReport(scope=scope, time=self.now, conditions=tuple(found), one_off=one_off))

    async def compute(
        self, work: Callable[Arguments, Outcome], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Outcome:
        """Run long work off the event loop, so that heartbeats go on."""
        return await keeping_alive(self.db, asyncio.to_thread(work, *args, **kwargs))
