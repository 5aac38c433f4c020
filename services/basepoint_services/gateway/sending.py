"""Group commit: requests that come close together share one transaction of the outbox."""

import asyncio
from collections.abc import Callable

from basepoint.errors import BasepointError
from basepoint_runtime.context import Context
from basepoint_runtime.node import Node

_REST_S = 0.04  # between transactions; a request that comes alone does not wait
_MOST_AT_ONCE = 200

Emit = Callable[[Context], None]


class Sender:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._queue: list[tuple[Emit, asyncio.Future[Exception | None]]] = []
        self._sending: asyncio.Task[None] | None = None

    async def send(self, emit: Emit) -> None:
        """The one event that `emit` emits is durable when this returns."""
        outcome: asyncio.Future[Exception | None] = asyncio.get_running_loop().create_future()
        self._queue.append((emit, outcome))
        if self._sending is None or self._sending.done():
            self._sending = asyncio.create_task(self._send_queued())
        if failure := await asyncio.shield(outcome):
            raise failure

    async def _send_queued(self) -> None:
        while self._queue:
            group, self._queue = self._queue[:_MOST_AT_ONCE], self._queue[_MOST_AT_ONCE:]
            try:
                async with self._node.transaction() as ctx:
                    failures = [_refusal(emit, ctx) for emit, _ in group]
            except Exception as error:
                failures = [error] * len(group)
            for (_, outcome), failure in zip(group, failures, strict=True):
                outcome.set_result(failure)
            await asyncio.sleep(_REST_S)


def _refusal(emit: Emit, ctx: Context) -> Exception | None:
    """One request's fault is not that of the others in its transaction."""
    try:
        emit(ctx)
    except BasepointError as error:
        return error
    return None
