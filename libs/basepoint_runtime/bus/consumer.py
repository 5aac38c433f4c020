"""A service's one Kafka consumer. An offset is committed only after its message has had effect."""

import asyncio
import contextlib
import logging
import os
import re
from collections.abc import Awaitable, Callable, Sequence
from datetime import UTC, datetime
from time import monotonic, time
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.abc import ConsumerRebalanceListener
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from faststream.kafka.message import KafkaMessage

from basepoint_runtime.bus.batches import FAULT
from basepoint_runtime.bus.topics import topic_called
from basepoint_runtime.delivery import Message
from basepoint_runtime.service import Service
from basepoint_runtime.settings import Settings
from basepoint_runtime.superseded import Superseded

log = logging.getLogger("basepoint")

_COMMIT_EVERY_S = 1.0
_MOST_TOGETHER = 49
_LOG_APPEND_TIME = 1


class Consumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        service: Service,
        settings: Settings,
        broker: KafkaBroker,
        deliver: Callable[[Sequence[Message]], Awaitable[None]],
    ) -> None:
        self._name, self._settings, self._deliver = service.name, settings, deliver
        self._next_offsets: dict[TopicPartition, int] = {}
        self._committed: dict[TopicPartition, int] = {}
        self._working_since: float | None = None
        self._waiting_since: dict[tuple[TopicPartition, int], float] = {}  # by next offset
        self._takes_several = any(route.several for route in service.routes.values())
        self._superseded: Superseded | None = None
        self._stopped = asyncio.Event()
        self.joined = False

        topics = service.topics()
        names = [settings.topic_prefix + topic.name for topic in topics]
        patterns = "|".join(topic.pattern for topic in topics)
        by_pattern = any(topic.per_qse for topic in topics)
        timeout_ms = int(settings.kafka_session_timeout_s * 1000)
        self._subscriber = broker.subscriber(
            *([] if by_pattern else names),
            pattern=f"^{re.escape(settings.topic_prefix)}(?:{patterns})$" if by_pattern else None,
            group_id=settings.topic_prefix + service.name,
            ack_policy=AckPolicy.MANUAL,
            auto_offset_reset="earliest",
            isolation_level="read_committed",  # what a QSE or the EMS aborted was never sent
            fetch_max_wait_ms=settings.kafka_fetch_wait_ms,
            session_timeout_ms=timeout_ms,
            heartbeat_interval_ms=timeout_ms // 12,
            listener=self,
            # FastStream drops a message that its own parser fails on, so it is given none to do.
            parser=self._unparsed,
            decoder=self._record_of,
            no_reply=True,
        )

        async def take(record: Any) -> None:
            await self._take(record)

        self._subscriber(take)

    @staticmethod
    async def _unparsed(record: ConsumerRecord) -> KafkaMessage:
        return KafkaMessage(raw_message=record, body=b"", consumer=None)  # type: ignore[arg-type]

    @staticmethod
    async def _record_of(message: Any) -> Any:
        return message.raw_message

    def on_partitions_revoked(self, revoked: object) -> None:
        self.joined = False

    def on_partitions_assigned(self, assigned: object) -> None:
        self.joined, self._waiting_since = True, {}

    async def _take(self, first: ConsumerRecord) -> None:
        if self._superseded:
            return
        self._working_since = monotonic()
        records = [first]
        try:
            records += await self._already_fetched() if self._takes_several else ()
            await self._hand_over(records)
        except Superseded as newer:
            self._superseded = newer
            self._stopped.set()
        except Exception:
            # FastStream would go on to the next message, and a later commit would skip this one.
            log.critical("a message can be neither handled nor set aside", exc_info=True)
            os._exit(1)
        self._working_since = None

    async def _hand_over(self, records: Sequence[ConsumerRecord]) -> None:
        try:
            await self._deliver([message for each in records if (message := self._message(each))])
        except Superseded:
            if len(records) == 1:
                raise
            for record in records:  # to find which it was; the inbox knows those before it
                await self._hand_over([record])
        for record in records:
            self._next_offsets[TopicPartition(record.topic, record.partition)] = record.offset + 1

    async def _already_fetched(self) -> list[ConsumerRecord]:
        """A partition at a time, in the order that they came: if one fails, aiokafka drops what
        it has taken from the others."""
        consumer, records = self._subscriber.consumer, list[ConsumerRecord]()
        if consumer is None:
            return records
        behind = [
            partition
            for partition in consumer.assignment()
            if _readable_end(consumer, partition) > self._next_offsets.get(partition, 0)
        ]
        for partition in sorted(behind, key=lambda each: consumer.last_poll_timestamp(each) or 0):
            share = max(1, _MOST_TOGETHER // len(behind))  # so that one QSE's flood waits its turn
            with contextlib.suppress(Exception):  # the next fetch meets it again, and logs it
                found = await consumer.getmany(partition, max_records=share)
                records += found.get(partition, ())
        return records

    def _message(self, record: ConsumerRecord) -> Message | None:
        """None for a dead letter that is being sent again to another service."""
        headers = {name: (value or b"").decode(errors="replace") for name, value in record.headers}
        if headers.get("for-service", self._name) != self._name:
            return None
        topic, qse = topic_called(record.topic.removeprefix(self._settings.topic_prefix))
        appended = record.timestamp_type == _LOG_APPEND_TIME
        return Message(
            unreadable=headers.get(FAULT),
            topic=topic,
            qse=qse,
            payload=record.value or b"",
            position=f"at-{record.partition}-{record.offset}-{record.timestamp}",
            traceparent=headers.get("traceparent"),
            resent="dead-letter" in headers,
            appended_at=datetime.fromtimestamp(record.timestamp / 1000, UTC) if appended else None,
        )

    async def commit_forever(self) -> None:
        """Raises `Superseded` as soon as a message has. Nothing is taken after that one."""
        while not self._superseded:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stopped.wait(), _COMMIT_EVERY_S)
            await self.commit()
        raise self._superseded

    async def commit(self) -> None:
        consumer = self._subscriber.consumer
        mine = consumer.assignment() if consumer else set()
        offsets = {
            partition: offset
            for partition, offset in self._next_offsets.items()
            if partition in mine and self._committed.get(partition) != offset
        }
        try:
            if consumer and offsets:
                await consumer.commit(offsets)
                self._committed.update(offsets)
        except Exception as error:  # the inbox will know the messages when they come again
            log.warning("cannot commit offsets: %r", error)

    async def lag(self) -> int:
        consumer, waiting = self._subscriber.consumer, int(self._working_since is not None)
        heads = []
        for partition in consumer.assignment() if consumer and self.joined else ():
            if consumer and (end := _readable_end(consumer, partition)):
                position = await consumer.position(partition)
                waiting += max(0, end - position)
                heads += [(partition, position)] * (end > position)
        self._waiting_since = {head: self._waiting_since.get(head, monotonic()) for head in heads}
        return waiting

    def stalled(self) -> bool:
        """A handler has not returned, or on any one partition a message has not been reached or a
        fetch not been answered. It goes by the last call of `lag`."""
        consumer, limit_s = self._subscriber.consumer, self._settings.stall_s
        since = min([self._working_since or monotonic(), *self._waiting_since.values()])
        # A partition is not fetched again while what came last time is being worked through.
        behind = {partition for partition, _ in self._waiting_since}
        partitions = consumer.assignment() - behind if consumer else ()
        polled_ms = [consumer.last_poll_timestamp(each) for each in partitions] if consumer else []
        oldest_fetch_s = min((ms / 1000 for ms in polled_ms if ms), default=time())
        return monotonic() - since > limit_s or time() - oldest_fetch_s > limit_s


def _readable_end(consumer: AIOKafkaConsumer, partition: TopicPartition) -> int:
    """What lies behind a sender's open transaction is not work that waits for us."""
    stable = consumer.last_stable_offset(partition)
    return int((consumer.highwater(partition) or 0) if stable is None or stable < 0 else stable)
