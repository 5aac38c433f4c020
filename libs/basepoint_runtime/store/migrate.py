"""Bring the database to this release: Alembic's migrations, then the `api` views."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from basepoint_runtime.settings import DatabaseSettings
from basepoint_runtime.store.database import create_engine, run_scripts
from basepoint_runtime.store.release import record_release

RUNTIME = "basepoint_runtime.store"


def alembic_config(packages: Iterable[str]) -> Config:
    """Each package with tables has a `migrations` folder, which is its own branch."""
    folders = [Path(str(files(package))) / "migrations" for package in (RUNTIME, *packages)]
    config = Config()
    config.set_main_option("script_location", str(files(RUNTIME)).replace("%", "%%"))
    config.set_main_option("path_separator", "newline")
    locations = "\n".join(str(folder) for folder in folders if folder.is_dir())
    config.set_main_option("version_locations", locations.replace("%", "%%"))
    return config


async def migrate(settings: DatabaseSettings, packages: list[str]) -> None:
    """One transaction: it changes all or nothing, and two at once take turns."""
    config = alembic_config(packages)

    def upgrade(connection: sa.Connection) -> None:
        config.attributes["connection"] = connection
        command.upgrade(config, "heads")

    engine = create_engine(settings, "migrate", fenced=False)
    try:
        async with engine.begin() as db:
            await db.execute(sa.text("SELECT pg_advisory_xact_lock(hashtext('basepoint migrate'))"))
            # Views hold no data, so they are made afresh rather than migrated.
            await db.execute(sa.text("CREATE SCHEMA IF NOT EXISTS api"))
            old = await db.scalars(
                sa.text("SELECT viewname FROM pg_views WHERE schemaname = 'api'")
            )
            for name in old.all():
                await db.execute(sa.text(f'DROP VIEW IF EXISTS api."{name}" CASCADE'))
            await db.run_sync(upgrade)
            await run_scripts(db, [RUNTIME, *packages], "views.sql")
            await record_release(db)
    finally:
        await engine.dispose()
