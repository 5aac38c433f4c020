"""A command's use of the market's database, with plain words when it cannot be reached."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from basepoint.errors import BasepointError

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncConnection

Done = TypeVar("Done")


def in_database(work: Callable[["AsyncConnection"], Awaitable[Done]]) -> Done:
    """Run `work` in one transaction on BASEPOINT_DATABASE_URL."""
    from basepoint_runtime.settings import DatabaseSettings
    from basepoint_runtime.store.database import create_engine

    async def run() -> Done:
        engine = create_engine(DatabaseSettings.from_environment(), "command", fenced=False)
        try:
            async with engine.begin() as db:
                return await work(db)
        finally:
            await engine.dispose()

    with plain_database_errors():
        return asyncio.run(run())


@contextlib.contextmanager
def plain_database_errors() -> Iterator[None]:
    from asyncpg import PostgresError
    from sqlalchemy.exc import DBAPIError

    try:
        yield
    except (OSError, DBAPIError, PostgresError) as error:
        cause = getattr(error, "orig", error)
        if getattr(cause, "sqlstate", None) == "42P01":
            cause = "it has no tables yet; run `basepoint setup`"
        raise BasepointError(f"BASEPOINT_DATABASE_URL: {str(cause) or 'no answer'}") from None
