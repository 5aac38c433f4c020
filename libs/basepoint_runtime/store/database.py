"""Connections, the clock, and which of the database's errors will pass."""

import asyncio
from collections.abc import Awaitable, Iterable, Mapping
from importlib.resources import files
from typing import Any, TypeVar
from urllib.parse import urlencode

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from basepoint.errors import InputError
from basepoint.market.refusals import unknown
from basepoint_runtime.settings import DatabaseSettings
from basepoint_runtime.store.sessions import FENCE_S as FENCE_S
from basepoint_runtime.store.sessions import Sessions
from basepoint_runtime.store.watchdog import Watchdog

# The market's time. Every replica reads it here, so none can act on a clock of its own.
NOW = "coalesce((SELECT simulated_at FROM runtime.clock), clock_timestamp())"

# Lost connection, rolled back, out of resources, shutting down, read-only standby, fenced.
_PASSING_STATES = ("08", "40", "53", "57P", "25006", "25P03")

_TLS_OPTIONS = ("sslmode", "sslrootcert", "sslcert", "sslkey", "sslpassword", "sslcrl")
_LIBPQ_OPTIONS = (*_TLS_OPTIONS, "connect_timeout", "application_name")
_DRIVER_OPTIONS = (
    *("host", "port", "user", "password", "database", "ssl", "passfile", "service", "servicefile"),
    *("target_session_attrs", "krbsrvname", "gsslib", "prepared_statement_cache_size"),
    *("timeout", "command_timeout", "direct_tls"),
)

Outcome = TypeVar("Outcome")


def create_engine(settings: DatabaseSettings, name: str, *, fenced: bool = True) -> AsyncEngine:
    return _engine(settings, name, Sessions(fenced=fenced))


def create_watched_engine(settings: DatabaseSettings, name: str) -> tuple[AsyncEngine, Watchdog]:
    """For a service: fenced, and never left waiting on a silent link or a stuck replica."""
    sessions = Sessions(fenced=True)
    engine = _engine(settings, name, sessions)
    return engine, Watchdog(engine.sync_engine, sessions)


def _engine(settings: DatabaseSettings, name: str, sessions: Sessions) -> AsyncEngine:
    try:
        url = sa.make_url(settings.database_url.get_secret_value())
    except (ArgumentError, ValueError):
        raise InputError("BASEPOINT_DATABASE_URL: must be a postgresql:// address") from None
    engine = create_async_engine(
        url.set(drivername="postgresql+asyncpg").difference_update_query(_LIBPQ_OPTIONS),
        pool_size=8,  # opened as needed
        max_overflow=0,  # those would be closed after each use, just when the load is highest
        connect_args={
            "async_creator_fn": sessions.open,
            "server_settings": {"application_name": f"basepoint {name}", "timezone": "UTC"},
            "command_timeout": 60 if sessions.fenced else None,
            **_connection_options(url),
        },
    )
    if sessions.fenced:
        sa.event.listen(engine.sync_engine, "begin", sessions.check_fence)
    return engine


def _connection_options(url: sa.URL) -> dict[str, Any]:
    """asyncpg takes libpq's options only inside an address, and SQLAlchemy hands it none."""
    for option in sorted(url.query.keys() - {*_LIBPQ_OPTIONS, *_DRIVER_OPTIONS}):
        raise InputError(f"BASEPOINT_DATABASE_URL: {unknown('option', option, _LIBPQ_OPTIONS)}")
    timeout_s = str(url.query.get("connect_timeout", "5"))
    if not timeout_s.isdecimal():
        raise InputError("BASEPOINT_DATABASE_URL: connect_timeout must be whole seconds")
    tls = {option: value for option, value in url.query.items() if option in _TLS_OPTIONS}
    address = {"dsn": f"postgresql://?{urlencode(tls, doseq=True)}"} if tls else {}
    return {"timeout": int(timeout_s) or None, **address}


def will_pass(error: BaseException) -> bool:
    """Whether the fault is the database's, and not that of the work in hand."""
    if isinstance(error, DBAPIError):
        return error.connection_invalidated or will_pass(error.orig or Exception())
    state = str(getattr(error, "sqlstate", ""))
    return state.startswith(_PASSING_STATES) or isinstance(
        error, ConnectionError | sa.exc.TimeoutError
    )


async def reachable(engine: AsyncEngine) -> bool:
    try:
        async with asyncio.timeout(5), engine.connect() as db:
            await db.execute(sa.text("SELECT 1"))
    except Exception:
        return False
    return True


async def upsert(db: AsyncConnection, table: sa.Table, *rows: Mapping[str, Any]) -> None:
    """Insert rows, or write their columns over those of the rows with the same primary key."""
    if rows:
        key, new = table.primary_key.columns, insert(table)
        values = {name: new.excluded[name] for name in rows[0] if name not in key}
        await db.execute(new.on_conflict_do_update(index_elements=key, set_=values), rows)


async def run_scripts(db: AsyncConnection, packages: Iterable[str], name: str) -> None:
    """Run the SQL file of that name in each package that has one, in the open transaction."""
    driver = (await db.get_raw_connection()).driver_connection
    assert driver is not None
    for script in (files(package) / name for package in packages):
        if script.is_file():
            await driver.execute(script.read_text(encoding="utf-8"))


async def keeping_alive(db: AsyncConnection, work: Awaitable[Outcome]) -> Outcome:
    """Await `work`, which must not use `db`, and show meanwhile that this process is not paused."""
    task = asyncio.ensure_future(work)
    try:
        while not (await asyncio.wait([task], timeout=FENCE_S / 5))[0]:
            await db.execute(sa.text("SELECT 1"))
        return task.result()
    finally:
        task.cancel()
