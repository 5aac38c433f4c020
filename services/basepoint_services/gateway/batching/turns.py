"""Callers take turns, so that one's flood waits behind itself and not in front of the others."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Hashable
from weakref import WeakValueDictionary

from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from basepoint_services.gateway.auth.proofs import proofs_of


class Places:
    """So many for each key, given in the order of asking."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._places: WeakValueDictionary[Hashable, asyncio.Semaphore] = WeakValueDictionary()

    @contextlib.asynccontextmanager
    async def taken(self, key: Hashable, patience_s: float | None = None) -> AsyncIterator[None]:
        """After `patience_s`, it goes ahead without one."""
        places, held = self._places.setdefault(key, asyncio.Semaphore(self._count)), False
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                held = await places.acquire()
        try:
            yield
        finally:
            if held:
                places.release()


class TakingTurns:
    """Each caller begins at most one request in a turn of the event loop. Routing a thousand at
    once would hold the loop for seconds."""

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._beginning = app, Places(1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self._beginning.taken(tuple(proofs_of(Request(scope)))):
            await asyncio.sleep(0)
        await self._app(scope, receive, send)
