"""Fetched bytes through aiokafka's own loop, and the other internals that the bus rests on."""

import asyncio
import random
import subprocess
import sys

import aiokafka.admin.client
import aiokafka.client
import pytest
from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.consumer import fetcher
from aiokafka.errors import CorruptRecordException
from aiokafka.protocol.metadata import MetadataRequest_v5

from basepoint_runtime.bus.batches import FAULT, MAX_BATCH_BYTES
from basepoint_runtime.bus.internals import amend_aiokafka
from tests.support.kafka_batches import CODECS, CONTROL, TRANSACTIONAL, batch, record

AFTER = batch(record(0, b"after"), offset=2)


@pytest.fixture(autouse=True)
def amended():
    amend_aiokafka()


def read(fetched, aborted=()):
    """Each record's offset, with its value or else why it is unreadable."""
    batches, where = fetcher.MemoryRecords(fetched), TopicPartition("topic", 0)
    records = fetcher.PartitionRecords(where, batches, aborted, 0, None, None, True, 1)
    return [(each.offset, dict(each.headers).get(FAULT, each.value)) for each in records]


def test_the_names_that_are_replaced_are_still_those_that_aiokafka_calls():
    assert "MemoryRecords" in fetcher.Fetcher._proc_fetch_request.__code__.co_names
    for module, caller in [
        (aiokafka.client, aiokafka.client.AIOKafkaClient._metadata_update),
        (aiokafka.admin.client, aiokafka.admin.client.AIOKafkaAdminClient._get_cluster_metadata),
    ]:
        assert "MetadataRequest" in caller.__code__.co_names
        assert not module.MetadataRequest(["a"]).build(MetadataRequest_v5).allow_auto_topic_creation


def test_a_producer_still_has_what_abandoning_it_needs():
    async def look():
        producer = AIOKafkaProducer()
        assert (producer._closed, producer._sender.sender_task) == (False, None)
        await producer.stop()
        assert producer._closed

    asyncio.run(look())


def test_a_bad_header_costs_its_own_record_and_no_other():
    mixed = batch(record(0, b"bad", header=b"\xff"), record(1, b"good"))
    reason = rb"the Kafka record cannot be read: the name of the header b'\xff' is not UTF-8"
    assert read(mixed + AFTER + AFTER[:30]) == [(0, reason), (1, b"good"), (2, b"after")]


@pytest.mark.parametrize("name", CODECS)
def test_a_compressed_batch_is_read_up_to_the_limit_and_refused_past_it(name):
    flags, pack = CODECS[name]
    large = bytes(MAX_BATCH_BYTES - 100)
    assert read(batch(record(0, large), flags=flags, pack=pack)) == [(0, large)]
    too_large = batch(record(0, large), record(1, bytes(100)), flags=flags, pack=pack)
    reason = b"the Kafka batch cannot be read: it unpacks to more than 16,777,216 bytes"
    assert read(too_large + AFTER) == [(1, reason), (2, b"after")]


_PEAK_GROWTH = r"""
import re, sys
from basepoint_runtime.bus.batches import Batch
def peak_kib(): return int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1])
raw = sys.stdin.buffer.read()
before = peak_kib()
list(Batch(raw, intact=True))
print((peak_kib() - before) << 10)
"""


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("name", CODECS)
def test_a_batch_is_not_unpacked_past_the_limit(name):
    flags, pack = CODECS[name]
    vast = batch(record(0, bytes(5 * MAX_BATCH_BYTES)), flags=flags, pack=pack)
    grown = subprocess.check_output([sys.executable, "-c", _PEAK_GROWTH], input=vast)
    assert int(grown) < 2 * MAX_BATCH_BYTES


@pytest.mark.parametrize("name", [None, *CODECS])
def test_no_damage_to_its_records_stops_the_batch_after(name):
    flags, pack = CODECS.get(name, (0, bytes))
    chance = random.Random(1)

    def damaged(data):
        data = bytearray(pack(data))
        data[chance.randrange(len(data))] = chance.randrange(256)
        return bytes(data[: chance.choice([None, chance.randrange(len(data))])])

    for _ in range(200):
        first = batch(record(0, b"one"), record(1, b"two"), flags=flags, pack=damaged)
        *before, last = read(first + AFTER)
        assert before
        assert last == (2, b"after")


@pytest.mark.parametrize(("at", "cause"), [(-1, b"checksum"), (23, b"checksum"), (16, b"format")])
def test_a_damaged_batch_is_fetched_once_more_and_then_refused(at, cause):
    damaged = bytearray(batch(record(0, b"one"), record(1, b"two")))
    damaged[at] ^= 3
    with pytest.raises(CorruptRecordException):
        read(bytes(damaged) + AFTER)
    (_, reason), last = read(bytes(damaged) + AFTER)
    assert cause in reason
    assert last == (2, b"after")


def test_an_aborted_transaction_is_passed_over_and_the_next_is_read():
    def sent(offset, value, flags=0, key=None):
        one = record(0, value, key=key)
        return batch(one, offset=offset, flags=TRANSACTIONAL | flags, producer=7)

    abort, commit = sent(1, b"", CONTROL, b"\0\0\0\0"), sent(3, b"", CONTROL, b"\0\0\0\1")
    fetched = sent(0, b"aborted") + abort + sent(2, b"committed") + commit
    assert read(fetched, aborted=[(7, 0)]) == [(2, b"committed")]
