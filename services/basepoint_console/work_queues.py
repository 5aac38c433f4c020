"""Heavy work, kept off the event loop and bounded, because the host also takes submissions."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import BoundedSemaphore
from typing import TypeVar

from fastapi import HTTPException
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint_console.host import Host
from basepoint_runtime.store.database import create_engine

Made = TypeVar("Made")


class WorkQueue:
    """One job at a time, with a few waiting. Any more are refused at once."""

    def __init__(self, jobs: str, places: int) -> None:
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="console")
        self._places = BoundedSemaphore(places)
        self._full = f"{places} {jobs} are in progress; try again in a moment"

    async def run(self, job: Callable[[], Made]) -> Made:
        if not self._places.acquire(blocking=False):
            raise HTTPException(429, self._full, {"Retry-After": "2"})
        future: Future[Made] = self._thread.submit(job)
        # The place is held until the thread is free, even if the caller has gone.
        future.add_done_callback(lambda _: self._places.release())
        return await asyncio.wrap_future(future)


# Apart, so that a long study does not delay the displays of the live market.
DISPLAYS = WorkQueue("requests for archived runs", places=64)
STUDIES = WorkQueue("studies", places=4)


def read_on_thread(host: Host, read: Callable[[AsyncConnection], Awaitable[Made]]) -> Made:
    """The archive parses as it reads, so a job reads it on a loop and a connection of its own."""

    async def connected() -> Made:
        engine = create_engine(host.database_settings(), "console", fenced=False)
        try:
            async with engine.connect() as db:
                return await read(db)
        finally:
            await engine.dispose()

    return asyncio.run(connected())
