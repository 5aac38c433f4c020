import sys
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
# The EMS has seen the runs since the backup, and drops a lower number. No two share a second.
_SKIP_USED_SEQUENCES = """
    UPDATE trigger.documents SET body = jsonb_set(body::jsonb, '{machine,sequence}', to_jsonb(
        (body::jsonb #>> '{machine,sequence}')::bigint + 3600 + greatest(0, extract(
            epoch FROM now() - (body::jsonb #>> '{machine,stamp}')::timestamptz)::bigint)))::text
    WHERE name = 'Ledger'"""


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `basepoint backup`.")],
) -> None:
    import sqlalchemy as sa

    from basepoint_cli.postgres_tools import run_tool
    from basepoint_services.gateway.auth.identities import list_identities

    if in_database(lambda db: db.scalar(sa.text("SELECT to_regnamespace('runtime') IS NOT NULL"))):
        raise InputError(
            "BASEPOINT_DATABASE_URL already holds a market; restore into an empty database"
        )
    run_tool(
        "pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(file.resolve())
    )
    in_database(lambda db: db.execute(sa.text(_SKIP_USED_SEQUENCES)))
    again = in_database(lambda db: db.execute(sa.text(_SEND_UNHANDLED_AGAIN))).rowcount
    print(f"Restored {file}. {again:,} events that were in flight will be sent again.")
    if names := sorted({row.name for row in in_database(list_identities) if row.state == "active"}):
        print(
            f"warning: these can sign in, even if revoked since the backup: {', '.join(names)}. "
            "See `basepoint token list`, and revoke them again.",
            file=sys.stderr,
        )
