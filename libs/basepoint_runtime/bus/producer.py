"""The relay's producer, which can forget what the broker has not acknowledged.

A Kafka producer retries for as long as an outage lasts, and would then deliver base points that
are long past their deadline. Only the outbox may decide what is sent again.
"""

import asyncio
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from aiokafka import AIOKafkaProducer

from basepoint_runtime.bus.connection import PRODUCER_BATCH_BYTES, client_options
from basepoint_runtime.bus.internals import abandon
from basepoint_runtime.settings import Settings

_REQUEST_TIMEOUT_MS = 5_000  # also the longest that a request can outlive `forget`


class Producer:
    def __init__(self, name: str, settings: Settings) -> None:
        self._name, self._settings = name, settings
        self._starting: asyncio.Task[AIOKafkaProducer] | None = None
        self._closing: set[asyncio.Task[None]] = set()
        self.unacknowledged = 0

    async def connect(self) -> AIOKafkaProducer:
        last = self._starting
        if last is None or (last.done() and (last.cancelled() or last.exception())):
            last = self._starting = asyncio.create_task(self._start())
        return await asyncio.shield(last)

    async def send(self, topic: str, rows: Sequence[sa.Row[Any]]) -> None:
        """Returns once the broker has all of these rows of the outbox."""
        producer = await self.connect()
        await producer.partitions_for(topic)
        self.unacknowledged += len(rows)
        acknowledgements = [
            await producer.send(
                topic,
                row.payload,
                row.key.encode() if row.key else None,
                headers=_headers(row),
            )
            for row in rows
        ]
        await asyncio.gather(*acknowledgements)
        self.unacknowledged -= len(rows)

    def forget(self) -> None:
        """Drop the connection with all that waits in it. The next `send` makes a new one."""
        starting, self._starting, self.unacknowledged = self._starting, None, 0
        if (
            starting
            and not starting.cancel()
            and not (starting.cancelled() or starting.exception())
        ):
            self._abandon(starting.result())

    async def close(self) -> None:
        self.forget()
        if self._closing:
            await asyncio.wait(self._closing, timeout=1)

    async def _start(self) -> AIOKafkaProducer:
        producer = AIOKafkaProducer(
            **client_options(self._settings) | {"request_timeout_ms": _REQUEST_TIMEOUT_MS},
            client_id=f"basepoint-{self._name}",
            acks="all",
            enable_idempotence=self._settings.kafka_idempotence,
            max_batch_size=PRODUCER_BATCH_BYTES,
        )
        try:
            await producer.start()
        except BaseException:
            self._abandon(producer)
            raise
        return producer

    def _abandon(self, producer: AIOKafkaProducer) -> None:
        closing = asyncio.create_task(abandon(producer))
        self._closing.add(closing)
        closing.add_done_callback(self._closing.discard)


def _headers(row: sa.Row[Any]) -> list[tuple[str, bytes]]:
    headers = {"correlation_id": row.event_id, **row.headers}
    return [(name, value.encode()) for name, value in headers.items()]
