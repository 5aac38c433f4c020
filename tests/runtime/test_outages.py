"""What the producer and the consumer do when a part of the bus stops."""

from datetime import timedelta

import pytest
from aiokafka import TopicPartition
from aiokafka.consumer.fetcher import FetchResult
from aiokafka.errors import CorruptRecordException

from basepoint_cli.local.servers import EmbeddedBroker
from basepoint_runtime.bus.connection import create_broker
from basepoint_runtime.bus.consumer import Consumer
from basepoint_runtime.events.ems import BasePoints
from basepoint_runtime.events.operations import AlarmReport
from basepoint_runtime.events.runs import RunTriggered
from basepoint_runtime.service import Service
from tests.faults.wire import Wire
from tests.support.market import EMBEDDED_SETTINGS, START, eventually

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def market(open_market, tmp_path_factory):
    wire, variables = Wire(), {**EMBEDDED_SETTINGS, "BASEPOINT_STALL_S": "2"}
    with EmbeddedBroker(tmp_path_factory.mktemp("broker"), wire.port) as broker:
        wire.connect(broker.port)
        with open_market(broker=broker.address, variables=variables) as market:
            market.cut, market.mend = wire.cut, lambda: wire.connect(broker.port)
            yield market


def test_base_points_that_expire_during_an_outage_never_arrive(market, caplog):
    def dispatch(sequence):
        async def emit(ctx):
            times = {"time": ctx.now, "deadline": ctx.now + timedelta(seconds=60)}
            pages = {"page": 1, "pages": 1, "base_points": ()}
            event = BasePoints(run_id="run", sequence=sequence, **times, **pages)
            ctx.emit(event, expires_at=event.deadline)
            return event.event_id

        return market.within(emit)

    dispatch(1)
    eventually(lambda: market.query("SELECT 1 FROM runtime.outbox WHERE sent_at IS NOT NULL"))
    market.cut()
    dispatch(2)
    eventually(lambda: "cannot send on ems.dispatch" in caplog.text)
    market.wait(market.clock.set(START + timedelta(seconds=61)))
    eventually(lambda: market.query("SELECT 1 FROM runtime.outbox WHERE withheld"))
    market.mend()
    arrived = market.read_topic(BasePoints.topic, None, {dispatch(3)})
    assert [each.sequence for each in arrived] == [1, 3]


@pytest.fixture
def consumer(market, request):
    """On two topics, in this process, and in a group of its own."""
    service, taken = Service(request.node.name.replace("[", "-").strip("]")), []
    service.on_several(RunTriggered, AlarmReport)(None)

    async def deliver(messages):
        taken.extend(messages)

    async def start():
        broker = create_broker(market.settings, service.name)
        made = Consumer(service, market.settings, broker, deliver)
        await broker.start()
        return broker, made

    broker, made = market.wait(start())
    made.taken, made.client = taken, made._subscriber.consumer
    eventually(lambda: made.joined)
    yield made
    market.wait(broker.stop())


async def on_its_loop(call, *arguments):
    call(*arguments)


def stalled_beside_other_work(market, consumer):
    count = len(consumer.taken)
    market.wait(market.node.send(RunTriggered(source="other work")))
    eventually(lambda: len(consumer.taken) > count)
    market.wait(consumer.lag())
    return consumer.stalled()


@pytest.mark.parametrize("fault", ["fetch", "read"])
def test_one_stuck_partition_is_a_stall_though_others_move(market, consumer, monkeypatch, fault):
    stuck = TopicPartition(market.settings.topic_prefix + AlarmReport.topic.name, 0)
    eventually(lambda: consumer.client.last_poll_timestamp(stuck))
    assert not stalled_beside_other_work(market, consumer)
    getone, report = FetchResult.getone, AlarmReport(scope=fault, time=START, conditions=())

    def unreadable(*_):
        raise CorruptRecordException

    with monkeypatch.context() as patch:
        if fault == "fetch":
            market.wait(on_its_loop(consumer.client.pause, stuck))
        else:
            getall = FetchResult.getall
            patch.setattr(
                FetchResult, "getone", lambda r: None if r._topic_partition == stuck else getone(r)
            )
            patch.setattr(
                FetchResult,
                "getall",
                lambda r, n: (unreadable if r._topic_partition == stuck else getall)(r, n),
            )
        market.wait(market.node.send(report))
        eventually(lambda: stalled_beside_other_work(market, consumer))
    market.wait(on_its_loop(consumer.client.resume, stuck))
    eventually(lambda: any(report.event_id.encode() in each.payload for each in consumer.taken))
    eventually(lambda: not stalled_beside_other_work(market, consumer))
