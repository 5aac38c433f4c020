import json
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from basepoint_cli.arguments import Json
from basepoint_cli.database import in_database
from basepoint_cli.remote.listing import note, print_rows

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncConnection

Number = Annotated[int, typer.Argument(min=1, max=2**63 - 1, help="As `list` numbers it.")]
command = typer.Typer(no_args_is_help=True)


@command.command("list")
def list_all(
    everything: Annotated[
        bool, typer.Option("--all", help="Also those that were sent again or dismissed.")
    ] = False,
    as_json: Json = False,
) -> None:
    """List the dead letters, with their reasons."""
    import sqlalchemy as sa

    async def read(db: "AsyncConnection") -> list[dict[str, Any]]:
        sql = (
            "SELECT * FROM api.dead_letters WHERE :everything OR closed_at IS NULL ORDER BY number"
        )
        return [row._asdict() for row in await db.execute(sa.text(sql), {"everything": everything})]

    rows = in_database(read)
    if as_json:
        print(json.dumps(rows, default=datetime.isoformat))
    else:
        print_rows(rows, ("number", "service", "topic", "received_at", "closed_at", "reason"))


@command.command()
def resend(number: Number) -> None:
    """Send a dead letter again, to the service that set it aside."""
    from basepoint_runtime.dead_letters import send_again

    in_database(lambda db: send_again(db, number))
    note(f"dead letter {number} is in its service's outbox")


@command.command()
def dismiss(number: Number) -> None:
    """Stop counting a dead letter that can never be handled. It stays in `list --all`."""
    from basepoint_runtime.dead_letters import close

    in_database(lambda db: close(db, number))
    note(f"dead letter {number} is dismissed")
