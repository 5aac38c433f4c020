"""Group commit: requests that come close together share one transaction of the outbox."""

from collections.abc import Callable, Sequence

from basepoint.errors import BasepointError
from basepoint_runtime.context import Context
from basepoint_runtime.node import Node
from basepoint_services.gateway.batching.grouping import Grouped

_REST_S = (0.04, 0.08)

Emit = Callable[[Context], None]


class Sender:
    def __init__(self, node: Node) -> None:
        self._node, self._grouped = node, Grouped(self._commit, _REST_S)

    async def send(self, emit: Emit) -> None:
        """The one event that `emit` emits is durable when this returns."""
        await self._grouped(emit)

    async def _commit(self, group: Sequence[Emit]) -> list[Exception | None]:
        async with self._node.transaction() as ctx:
            return [_refusal(emit, ctx) for emit in group]


def _refusal(emit: Emit, ctx: Context) -> Exception | None:
    """One request's fault is not that of the others in its transaction."""
    try:
        emit(ctx)
    except BasepointError as error:
        return error
    return None
