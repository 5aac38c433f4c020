from pathlib import Path
from typing import Annotated

import typer

from basepoint.errors import InputError
from basepoint_cli.database import in_database

# The broker may have lost these with the database, and the inbox makes a repeat harmless.
_SEND_UNHANDLED_AGAIN = """
    UPDATE runtime.outbox o SET sent_at = NULL
    FROM runtime.subscriptions s
    WHERE s.type = o.type AND NOT o.withheld AND NOT EXISTS (
        SELECT FROM runtime.inbox i
        WHERE (i.service, i.topic, i.event_id) = (s.service, o.topic, o.event_id))"""


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `basepoint backup`.")],
) -> None:
    """Restore a backup into an empty database. Then run `basepoint setup`."""
    import sqlalchemy as sa

    from basepoint_cli.postgres_tools import run_tool

    if in_database(lambda db: db.scalar(sa.text("SELECT to_regnamespace('runtime') IS NOT NULL"))):
        raise InputError(
            "BASEPOINT_DATABASE_URL already holds a market; restore into an empty database"
        )
    run_tool(
        "pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(file.resolve())
    )
    again = in_database(lambda db: db.execute(sa.text(_SEND_UNHANDLED_AGAIN))).rowcount
    print(f"Restored {file}. {again:,} events that were in flight will be sent again.")
