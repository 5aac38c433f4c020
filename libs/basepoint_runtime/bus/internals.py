"""Every use of aiokafka's internals. Its public interface can do none of these three things.

tests/runtime/test_aiokafka_internals.py fails if what they rest on changes.
"""

import asyncio
import contextlib
from collections import deque
from collections.abc import Coroutine
from functools import partial

import aiokafka.admin.client
import aiokafka.client
import aiokafka.consumer.fetcher
from aiokafka import AIOKafkaProducer
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.default_records import DefaultRecordBatch

from basepoint_runtime.bus.batches import Batch, is_readable_format, whole_batches

_damaged_before: deque[int] = deque(maxlen=1000)


def amend_aiokafka() -> None:
    """For every client of this process."""
    # A broker would make a topic that it is asked about, with its own replicas and retention.
    asking_only = partial(MetadataRequest, allow_auto_topic_creation=False)
    aiokafka.client.MetadataRequest = aiokafka.admin.client.MetadataRequest = asking_only
    # aiokafka's own reader unpacks without a limit, and fetches what it fails on for ever.
    aiokafka.consumer.fetcher.MemoryRecords = _Fetched


def abandon(producer: AIOKafkaProducer) -> Coroutine[None, None, None]:
    """Stop sending now, whereas `stop` flushes first. Awaiting the result closes the sockets."""
    producer._closed, sending = True, producer._sender.sender_task
    if sending:
        sending.cancel()

    async def close() -> None:
        with contextlib.suppress(Exception):
            if sending:
                await asyncio.wait([sending])
            await producer.client.close()

    return close()


class _CheckedBatch(Batch):
    def __init__(self, raw: bytes) -> None:
        self._intact = is_readable_format(raw) and DefaultRecordBatch(raw).validate_crc()
        super().__init__(raw, intact=self._intact)

    def validate_crc(self) -> bool:
        """False has it fetched again. The same damage twice is the broker's, and will not pass."""
        if self._intact or hash(self._raw) in _damaged_before:
            return True
        _damaged_before.append(hash(self._raw))
        return False


class _Fetched:
    def __init__(self, fetched: bytes) -> None:
        self._size, self._batches = len(fetched), deque(whole_batches(fetched))

    def size_in_bytes(self) -> int:
        return self._size

    def has_next(self) -> bool:
        return bool(self._batches)

    def next_batch(self) -> Batch:
        return _CheckedBatch(self._batches.popleft())
