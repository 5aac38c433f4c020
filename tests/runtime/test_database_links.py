"""A silent link or a stuck replica holds nobody up for long, and a pooler keeps the fence."""

import asyncio
import contextlib
import os
import shutil
import socket
import sys
from pathlib import Path

import pytest
import sqlalchemy as sa

from basepoint_cli.local.processes import LOOPBACK, Child, free_port, listening, stop
from basepoint_runtime.node import Node
from basepoint_runtime.settings import Settings
from basepoint_runtime.store.database import create_engine, keeping_alive, will_pass
from tests.support.gateway import run
from tests.support.market import OUTSIDE_DATABASE, eventually
from tests.support.silent_link import SilentLink

METRONOME = [sys.executable, str(Path(__file__).with_name("metronome.py"))]
PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
FAILOVER_S = 10
LOCKS = {
    "writer": "SELECT 1",  # the transaction takes it
    "relay": "SELECT pg_advisory_xact_lock(hashtext('relay writer'))",
    "lease": """INSERT INTO runtime.leases VALUES ('writer', 'one', 1, now())
                ON CONFLICT (service) DO UPDATE SET epoch = 2""",
}
READ_BLOB = sa.text("SELECT convert_to(repeat('x', 32 << 20), 'UTF8')")


@pytest.fixture(scope="module")
def market(open_market):
    with open_market(start=None) as market:
        market.query("CREATE TABLE beats (number serial, pid int, frozen boolean)")
        market.query("CREATE TABLE doomed (pid int)")
        market.query("CREATE TABLE bulk (data bytea)")
        market.url = sa.make_url(market.variables["BASEPOINT_DATABASE_URL"])
        yield market


@pytest.fixture
def link(market):
    url = market.url
    with SilentLink((url.port or 5432) if url.host else f"{url.query['host']}/.s.PGSQL.5432") as it:
        yield it


def through(market, port):
    url = market.url.set(host=LOOPBACK, port=port, query={})
    return {"BASEPOINT_DATABASE_URL": url.render_as_string(hide_password=False)}


@contextlib.asynccontextmanager
async def replica(market, port=None, name="writer", single_writer=True):
    variables = market.variables | (through(market, port) if port else {})
    node = Node(name, Settings.from_variables(variables), single_writer=single_writer)
    try:
        yield node
    finally:
        await node.engine.dispose()


async def take_turn(node):
    async with node.transaction() as ctx:
        return await ctx.db.scalar(sa.text("SELECT count(*) FROM bulk"))


def test_both_ends_of_a_connection_are_told_to_notice_silence(market, link):
    async def check():
        async with replica(market, link.port) as node, node.transaction() as ctx:
            driver = (await ctx.db.get_raw_connection()).driver_connection
            own = driver._transport.get_extra_info("socket")
            assert own.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
            if sys.platform == "linux":
                assert own.getsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT) == 5000
            # On a Unix socket the server shows 0 for each, so only their source tells.
            sql = "SELECT name FROM pg_settings WHERE source = 'session'"
            return set(await ctx.db.scalars(sa.text(sql)))

    assert market.wait(check()) >= {"tcp_keepalives_idle", "tcp_user_timeout"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("doing", "lock"), [("reading", "writer"), ("inserting", "relay"), ("inserting", "lease")]
)
def test_a_waiter_ends_a_holder_that_is_stuck_inside_a_statement(market, link, doing, lock):
    async def wait(node):
        async with node.transaction() as ctx:
            await ctx.db.execute(sa.text(LOCKS[lock]))
        return await take_turn(node)

    async def hold(node):
        async with node.transaction() as ctx:
            await ctx.db.execute(sa.text(LOCKS[lock]))
            await ctx.db.execute(sa.text("INSERT INTO bulk VALUES ('lost')"))
            link.silence(after_bytes=1 << 20)
            if doing == "reading":
                await ctx.db.execute(READ_BLOB)
            else:
                await ctx.db.execute(sa.text("INSERT INTO bulk VALUES (:b)"), {"b": bytes(8 << 20)})

    async def check():
        kind = {"single_writer": lock == "writer"}
        async with replica(market, link.port, **kind) as stuck, replica(market, **kind) as waiter:
            holding = asyncio.create_task(hold(stuck))
            await asyncio.to_thread(eventually, lambda: link.silent)
            try:
                assert await asyncio.wait_for(wait(waiter), FAILOVER_S) == 0
            finally:
                link.fail_over()
            with pytest.raises(sa.exc.DBAPIError) as raised:
                await asyncio.wait_for(holding, FAILOVER_S)
            assert will_pass(raised.value)
            assert await take_turn(stuck) == 0

    market.wait(check())


def test_a_replica_never_queues_behind_itself_for_the_lock_that_it_would_hold_if_frozen(market):
    async def queued(node):
        async with node.transaction() as ctx:
            await ctx.db.execute(sa.text("SELECT pg_sleep(0.3)"))
            sql = """SELECT count(*) FROM pg_stat_activity
                     WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"""
            return await ctx.db.scalar(sa.text(sql))

    async def check():
        async with replica(market) as node:
            return await asyncio.gather(queued(node), queued(node))

    assert market.wait(check()) == [0, 0]


def test_connections_whose_sessions_the_server_does_not_have_are_dropped_together(market, link):
    async def check():
        async with replica(market, link.port, "moved", single_writer=False) as node:
            await asyncio.gather(*(take_turn(node) for _ in range(8)))
            link.fail_over()
            await asyncio.to_thread(
                market.query,
                """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                   WHERE application_name = 'basepoint moved'""",
            )
            async with asyncio.timeout(FAILOVER_S):
                with pytest.raises(sa.exc.DBAPIError) as raised:
                    await take_turn(node)
                assert will_pass(raised.value)
                assert await asyncio.gather(*(take_turn(node) for _ in range(8))) == [0] * 8

    market.wait(check())


@pytest.mark.long
def test_long_work_is_waited_for_and_so_is_a_command_that_is_silent(market):
    async def contend(name, work):
        async with replica(market, name=name) as holder, replica(market, name=name) as waiter:
            async with holder.transaction() as ctx:
                waiting = asyncio.create_task(take_turn(waiter))
                await work(ctx.db)
                assert not (waiting.done() or holder.watchdog.silent or waiter.watchdog.silent)
            await waiting

    async def command():
        engine = create_engine(market.settings, "migrate", fenced=False)
        async with replica(market) as waiter:
            async with engine.begin() as db:
                await db.execute(sa.text("SELECT pg_advisory_xact_lock(hashtext('writer'))"))
                waiting = asyncio.create_task(take_turn(waiter))
                assert not (await asyncio.wait([waiting], timeout=9))[0]
            await waiting
        await engine.dispose()

    async def check():
        await asyncio.gather(
            contend("querying", lambda db: db.execute(sa.text("SELECT pg_sleep(9)"))),
            contend("solving", lambda db: keeping_alive(db, asyncio.sleep(9))),
            command(),
        )

    market.wait(check())


@pytest.mark.long
def test_in_a_silent_failover_a_service_is_not_ready_and_then_its_timer_goes_on(market, link):
    def ready():
        return market.services.ready("metronome")

    def beats():
        return market.query("SELECT count(*) FROM beats")[0][0]

    market.start("metronome", command=METRONOME, variables=through(market, link.port))
    try:
        eventually(beats)
        for outage in (True, False):
            if outage:
                link.silence()
                eventually(lambda: not ready(), FAILOVER_S)
            link.fail_over()
            if not outage:  # new connections work at once, but the timer's own is silent
                eventually(lambda: not ready(), FAILOVER_S)
            seen = beats()
            eventually(lambda seen=seen: beats() > seen + 2, FAILOVER_S)
            eventually(ready, 2 * FAILOVER_S)
    finally:
        market.kill("metronome")


@pytest.fixture
def pooler(market, link, tmp_path):
    """`pooler(mode)` is the port of a PgBouncer in front of the market's database."""
    if not PGBOUNCER or OUTSIDE_DATABASE:
        pytest.skip("needs pgbouncer, and the embedded PostgreSQL")
    children = []

    def start(mode, *more):
        port, config = free_port(), tmp_path / "pgbouncer.ini"
        lines = [
            *("[databases]", f"* = host={LOOPBACK} port={link.port} user=postgres"),
            *("[pgbouncer]", f"listen_addr = {LOOPBACK}", f"listen_port = {port}"),
            *("unix_socket_dir =", "auth_type = any", f"pool_mode = {mode}", *more),
            "user = nobody" if os.geteuid() == 0 else "",
        ]
        config.write_text("\n".join(lines))
        children.append(Child("PgBouncer", [PGBOUNCER, config], tmp_path / "pgbouncer.log", {}))
        children[-1].wait_until(lambda: listening(port))
        return port

    yield start
    stop(children)


@pytest.mark.parametrize(
    "more", ["", "ignore_startup_parameters = jit, idle_in_transaction_session_timeout"]
)
def test_the_fence_stands_behind_a_pooler_of_sessions(market, pooler, more):
    async def fence(port):
        async with replica(market, port) as node, node.transaction() as ctx:
            return await ctx.db.scalar(sa.text("SHOW idle_in_transaction_session_timeout"))

    port = pooler("session", more)
    assert market.wait(fence(port)) == "5s"
    assert run("token", "list", env=through(market, port)).status == 0


@pytest.mark.parametrize("mode", ["transaction", "statement"])
def test_a_pooler_that_shares_sessions_is_refused_with_the_reason(market, pooler, mode):
    done = run("token", "list", env=through(market, pooler(mode)))
    assert (done.status, "pool_mode = session" in done.err) == (1, True)


def test_no_work_is_done_behind_a_pooler_once_the_fence_has_gone(market, pooler):
    async def check(port):
        async with replica(market, port) as node:
            async with node.transaction() as ctx:
                await ctx.db.execute(sa.text("RESET ALL"))
            with pytest.raises(ConnectionError, match="switch off the fence"):
                await take_turn(node)
            assert await take_turn(node) == 0

    market.wait(check(pooler("session")))
