"""Allowances of requests, kept by each replica for itself."""

from collections.abc import Callable, Hashable
from time import monotonic

BURST_S = 5.0
_MAX_KEYS = 50_000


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
        left = self.left(key) - 1
        self._buckets.pop(key, None)
        self._buckets[key] = left, self._clock()
        if len(self._buckets) > _MAX_KEYS:
            del self._buckets[next(iter(self._buckets))]
