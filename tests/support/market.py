"""Real services, as processes, on a real broker and a real PostgreSQL.

BASEPOINT_TEST_DATABASE_URL and BASEPOINT_TEST_KAFKA_SERVERS point the suite at outside servers.
Each market gets a database and a topic prefix of its own.
"""

import asyncio
import contextlib
import os
import threading
import time
from datetime import UTC, datetime
from uuid import uuid4

import sqlalchemy as sa
from aiokafka import AIOKafkaConsumer, TopicPartition

from basepoint_cli.local.processes import free_port
from basepoint_cli.local.servers import EmbeddedBroker
from basepoint_cli.local.services import EMBEDDED_BROKER_SETTINGS
from basepoint_cli.provision import provision
from basepoint_runtime.node import Node
from basepoint_runtime.settings import DatabaseSettings, Settings
from basepoint_runtime.simulated_time import SimulatedClock
from basepoint_runtime.store.database import create_engine
from basepoint_runtime.store.migrate import migrate
from basepoint_runtime.wire.codec import decode
from basepoint_services import SERVICES, package_of
from tests.support.forking import ForkedServices

START = datetime(2026, 7, 15, 21, 0, tzinfo=UTC)
PATIENCE_S = 120
# With several markets at once, the embedded broker's polling would take most of two cores.
EMBEDDED_SETTINGS = EMBEDDED_BROKER_SETTINGS | {"BASEPOINT_KAFKA_FETCH_WAIT_MS": "200"}
OUTSIDE_KAFKA = os.environ.get("BASEPOINT_TEST_KAFKA_SERVERS")
OUTSIDE_DATABASE = os.environ.get("BASEPOINT_TEST_DATABASE_URL")


def eventually(condition, timeout_s=PATIENCE_S, poll_s=0.05):
    """The first true value of `condition()`."""
    give_up_at = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < give_up_at, "the condition never came true"
        time.sleep(poll_s)
    return value


def _administer(url, statement):
    async def execute():
        engine = create_engine(DatabaseSettings(database_url=url), "tests", fenced=False)
        async with engine.execution_options(isolation_level="AUTOCOMMIT").connect() as db:
            await db.execute(sa.text(statement))
        await engine.dispose()

    asyncio.run(execute())


def skip_disk_flushes(server_url):
    """For a server whose data is thrown away. Only a crash of the machine could tell."""
    for setting in ("fsync", "full_page_writes"):
        _administer(server_url, f"ALTER SYSTEM SET {setting} = off")
    _administer(server_url, "SELECT pg_reload_conf()")


@contextlib.contextmanager
def migrated_template(server_url):
    """The name of a database with every table and no data, for markets to copy."""
    with empty_database(server_url) as url:
        packages = [package_of(name) for name in SERVICES]
        asyncio.run(migrate(DatabaseSettings(database_url=url), packages))
        yield sa.make_url(url).database


@contextlib.contextmanager
def empty_database(server_url, template="template1"):
    """A database of its own, which holds only what the template does."""
    name = f"test_{uuid4().hex[:12]}"
    _administer(server_url, f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        yield sa.make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        _administer(server_url, f"DROP DATABASE {name} WITH (FORCE)")


@contextlib.contextmanager
def running_market(
    server_url,
    logs,
    *services,
    start=START,
    qses=(),
    variables=None,
    broker=None,
    template="template1",
):
    """A market in simulated time at `start`, or in real time if that is None."""
    with contextlib.ExitStack() as stack:
        broker = broker or OUTSIDE_KAFKA
        embedded = {} if broker else EMBEDDED_SETTINGS
        variables = {
            "BASEPOINT_KAFKA_SERVERS": broker or stack.enter_context(EmbeddedBroker(logs)).address,
            "BASEPOINT_DATABASE_URL": stack.enter_context(empty_database(server_url, template)),
            "BASEPOINT_TOPIC_PREFIX": f"t{uuid4().hex[:8]}.",
            "BASEPOINT_GATEWAY_PORT": str(free_port()),
            **embedded,
            **(variables or {}),
        }
        market = stack.enter_context(Market(variables, logs, start, qses))
        market.start(*services)
        yield market


class Market:
    def __init__(self, variables, logs, start, qses):
        self.variables, self._start, self._qses = variables, start, qses
        self.settings = Settings.from_variables(variables)
        self.services = ForkedServices(variables, logs)
        self._loop = asyncio.new_event_loop()

    def __enter__(self):
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self.wait(provision(self.settings, self._qses))
        self.node = Node("tests", self.settings)
        self.wait(self.node.__aenter__())
        self.clock = SimulatedClock(self.node, PATIENCE_S)
        if self._start:
            self.wait(self.clock.set(self._start))
        return self

    def __exit__(self, *_):
        self.services.__exit__()
        self.wait(self.node.__aexit__())
        self._loop.call_soon_threadsafe(self._loop.stop)

    def wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(4 * PATIENCE_S)

    def start(self, *replicas, **options):
        """Start services ("cct", or "cct#2" for a second replica), and wait until all are ready."""
        for replica in replicas:
            self.services.start(replica, **options)
        self.services.wait_until_ready()

    def kill(self, replica):
        child = self.services.children.pop(replica)
        child.process.kill()
        child.process.wait()

    def log(self, replica):
        return (self.services.logs / f"{replica}.log").read_text()

    def send(self, *events, qse=None):
        """Send events, and wait until they and all that follows from them have been handled."""
        self.wait(self.node.send(*events, qse=qse))
        self.settle()

    def send_raw(self, topic_name, payload, **options):
        """Publish bytes as an outside producer would. Nothing waits for them."""
        self.wait(
            self.node.broker.publish(payload, self.settings.topic_prefix + topic_name, **options)
        )

    def settle(self):
        self.wait(self.clock.settle())

    def advance_to(self, instant):
        self.wait(self.clock.advance_to(instant))

    def within(self, work):
        """The value of `await work(ctx)`, in a transaction."""

        async def run():
            async with self.node.transaction() as ctx:
                return await work(ctx)

        return self.wait(run())

    def query(self, sql, **parameters):
        async def rows(ctx):
            result = await ctx.db.execute(sa.text(sql), parameters)
            return result.all() if result.returns_rows else []

        return self.within(rows)

    def events(self, kind, qse=None):
        """Every event of a type that the services have sent so far, read from the broker."""
        name = kind.topic.named(qse)
        sql = "SELECT event_id FROM runtime.outbox WHERE (topic, type) = (:t, :k) AND NOT withheld"
        wanted = [row[0] for row in self.query(f"{sql} ORDER BY id", t=name, k=kind.__name__)]
        found = {event.event_id: event for event in self.read_topic(kind.topic, qse, set(wanted))}
        return [found[event_id] for event_id in wanted]

    def read_topic(self, topic, qse, until_ids):
        """The readable events on a topic, repeats included, at least as far as some ids."""

        async def read():
            consumer = AIOKafkaConsumer(
                bootstrap_servers=self.settings.kafka_servers,
                auto_offset_reset="earliest",
                fetch_max_wait_ms=20,
            )
            name = self.settings.topic_prefix + topic.named(qse)
            consumer.assign([TopicPartition(name, number) for number in range(topic.partitions)])
            events, missing = [], set(until_ids)
            async with consumer, asyncio.timeout(PATIENCE_S):
                while missing:
                    with contextlib.suppress(ValueError):
                        events.append(decode((await consumer.getone()).value, topic))
                        missing.discard(events[-1].event_id)
            return events

        return self.wait(read()) if until_ids else []
