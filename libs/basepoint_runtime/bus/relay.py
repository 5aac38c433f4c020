"""The outbox relay: sends committed events to Kafka, in order on each topic, at least once."""

import asyncio
import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from time import monotonic
from typing import Any

import sqlalchemy as sa
from faststream.kafka import KafkaBroker
from sqlalchemy.ext.asyncio import AsyncEngine

from basepoint_runtime.bus.connection import PRODUCER_BATCH_BYTES
from basepoint_runtime.bus.producer import Producer
from basepoint_runtime.bus.topics import create_topics
from basepoint_runtime.settings import Settings
from basepoint_runtime.store.database import FENCE_S, NOW, keeping_alive

log = logging.getLogger("basepoint")

_BATCH = 200
_RECORD_OVERHEAD_BYTES = 512  # its key and headers
_POLL_S = 3.0  # for what another replica or a command left behind
# A sick topic gets this long, and then rests twice as long each time, so as to hold up no other.
_SEND_S = 3.0
_REST_S, _LONGEST_REST_S = 0.5, 8.0

_TAKE_TURN = sa.text("SELECT pg_advisory_xact_lock(hashtext('relay ' || :service))")
_UNSENT = sa.text(f"""
    SELECT id, event_id, topic, key, payload, headers,
           expires_at IS NOT NULL AND (expires_at < {NOW} OR EXISTS (
               SELECT FROM runtime.outbox later
               WHERE later.service = o.service AND later.sent_at IS NULL AND later.id > o.id
                 AND later.topic = o.topic AND later.key = o.key)) AS stale
    FROM runtime.outbox o
    WHERE service = :service AND sent_at IS NULL AND topic <> ALL(:resting)
    ORDER BY id LIMIT {_BATCH}""")
_MARK = sa.text("""
    UPDATE runtime.outbox SET sent_at = clock_timestamp(), withheld = id = ANY(:withheld)
    WHERE id = ANY(:done)""")


class Relay:
    def __init__(
        self, name: str, settings: Settings, engine: AsyncEngine, broker: KafkaBroker
    ) -> None:
        self._name, self._settings, self._engine, self._broker = name, settings, engine, broker
        self.producer = Producer(name, settings)
        self._wake = asyncio.Event()
        self._resting_until: dict[str, float] = {}
        self._rest_s: dict[str, float] = {}
        self._known_topics: set[str] = set()
        self._listing = asyncio.Lock()

    def wake(self) -> None:
        self._wake.set()

    async def run(self) -> None:
        while True:
            self._wake.clear()
            try:
                if await self.send_waiting() == _BATCH:
                    continue
            except Exception as error:
                log.warning("the outbox cannot be read: %r", error)
                await asyncio.sleep(_REST_S)
                continue
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), _REST_S if self._rest_s else _POLL_S)

    async def send_waiting(self) -> int:
        resting = [topic for topic, until in self._resting_until.items() if until > monotonic()]
        async with self._engine.begin() as db:
            await db.execute(_TAKE_TURN, {"service": self._name})
            read_at = monotonic()
            rows = (await db.execute(_UNSENT, {"service": self._name, "resting": resting})).all()
            if not rows:
                return 0
            by_topic = defaultdict(list)
            for row in rows:
                if not row.stale:
                    by_topic[row.topic].append(row)
            sends = (self._send(topic, queue, read_at) for topic, queue in by_topic.items())
            try:
                sent = await keeping_alive(db, asyncio.gather(*sends))
            finally:
                if self.producer.unacknowledged:
                    self.producer.forget()
            withheld = [row.id for row in rows if row.stale]
            done = withheld + [number for numbers in sent for number in numbers]
            await db.execute(_MARK, {"done": done, "withheld": withheld})
        return len(rows)

    async def _require(self, topic: str) -> None:
        """A QSE may be registered before anyone has made its topics."""
        name = self._settings.topic_prefix + topic
        async with self._listing:
            if name not in self._known_topics:
                self._known_topics = set(await self._broker.config.admin_client.list_topics())
            if name not in self._known_topics:
                await create_topics(self._settings, [topic])

    async def _send(self, topic: str, rows: Sequence[sa.Row[Any]], read_at: float) -> list[int]:
        """A batch at a time, because a failure must stop the events behind it."""
        sent: list[int] = []
        try:
            async with asyncio.timeout(_SEND_S):
                if topic.startswith("qse."):
                    await self._require(topic)
                for batch in _batches(rows):
                    # After a pause this replica may be fenced, and what it read be out of date.
                    if monotonic() - read_at > FENCE_S / 2:
                        self.wake()
                        break
                    await self.producer.send(self._settings.topic_prefix + topic, batch)
                    sent += [row.id for row in batch]
        except Exception as error:
            log.warning("cannot send on %s: %r", topic, error)
            rest_s = self._rest_s[topic] = min(
                2 * self._rest_s.get(topic, _REST_S), _LONGEST_REST_S
            )
            self._resting_until[topic] = monotonic() + rest_s
        else:
            self._rest_s.pop(topic, None)
        return sent


def _batches(rows: Sequence[sa.Row[Any]]) -> Iterator[Sequence[sa.Row[Any]]]:
    """Runs of rows that fit one of the producer's batches, which a broker takes whole or not."""
    start = size = 0
    for number, row in enumerate(rows):
        row_bytes = len(row.payload) + _RECORD_OVERHEAD_BYTES
        if size and size + row_bytes > PRODUCER_BATCH_BYTES:
            yield rows[start:number]
            start, size = number, 0
        size += row_bytes
    yield rows[start:]
