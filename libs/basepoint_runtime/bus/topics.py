"""Creating topics, with their partitions and retention."""

import re
from collections.abc import Iterable
from functools import lru_cache

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code

from basepoint.errors import BasepointError
from basepoint_runtime.bus.connection import client_options
from basepoint_runtime.events.base import Topic
from basepoint_runtime.events.catalogue import topics
from basepoint_runtime.settings import Settings

_DAY_MS = 86_400_000


def topic_names(qses: Iterable[str] = ()) -> list[str]:
    """Every shared topic, and the QSEs' own."""
    shared = [topic.name for topic in topics() if not topic.per_qse]
    return shared + [topic.named(qse) for qse in qses for topic in topics() if topic.per_qse]


@lru_cache(maxsize=4096)
def topic_called(name: str) -> tuple[Topic, str | None]:
    """The topic of an unprefixed name, and the QSE if it is one QSE's."""
    for topic in topics():
        if match := re.fullmatch(topic.pattern, name):
            return topic, match[1] if topic.per_qse else None
    raise BasepointError(f"there is no topic {name!r}")


async def create_topics(settings: Settings, names: Iterable[str]) -> list[str]:
    """Create those that are missing, and return their names."""
    admin = AIOKafkaAdminClient(**client_options(settings))
    try:
        await admin.start()
        existing = set(await admin.list_topics())
        missing = [name for name in names if settings.topic_prefix + name not in existing]
        if missing:
            brokers = len((await admin.describe_cluster())["brokers"])
            replicas = min(settings.kafka_replicas, brokers)
            response = await admin.create_topics(
                [_new(settings, name, replicas) for name in missing]
            )
            for name, code, *_ in response.topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    raise BasepointError(
                        f"cannot create the topic {name}: {for_code(code).__name__}"
                    )
        return missing
    finally:
        await admin.close()


def _new(settings: Settings, name: str, replicas: int) -> NewTopic:
    topic, _ = topic_called(name)
    configuration = {
        "retention.ms": str(topic.retention_days * _DAY_MS),
        "min.insync.replicas": str(min(2, replicas)),
        # A submission is judged by when the broker took it, never by its sender's clock.
        "message.timestamp.type": "LogAppendTime",
    }
    return NewTopic(
        settings.topic_prefix + name, topic.partitions, replicas, topic_configs=configuration
    )
