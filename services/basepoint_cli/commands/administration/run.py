from typing import Annotated

import typer

from basepoint.errors import InputError
from basepoint.market.refusals import unknown
from basepoint_services import SERVICES, load_service


def command(
    service: Annotated[str, typer.Argument(metavar="SERVICE", help=", ".join(SERVICES))],
) -> None:
    from basepoint_runtime.runner import run_service

    if service not in SERVICES:
        raise InputError(f"{unknown('service', service, SERVICES)} ({', '.join(SERVICES)})")
    run_service(load_service(service))
