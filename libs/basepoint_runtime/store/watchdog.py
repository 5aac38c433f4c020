"""When a statement is slow, asks the server why, and ends what will never finish.

No time limit can tell long work from a silent link, and keepalives see only as far as the next
proxy. The server can tell: a session at work is not waiting for its client.
"""

import asyncio
import logging
from datetime import datetime
from time import monotonic
from typing import Any

import asyncpg
import sqlalchemy as sa

from basepoint_runtime.store.sessions import FENCE_S, Backend, Sessions

log = logging.getLogger("basepoint")

_SLOW_S = 1.0
_LOOK_EVERY_S = 0.5
_LOOK_TIMEOUT_S = 3.0
_LOOKS = 4  # one could catch a long statement just as it hands over its rows

# Our sessions, and the replicas' that block them. A command, a backup or a person is never ended.
_SESSIONS = f"""
    SELECT pid, backend_start, state_change, wait_event_type = 'Client' AS quiet,
           state_change < now() - interval '{FENCE_S} s' AS overdue
    FROM pg_stat_activity
    WHERE pid = ANY($1) OR usename = session_user
      AND application_name = current_setting('application_name')
      AND pid IN (SELECT unnest(pg_blocking_pids(waiter)) FROM unnest($2::int[]) waiter)"""
_END = """
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE pid = $1 AND state_change = $2 AND wait_event_type = 'Client'"""


class Watchdog:
    def __init__(self, engine: sa.Engine, sessions: Sessions) -> None:
        self.silent = False  # a statement is waiting for an answer that does not seem to be coming
        self._sessions = sessions
        self._asked_at: dict[asyncpg.Connection, float] = {}
        self._in_use: set[asyncpg.Connection] = set()
        self._quiet_looks: dict[tuple[int, datetime], int] = {}
        self._spare: asyncpg.Connection | None = None
        self._task: asyncio.Task[None] | None = None
        for name in ("before_cursor_execute", "commit", "rollback"):
            sa.event.listen(engine, name, self._asked)
        sa.event.listen(engine, "after_cursor_execute", self._answered)
        sa.event.listen(engine, "checkout", self._taken)
        sa.event.listen(engine, "checkin", self._returned)
        sa.event.listen(engine, "engine_disposed", self._stop)

    def _asked(self, db: sa.Connection, *_: object) -> None:
        if not db.invalidated:
            self._asked_at[db.connection.driver_connection] = monotonic()
            if self._task is None or self._task.done():
                self._task = asyncio.create_task(self._watch())

    def _answered(self, db: sa.Connection, *_: object) -> None:
        self._asked_at.pop(db.connection.driver_connection, None)

    def _taken(self, connection: Any, *_: object) -> None:
        if connection.driver_connection.is_closed():
            raise sa.exc.DisconnectionError  # the pool opens another
        self._in_use.add(connection.driver_connection)

    def _returned(self, connection: Any, *_: object) -> None:
        self._in_use = {link for link in self._in_use if not link.is_closed()}
        if connection:
            self._in_use.discard(connection.driver_connection)
            self._asked_at.pop(connection.driver_connection, None)

    def _stop(self, *_: object) -> None:
        if self._task:
            self._task.cancel()

    async def _watch(self) -> None:
        try:
            while self._asked_at:
                await asyncio.sleep(_LOOK_EVERY_S)
                asked_at = {link: at for link, at in self._asked_at.items() if not link.is_closed()}
                self._asked_at = asked_at
                slow = {link: at for link, at in asked_at.items() if monotonic() - at > _SLOW_S}
                if not slow:
                    self._rest(silent=False)
                    continue
                try:
                    async with asyncio.timeout(_LOOK_TIMEOUT_S):
                        await self._look(slow)
                except Exception as error:
                    log.warning("cannot ask the database why a statement is slow: %r", error)
                    self._rest(silent=isinstance(error, OSError))
        finally:
            self._rest(silent=False)

    def _rest(self, *, silent: bool) -> None:
        if self._spare:
            self._spare.terminate()
        self.silent, self._spare, self._quiet_looks = silent, None, {}

    async def _look(self, slow: dict[asyncpg.Connection, float]) -> None:
        spare = self._spare = self._spare or await self._sessions.open_spare()
        ours = {b: link for link, b in self._sessions.backends.items() if not link.is_closed()}
        waiters = [backend.pid for backend, link in ours.items() if link in slow]
        rows = await spare.fetch(_SESSIONS, [backend.pid for backend in ours], waiters)
        found = {Backend(row["pid"], row["backend_start"]): row for row in rows}
        unanswered = {link for link, at in slow.items() if self._asked_at.get(link) == at}
        lost = {link for backend, link in ours.items() if backend not in found}

        earlier, self._quiet_looks, silent = self._quiet_looks, {}, False
        for backend, row in found.items():
            link = ours.get(backend)
            if row["quiet"] and (link is None or link in unanswered):
                state = backend.pid, row["state_change"]
                looks = self._quiet_looks[state] = earlier.get(state, 0) + 1
                silent |= link is not None and looks >= _LOOKS - 1
                if row["overdue"] and looks >= _LOOKS and await spare.fetchval(_END, *state):
                    log.warning("ended the database session %d, which was stuck", backend.pid)
                    lost |= {link} if link else set()
        self.silent = silent
        if lost:
            log.warning("dropped %d silent connections to the database", len(lost))
            # The idle ones went the same way, and each would take as long to find out.
            for link in lost | (set(ours.values()) - self._in_use):
                link.terminate()
