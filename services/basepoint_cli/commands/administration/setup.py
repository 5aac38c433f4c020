import asyncio
from typing import Annotated

import typer

from basepoint.errors import BasepointError
from basepoint_cli.database import plain_database_errors
from basepoint_cli.remote.listing import note


def command(
    qses: Annotated[
        list[str] | None,
        typer.Option(
            "--qse",
            metavar="NAME",
            help="Also create this QSE's topics, besides those of BASEPOINT_QSES. May be repeated.",
        ),
    ] = None,
) -> None:
    from aiokafka.errors import KafkaError

    from basepoint_cli.provision import named_qses, provision
    from basepoint_runtime.settings import Settings

    try:
        with plain_database_errors():
            created = asyncio.run(provision(Settings.from_environment(), named_qses(qses)))
    except KafkaError as error:
        raise BasepointError(f"BASEPOINT_KAFKA_SERVERS: {error}") from None
    note(f"the database is up to date, and {len(created)} topics were created")
