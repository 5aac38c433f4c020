"""Allowances of requests, which the replicas share through the database."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Hashable
from time import monotonic

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncEngine

log = logging.getLogger("basepoint")

BURST_S = 5.0
_MAX_KEYS = 50_000
_SHARE_EVERY_S = 0.2
# Every replica locks rows in the same order, and the sweep waits for none.
_CHARGE = sa.text("""
    WITH swept AS (
        DELETE FROM gateway.allowances WHERE (kind, caller) IN (
            SELECT kind, caller FROM gateway.allowances
            WHERE full_at < now() - interval '1 minute' AND caller <> ALL(:callers)
            FOR UPDATE SKIP LOCKED)
    )
    INSERT INTO gateway.allowances AS a (kind, caller, full_at)
    SELECT :kind, caller, now() + make_interval(secs => cost_s)
    FROM unnest(CAST(:callers AS text[]), CAST(:costs_s AS float8[])) AS spent (caller, cost_s)
    ORDER BY caller
    ON CONFLICT (kind, caller)
    DO UPDATE SET full_at = greatest(a.full_at, now()) + (excluded.full_at - now())
    RETURNING caller, CAST(extract(epoch FROM full_at - now()) AS float8)""")


class Allowances:
    """A token bucket for each key."""

    def __init__(self, per_s: float, clock: Callable[[], float] = monotonic) -> None:
        self.per_s, self._clock = per_s, clock
        self._burst = max(per_s * BURST_S, 1.0)
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def left(self, key: Hashable) -> float:
        now = self._clock()
        held, since = self._buckets.get(key, (self._burst, now))
        return min(self._burst, held + (now - since) * self.per_s)

    def wait_s(self, key: Hashable) -> float:
        """How long until one more request is allowed."""
        return max(0.0, (1 - self.left(key)) / self.per_s)

    def spend(self, key: Hashable) -> None:
        self._hold(key, self.left(key) - 1)

    def _hold(self, key: Hashable, left: float) -> None:
        self._buckets.pop(key, None)
        self._buckets[key] = left, self._clock()
        if len(self._buckets) > _MAX_KEYS:
            del self._buckets[next(iter(self._buckets))]


class SharedAllowances(Allowances):
    """No request waits for the database: a replica reports what was spent a few times a second,
    and learns what is left. What the replicas allowed meanwhile is a debt, to be waited off."""

    def __init__(self, engine: AsyncEngine, name: str, per_s: float) -> None:
        super().__init__(per_s)
        self._engine, self._kind = engine, f"{name} at {per_s:g}"
        self._unreported: Counter[Hashable] = Counter()
        self._sharing: asyncio.Task[None] | None = None

    def spend(self, key: Hashable) -> None:
        super().spend(key)
        self._unreported[key] += 1
        if self._sharing is None or self._sharing.done():
            self._sharing = asyncio.create_task(self._share())

    async def _share(self) -> None:
        while self._unreported:
            spent, self._unreported = self._unreported, Counter()
            keys = {str(key): key for key in spent}
            costs_s = [count / self.per_s for count in spent.values()]
            try:
                async with self._engine.connect() as db:
                    charge = {"kind": self._kind, "callers": list(keys), "costs_s": costs_s}
                    for caller, owed_s in await db.execute(_CHARGE, charge):
                        key = keys[caller]
                        self._hold(key, self._burst - owed_s * self.per_s - self._unreported[key])
            except Exception as error:  # this replica's own count still holds
                log.warning("allowances cannot be shared: %.300r", error)
            await asyncio.sleep(_SHARE_EVERY_S)
