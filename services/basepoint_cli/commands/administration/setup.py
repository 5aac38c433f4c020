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
    from basepoint_runtime.bus.topics import topic_differences
    from basepoint_runtime.settings import Settings

    settings = Settings.from_environment()
    try:
        with plain_database_errors():
            created = asyncio.run(provision(settings, named_qses(qses)))
        differences = asyncio.run(topic_differences(settings))
    except KafkaError as error:
        raise BasepointError(f"BASEPOINT_KAFKA_SERVERS: {error}") from None
    note(f"the database is up to date, and {len(created)} topics were created")
    if differences:
        note("these topics differ from what is wanted; Kafka's own tools can change them:")
    for difference in differences:
        note(difference)
