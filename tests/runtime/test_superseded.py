"""A replica that meets a newer release's message leaves it, and all after it, to another."""

import asyncio

import pytest

from basepoint_runtime.bus.connection import create_broker
from basepoint_runtime.bus.consumer import Consumer
from basepoint_runtime.events.runs import RunTriggered
from basepoint_runtime.service import Service
from basepoint_runtime.superseded import Superseded

pytestmark = pytest.mark.long


def test_the_next_replica_begins_at_the_message_that_was_too_new(open_market):
    service = Service("upgraded")
    service.on_several(RunTriggered)(None)

    async def replica(settings, too_new):
        taken = []

        async def deliver(messages):
            for message in messages:
                if message.payload == too_new:
                    raise Superseded("too new")
                taken.append(message.payload)

        async with create_broker(settings, service.name) as broker, asyncio.timeout(60):
            consumer = Consumer(service, settings, broker, deliver)
            await broker.start()
            with pytest.raises(Superseded, match="too new"):
                await consumer.commit_forever()
        return set(taken)

    with open_market() as market:
        for payload in b"1 2 3 4 5".split():
            market.send_raw(RunTriggered.topic.name, payload, partition=0)
        assert market.wait(replica(market.settings, b"3")) == {b"1", b"2"}
        assert market.wait(replica(market.settings, b"5")) == {b"3", b"4"}
