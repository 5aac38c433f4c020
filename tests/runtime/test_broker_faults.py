"""Bad records, missing topics, missing brokers and refused starts, on the embedded broker."""

import asyncio
import sys
from pathlib import Path

import pytest
from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import NewTopic
from aiokafka.errors import GroupAuthorizationFailedError
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.produce import ProduceRequest

from basepoint.errors import BasepointError
from basepoint_runtime.bus.connection import client_options, create_broker, start_broker
from basepoint_runtime.bus.consumer import Consumer
from basepoint_runtime.bus.topics import create_topics
from basepoint_runtime.events.operations import DeadLetter
from basepoint_runtime.events.runs import RunTriggered
from basepoint_runtime.service import Service
from tests.support.command import basepoint
from tests.support.kafka_batches import batch, record
from tests.support.market import OUTSIDE_KAFKA, eventually

pytestmark = pytest.mark.skipif(bool(OUTSIDE_KAFKA), reason="it needs a lone, lenient broker")


@pytest.fixture(scope="module")
def market(open_market):
    with open_market() as market:
        yield market


def topics(market):
    return market.wait(market.node.broker.config.admin_client.list_topics())


def consuming(settings, name, deliver=None):
    service, broker = Service(name), create_broker(settings, name)
    service.on_several(RunTriggered)(None)
    return broker, Consumer(service, settings, broker, deliver)


@pytest.mark.long
def test_a_header_name_that_is_not_utf8_is_dead_lettered_and_the_topic_goes_on(market):
    async def produce(raw):
        client = AIOKafkaClient(bootstrap_servers=market.settings.kafka_servers)
        await client.bootstrap()
        where = [(market.settings.topic_prefix + RunTriggered.topic.name, [(0, raw)])]
        await client.send(client.get_random_node(), ProduceRequest(None, 1, 5000, where))
        await client.close()

    market.query("CREATE TABLE tally (source text, received_at timestamptz)")
    market.start("tally", command=[sys.executable, str(Path(__file__).with_name("tally.py"))])
    bad, good = b'{"source": "bad"}', b'{"source": "good"}'
    market.wait(produce(batch(record(0, bad, header=b"\xff"), record(1, good))))
    assert eventually(lambda: market.query("SELECT source FROM tally"), 15) == [("good",)]
    (letter,) = market.events(DeadLetter)
    assert letter.payload == bad
    assert r"header b'\xff' is not UTF-8" in letter.reason


def test_asking_about_a_topic_does_not_create_it(market):
    async def ask():
        await market.node.broker.config.admin_client.describe_topics(["asked.by.admin"])
        async with AIOKafkaProducer(**client_options(market.settings)) as producer:
            await producer.client.add_topic("asked.by.producer")

    market.wait(ask())
    assert not [name for name in topics(market) if name.startswith("asked")]


def test_a_topic_is_refused_with_fewer_replicas_than_asked_and_warned_of_if_none_were(
    market, caplog
):
    def create(replicas):
        settings = market.settings.model_copy(update={"kafka_replicas": replicas})
        return market.wait(create_topics(settings, ["qse.SHORT.replies"]))

    with pytest.raises(BasepointError, match=r"REPLICAS is 3, but .* up is 1"):
        create(3)
    assert create(None) == ["qse.SHORT.replies"]
    assert "1 of the usual 3 replicas" in caplog.text


def test_setup_reports_each_difference(market):
    name = market.settings.topic_prefix + "qse.ODD.submissions"
    given = {"retention.ms": "5", "message.timestamp.type": "CreateTime"}
    odd = NewTopic(name, 4, 1, topic_configs=given | {"min.insync.replicas": "1"})
    market.wait(market.node.broker.config.admin_client.create_topics([odd]))

    done = basepoint("setup", env=market.variables)
    assert done.returncode == 0
    assert [line.partition(", not")[0] for line in done.stderr.splitlines()[2:]] == [
        f"{name}: message.timestamp.type is CreateTime",
        f"{name}: partitions is 4",
        f"{name}: retention.ms is 5",
    ]
    report = basepoint("setup", env=market.variables | {"BASEPOINT_KAFKA_REPLICAS": "3"}).stderr
    assert f"{name}: replicas is 1, not 3" in report
    assert f"{name}: min.insync.replicas is 1, not 2" in report


def test_a_start_that_is_refused_leaves_no_connection_open(market, monkeypatch):
    """The embedded broker has no ACLs, so the refusal is raised where aiokafka would raise it."""
    opened, connect = [], asyncio.BaseEventLoop.create_connection

    async def counted(*arguments, **options):
        transport, protocol = await connect(*arguments, **options)
        opened.extend([transport] * (asyncio.get_running_loop() is not market._loop))
        return transport, protocol

    async def refused(consumer):
        await consumer.topics()
        raise GroupAuthorizationFailedError

    async def retry():
        broker, _ = consuming(market.settings, "refused")
        with monkeypatch.context() as patch:
            patch.setattr(asyncio.BaseEventLoop, "create_connection", counted)
            patch.setattr(AIOKafkaConsumer, "_wait_topics", refused)
            for _ in range(3):
                with pytest.raises(GroupAuthorizationFailedError):
                    await start_broker(broker)
        assert opened
        assert all(transport.is_closing() for transport in opened)
        await start_broker(broker)
        assert await broker.config.admin_client.list_topics()
        await broker.stop()

    asyncio.run(retry())


@pytest.mark.long
def test_only_committed_records_are_asked_for_and_an_open_transaction_is_no_lag(
    market, monkeypatch
):
    """The embedded broker has no transactions, so its answers are given an open one."""
    send, levels = AIOKafkaClient.send, set()

    async def with_open_transaction(client, node, request, **options):
        response = await send(client, node, request, **options)
        if isinstance(request, FetchRequest):
            levels.add(request._isolation_level)
            for _, partitions in response.topics:
                partitions[:] = [(*each[:2], each[2] + 5, *each[3:]) for each in partitions]
        return response

    async def consume():
        taken = asyncio.Queue()
        broker, consumer = consuming(market.settings, "committed", taken.put)
        async with broker, asyncio.timeout(30):
            await broker.start()
            while not any(each.payload == b"last" for each in await taken.get()):
                pass
            return await consumer.lag()

    monkeypatch.setattr(AIOKafkaClient, "send", with_open_transaction)
    market.send_raw(RunTriggered.topic.name, b"last")
    assert market.wait(consume()) == 0
    assert levels == {1}
