"""Requests that come close together share one trip to the database, so load makes each cheaper."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

_MOST_AT_ONCE = 200
_REST_AN_ITEM_S = 0.025

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Grouped(Generic[Item, Outcome]):
    """`work` gives an outcome for each item, and always begins after the item came.

    It rests between groups, from the least to the most of `rest_s`: the longer, the larger the last
    group was. An item that comes alone does not wait.
    """

    def __init__(
        self,
        work: Callable[[Sequence[Item]], Awaitable[Sequence[Outcome]]],
        rest_s: tuple[float, float],
    ) -> None:
        self._work, self._rest_s = work, rest_s
        self._queue: list[tuple[Item, asyncio.Future[Outcome | Exception]]] = []
        self._working: asyncio.Task[None] | None = None

    async def __call__(self, item: Item) -> Outcome:
        """An outcome that is an exception is raised."""
        future: asyncio.Future[Outcome | Exception] = asyncio.get_running_loop().create_future()
        self._queue.append((item, future))
        if self._working is None or self._working.done():
            self._working = asyncio.create_task(self._work_through())
        if isinstance(outcome := await asyncio.shield(future), Exception):
            raise outcome
        return outcome

    async def _work_through(self) -> None:
        while self._queue:
            group, self._queue = self._queue[:_MOST_AT_ONCE], self._queue[_MOST_AT_ONCE:]
            outcomes: Sequence[Outcome | Exception]
            try:
                outcomes = await self._work([item for item, _ in group])
            except Exception as error:
                outcomes = [error] * len(group)
            for place, (_, future) in enumerate(group):
                future.set_result(outcomes[place])
            least_s, most_s = self._rest_s
            await asyncio.sleep(min(least_s + _REST_AN_ITEM_S * (len(group) - 1), most_s))
