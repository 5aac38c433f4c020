"""Waiting for another service's answer to appear in a view."""

import asyncio
import logging
from collections import defaultdict
from time import monotonic
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncEngine

log = logging.getLogger("basepoint")

_QUICKEST_POLL_S = 0.03
_SLOWEST_POLL_S = 0.25


class Answers:
    """One query serves all who wait. It takes the array `:keys`, and gives a `key` in each row."""

    def __init__(self, engine: AsyncEngine, sql: str) -> None:
        self._engine, self._query = engine, sa.text(sql)
        self._waiting: dict[str, set[asyncio.Future[sa.Row[Any]]]] = defaultdict(set)
        self._last_asked = 0.0
        self._polling: asyncio.Task[None] | None = None

    async def wait(self, key: str, timeout_s: float) -> sa.Row[Any] | None:
        answer: asyncio.Future[sa.Row[Any]] = asyncio.get_running_loop().create_future()
        self._waiting[key].add(answer)
        self._last_asked = monotonic()
        if self._polling is None or self._polling.done():
            self._polling = asyncio.create_task(self._poll())
        try:
            return await asyncio.wait_for(answer, timeout_s)
        except TimeoutError:
            return None
        finally:
            self._waiting[key].discard(answer)
            if not self._waiting[key]:
                del self._waiting[key]

    async def read(self, *keys: str) -> list[sa.Row[Any]]:
        async with self._engine.connect() as db:
            return list(await db.execute(self._query, {"keys": list(keys)}))

    async def _poll(self) -> None:
        while self._waiting:
            quiet_s = monotonic() - self._last_asked
            await asyncio.sleep(min(max(quiet_s / 5, _QUICKEST_POLL_S), _SLOWEST_POLL_S))
            try:
                rows = await self.read(*self._waiting) if self._waiting else []
            except Exception as error:
                # What was asked is already durable, so those who wait get a 202 at the worst.
                log.warning("answers cannot be read: %.300r", error)
                await asyncio.sleep(1)
                continue
            for row in rows:
                for answer in self._waiting.get(row.key, ()):
                    if not answer.done():
                        answer.set_result(row)
