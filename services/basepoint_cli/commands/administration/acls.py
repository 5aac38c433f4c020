import json
import re
from typing import Annotated

import typer

from basepoint.errors import InputError
from basepoint_cli.arguments import Json
from basepoint_services import MARKET_SERVICES, SERVICES, load_service


def command(
    qses: Annotated[
        list[str] | None,
        typer.Option(
            "--qse", metavar="NAME", help="A QSE, besides BASEPOINT_QSES. May be repeated."
        ),
    ] = None,
    prefix: Annotated[
        str, typer.Option(envvar="BASEPOINT_TOPIC_PREFIX", help="Of every topic and group.")
    ] = "basepoint.",
    simulator: Annotated[
        bool,
        typer.Option("--simulator", help="Also the simulator, which acts as the EMS and all QSEs."),
    ] = False,
    as_json: Json = False,
) -> None:
    from basepoint_cli.broker_access import acls, shell_script
    from basepoint_cli.provision import named_qses

    if not re.fullmatch("[A-Za-z0-9._-]*", prefix):
        raise InputError(f"--prefix: {prefix!r} may hold only letters, digits, ., _ and -")
    services = map(load_service, SERVICES if simulator else MARKET_SERVICES)
    rules = acls(services, named_qses(qses), prefix)
    print(json.dumps([rule._asdict() for rule in rules]) if as_json else shell_script(rules))
