from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.text import read_text
from basepoint.market.refusals import validated
from basepoint.market.rules.editions import Edition
from basepoint.market.rules.parameters import Rules
from basepoint_cli.arguments import Json, instant
from basepoint_cli.remote.listing import note
from basepoint_cli.remote.replies import print_reply

_SUPPLIED_BY = {
    "sender": "--qse",
    "time": "--at",
    "reference": "--reference",
    "book": "the market's earlier submissions",
}


def command(
    file: Annotated[Path, typer.Argument(help="A BidSet, JSON, CSV or xlsx.")],
    reference: Annotated[
        list[Path] | None, typer.Option(help="Reference data: a file or folder. May be repeated.")
    ] = None,
    qse: Annotated[str | None, typer.Option(help="Who sends it; ERCOT for an operator.")] = None,
    at: Annotated[str | None, typer.Option(help="When it is received: a time, or now.")] = None,
    rules: Annotated[
        Path | None, typer.Option(help="JSON rules, as from `basepoint postings rules --json`.")
    ] = None,
    edition: Annotated[
        Edition | None,
        typer.Option(case_sensitive=False, help="The edition of the rules, over that of --rules."),
    ] = None,
    as_json: Json = False,
) -> None:
    from basepoint.formats.submissions.submission_file import read_submissions
    from basepoint.submissions.validation.validate import validate

    received = None
    if at:
        received = datetime.now(UTC) if at.lower() == "now" else instant(at, "--at")
    read, records = read_submissions(file), None
    if reference:
        from basepoint.formats.reference_file import read_reference

        records = read_reference(reference, note)
    in_force = _rules(rules) if rules else Rules()
    if edition:
        in_force = in_force.changed({"edition": edition})
    reply = validate(
        read.batch,
        sender=qse,
        received=received,
        rules=in_force,
        reference=records,
        book=None,
    ).reply
    if reply.skipped and not as_json:
        lacks = (f"{len(codes)} need {_SUPPLIED_BY[need]}" for need, codes in reply.skipped.items())
        note(f"rules not applied in full (--json lists them): {'; '.join(lacks)}")
    print_reply(read.located(reply), as_json)


def _rules(path: Path) -> Rules:
    """Rules in groups as in a case, or by dotted names as they are posted."""
    document = parse_json(read_text(path, 16 << 20), str(path))
    if isinstance(document, dict) and isinstance(document.get("rules"), dict):
        document = document["rules"]
    for name in [name for name in document if "." in name] if isinstance(document, dict) else ():
        group, _, inner = name.partition(".")
        if isinstance(document.setdefault(group, {}), dict):
            document[group][inner] = document.pop(name)
    return validated(Rules, document, str(path))
