from datetime import timedelta
from typing import Annotated

import typer

from basepoint_cli.database import in_database
from basepoint_services import SERVICES, package_of


def command(
    archive_days: Annotated[
        int,
        typer.Option(
            min=1, max=36_500, help="Keep runs, prices, submissions and the audit this long."
        ),
    ] = 2557,
    outbox_days: Annotated[
        int, typer.Option(min=1, max=36_500, help="Keep events that were sent this long.")
    ] = 7,
) -> None:
    from basepoint_runtime.store.retention import prune

    packages = [package_of(name) for name in SERVICES]
    ages = timedelta(days=outbox_days), timedelta(days=archive_days)
    deleted = in_database(lambda db: prune(db, packages, *ages))
    print(
        "\n".join(f"{table}: {rows:,} deleted" for table, rows in deleted.items())
        or "Nothing is that old."
    )
