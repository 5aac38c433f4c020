"""python producer.py SERVERS TOPICS FILE: submit a JSON batch over Kafka, and print the reply."""

import asyncio
import json
import sys
from pathlib import Path
from uuid import uuid4

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from basepoint_runtime.events.submissions import QSE_REPLIES
from basepoint_runtime.wire.codec import decode


async def submit(servers, topics, batch):
    event = {"type": "BatchSubmitted", "event_id": uuid4().hex, "batch": batch}
    async with AIOKafkaProducer(bootstrap_servers=servers, acks="all") as producer:
        await producer.send_and_wait(f"{topics}.submissions", json.dumps(event).encode())

    replies = AIOKafkaConsumer(bootstrap_servers=servers, auto_offset_reset="earliest")
    replies.assign([TopicPartition(f"{topics}.replies", 0)])
    async with replies, asyncio.timeout(60):
        while True:
            answer = decode((await replies.getone()).value, QSE_REPLIES)
            if getattr(answer, "request_id", None) == event["event_id"]:
                return answer.reply


servers, topics, path = sys.argv[1:]
for item in asyncio.run(submit(servers, topics, json.loads(Path(path).read_text()))).items:
    print(item.status, item.subject, *(finding.code for finding in item.findings))
