"""Write the migration that takes a service's tables to what its `tables.py` says.

python -m tools.migration SERVICE "what changes"
"""

import asyncio
import subprocess
import sys
import tempfile
from importlib import import_module
from importlib.resources import files
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import produce_migrations, render_python_code
from alembic.migration import MigrationContext

from basepoint_cli.local.servers import EmbeddedPostgres
from basepoint_runtime.settings import DatabaseSettings
from basepoint_runtime.store.database import create_engine
from basepoint_runtime.store.migrate import RUNTIME, alembic_config
from basepoint_services import package_of

TEMPLATE = '''"""{summary}"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = {revision!r}
down_revision = {previous!r}
depends_on = {depends_on!r}


def upgrade() -> None:
{body}
'''


def differences(connection, metadata):
    """The operations that would make the database match the tables."""
    options = {
        "include_schemas": True,
        "include_name": lambda name, kind, _: kind != "schema" or name == metadata.schema,
    }
    context = MigrationContext.configure(connection, opts=options)
    return produce_migrations(context, metadata).upgrade_ops


async def write(service, summary, url):
    package = RUNTIME if service == "runtime" else package_of(service)
    metadata = import_module(f"{package}.tables").metadata
    folder = Path(str(files(package))) / "migrations"
    folder.mkdir(exist_ok=True)
    count = len(list(folder.glob("*.py")))
    config = alembic_config([] if service == "runtime" else [package])

    def upgrade_and_compare(connection: sa.Connection):
        config.attributes["connection"] = connection
        command.upgrade(config, "heads")
        return differences(connection, metadata)

    engine = create_engine(DatabaseSettings(database_url=url), "migration", fenced=False)
    async with engine.begin() as db:
        operations = await db.run_sync(upgrade_and_compare)
    await engine.dispose()
    if operations.is_empty():
        sys.exit("the migrations already give these tables")

    code = render_python_code(
        operations, migration_context=MigrationContext.configure(dialect_name="postgresql")
    )
    lines = [
        line for line in code.replace("=Text()", "=sa.Text()").splitlines() if "# ###" not in line
    ]
    if count == 0:
        lines.insert(0, f'    op.execute("CREATE SCHEMA {metadata.schema}")')
    path = folder / f"{metadata.schema}_{count + 1:04}.py"
    path.write_text(
        TEMPLATE.format(
            summary=summary,
            revision=path.stem,
            previous=f"{metadata.schema}_{count:04}" if count else None,
            depends_on=None if count or service == "runtime" else "runtime_0001",
            body="\n".join(lines),
        )
    )
    for arguments in (["check", "--fix-only"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *arguments, "--quiet", path], check=True)
    print(path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as logs, EmbeddedPostgres(Path(logs)) as postgres:
        asyncio.run(write(sys.argv[1], sys.argv[2], postgres.url()))
