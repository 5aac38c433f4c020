from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from basepoint.errors import InputError
from basepoint.reference.checks import likely_mistakes
from basepoint.reference.records import Reference
from basepoint_cli.arguments import Json
from basepoint_cli.remote.client import GatewayClient, through_gateway
from basepoint_cli.remote.listing import note, print_rows
from basepoint_cli.remote.outcomes import send_control

_UPDATE_BYTES = 900_000  # of JSON: what one event can hold

Paths = Annotated[list[Path], typer.Argument(help="JSON, CSV or xlsx files, or folders of them.")]
command = typer.Typer(no_args_is_help=True)


def _read(paths: list[Path]) -> Reference:
    from basepoint.formats.reference_file import read_reference

    reference = read_reference(paths, note)
    if not any(records for _, records in reference):
        raise InputError(f"{', '.join(map(str, paths))}: there is no record")
    return reference


def updates(reference: Reference) -> Iterator[dict[str, Any]]:
    """As few as fit. QSEs come before resources, and those before what names them."""
    update: dict[str, Any] = {}
    used = 0
    for name, records in reference:
        for record in records:
            size = len(record.model_dump_json().encode()) + 1
            if used + size > _UPDATE_BYTES:
                yield update
                update, used = {}, 0
            update.setdefault(name, []).append(record.model_dump(mode="json"))
            used += size
    yield update


@command.command()
def check(paths: Paths, as_json: Json = False) -> None:
    """Read the files, with no market, and count their records or print them as JSON."""
    reference = _read(paths)
    for stray in reference.stray_names()[:20]:
        note(f"warning: {stray} in these files")
    for mistake in islice(likely_mistakes(Reference(), reference), 20):
        note(f"warning: {mistake}")
    if as_json:
        print(reference.model_dump_json(indent=2, exclude_defaults=True))
    else:
        counts = ({"list": name, "records": len(records)} for name, records in reference)
        print_rows(counts, ("list", "records"))


@command.command()
@through_gateway
def load(
    gateway: GatewayClient,
    paths: Paths,
    reason: Annotated[str, typer.Option(help="Why, for the audit.")],
    as_json: Json = False,
) -> None:
    """Add the records to the market's, as a supervisor. Safe to repeat."""
    parts = list(updates(_read(paths)))
    for number, part in enumerate(parts, start=1):
        if len(parts) > 1:
            note(f"part {number} of {len(parts)}; each is taken whole or not at all")
        send_control(gateway, "load-reference", {"reference": part}, reason, as_json)
