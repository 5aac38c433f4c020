"""A process's hold on the market: its database, its broker and its outbox."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Self

import sqlalchemy as sa

from basepoint_runtime.bus.connection import create_broker
from basepoint_runtime.bus.relay import Relay
from basepoint_runtime.context import Context
from basepoint_runtime.events.base import Event
from basepoint_runtime.settings import Settings
from basepoint_runtime.store.blobs import BlobCache, Blobs
from basepoint_runtime.store.database import create_watched_engine
from basepoint_runtime.store.tables import outbox

_TIMES = "(SELECT simulated_at FROM runtime.clock), clock_timestamp()"
_BEGIN = sa.text(f"SELECT {_TIMES}")
_BEGIN_IN_TURN = sa.text(f"SELECT {_TIMES} FROM pg_advisory_xact_lock(hashtext(:service))")
_ENQUEUE = outbox.insert().inline()


class Node:
    """`async with Node(...)` connects and relays. A service's runner does those steps itself."""

    def __init__(
        self,
        name: str,
        settings: Settings,
        *,
        single_writer: bool = False,
        watches_topics: bool = False,
    ) -> None:
        self.name, self.settings, self._single_writer = name, settings, single_writer
        self.engine, self.watchdog = create_watched_engine(settings, name)
        # Were several to queue at the database, each would hold a frozen replica's lock in turn.
        self._turn = asyncio.Lock() if single_writer else contextlib.nullcontext()
        self.broker = create_broker(settings, name, watches_topics=watches_topics)
        self.relay = Relay(name, settings, self.engine, self.broker)
        self.blob_cache = BlobCache()

    async def __aenter__(self) -> Self:
        await self.broker.connect()
        self._relaying = asyncio.create_task(self.relay.run())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._relaying.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await self._relaying
        await self.close()

    async def close(self) -> None:
        await self.relay.producer.close()
        with contextlib.suppress(Exception):
            await asyncio.wait_for(self.broker.stop(), 5)
        await self.engine.dispose()

    @contextlib.asynccontextmanager
    async def transaction(self) -> AsyncIterator[Context]:
        async with self._turn, self.engine.begin() as db:
            begin = _BEGIN_IN_TURN if self._single_writer else _BEGIN
            simulated_at, wall = (await db.execute(begin, {"service": self.name})).one()
            ctx = Context(
                service=self.name,
                settings=self.settings,
                db=db,
                blobs=Blobs(db, self.blob_cache),
                now=simulated_at or wall,
                simulated=simulated_at is not None,
                received_at=simulated_at or wall,
            )
            yield ctx
            if ctx.outgoing:
                await db.execute(_ENQUEUE, ctx.outgoing)
        if ctx.outgoing:
            self.relay.wake()

    async def send(self, *events: Event, qse: str | None = None) -> None:
        """Emit events outside any handler. They are durable when this returns."""
        async with self.transaction() as ctx:
            for event in events:
                ctx.emit(event, qse=qse)
