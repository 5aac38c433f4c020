"""Opening a session of PostgreSQL: its fence, its keepalives, and whether a pooler keeps them."""

import asyncio
import socket
from datetime import datetime
from typing import Any, NamedTuple

import asyncpg
import sqlalchemy as sa

# PostgreSQL ends a session that is silent this long inside a transaction. That is the fence: a
# paused replica loses its locks and its unfinished work together, and cannot commit on waking.
FENCE_S = 5.0
_UNFENCED_SILENCE_S = 60.0
_PROBES = 3

_SHARED = (
    "a pooler shares one session among clients, which would switch off the fence around a paused "
    "replica. Set PgBouncer's pool_mode = session, or connect to PostgreSQL itself"
)
_WHO = "SELECT pid, backend_start FROM pg_stat_get_activity(pg_backend_pid())"
_STILL_FENCED = f"""
    SELECT pg_backend_pid()
    WHERE current_setting('idle_in_transaction_session_timeout')::interval = '{FENCE_S} s'"""


class Backend(NamedTuple):
    """After a failover, the new server may give the same pid to another session."""

    pid: int
    started_at: datetime


class Sessions:
    """Opens the connections of one engine, and knows the server's process behind each."""

    def __init__(self, *, fenced: bool) -> None:
        self.backends: dict[asyncpg.Connection, Backend] = {}
        self.fenced, self._pooler_checked = fenced, False
        self._options: dict[str, Any] = {}

    async def open(self, **options: Any) -> asyncpg.Connection:
        self._options, link = options, None
        try:
            async with asyncio.timeout(options["timeout"]):
                link = await asyncpg.connect(**options)
                backend = await _backend(link)
                if backend.pid != link.get_server_pid() and not self._pooler_checked:
                    await self._refuse_sharing(link, backend)
                await self._configure(link)
        except BaseException as error:
            if link:
                link.terminate()
            if isinstance(error, TimeoutError):
                raise ConnectionError("no answer") from None
            raise
        self.backends = {each: b for each, b in self.backends.items() if not each.is_closed()}
        self.backends[link] = backend
        return link

    async def open_spare(self) -> asyncpg.Connection:
        """One more connection to the same address, outside the engine's pool."""
        return await asyncpg.connect(**self._options)

    def check_fence(self, db: sa.Connection) -> None:
        """Behind a pooler, in each transaction: its mode can change while the market runs."""
        if self._pooler_checked:
            backend = self.backends.get(db.connection.driver_connection)
            if not backend or db.exec_driver_sql(_STILL_FENCED).scalar() != backend.pid:
                db.invalidate()
                raise ConnectionError(_SHARED)

    async def _refuse_sharing(self, link: asyncpg.Connection, backend: Backend) -> None:
        other = await self.open_spare()
        try:
            for _ in range(3):
                if await _backend(other) == backend or await _backend(link) != backend:
                    raise ConnectionError(_SHARED)
        finally:
            other.terminate()
        self._pooler_checked = True

    async def _configure(self, link: asyncpg.Connection) -> None:
        """By SET, because a pooler refuses these as start-up parameters, or drops them."""
        silence_s = FENCE_S if self.fenced else _UNFENCED_SILENCE_S
        interval_s = int(silence_s / 5)
        idle_s, silence_ms = int(silence_s) - _PROBES * interval_s, int(silence_s * 1000)
        tcp = (
            ("tcp_keepalives_idle", "TCP_KEEPIDLE", idle_s),
            ("tcp_keepalives_interval", "TCP_KEEPINTVL", interval_s),
            ("tcp_keepalives_count", "TCP_KEEPCNT", _PROBES),
            ("tcp_user_timeout", "TCP_USER_TIMEOUT", silence_ms),
        )
        server = {"jit": "off", **{setting: value for setting, _, value in tcp}}
        if self.fenced:
            server["idle_in_transaction_session_timeout"] = silence_ms
        await link.execute(";".join(f"SET {name} = {value}" for name, value in server.items()))

        own = link._transport.get_extra_info("socket")  # asyncpg has no option for keepalives
        if own.family in (socket.AF_INET, socket.AF_INET6):
            own.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for _, option, value in tcp:
                if hasattr(socket, option):  # only Linux has them all
                    own.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)


async def _backend(link: asyncpg.Connection) -> Backend:
    # Unnamed, so as to leave nothing in a session that may turn out to be shared.
    return Backend(*await (await link.prepare(_WHO, name="")).fetchrow())
