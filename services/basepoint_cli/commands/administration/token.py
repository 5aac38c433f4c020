import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from basepoint.errors import InputError
from basepoint.formats.files.text import read_text
from basepoint_cli.arguments import Json
from basepoint_cli.database import in_database
from basepoint_cli.remote.listing import note, print_rows

if TYPE_CHECKING:
    from basepoint_services.gateway.auth.identities import Proof

Who = Annotated[str, typer.Argument(metavar="NAME", help="Who it is, as the audit will name them.")]
Roles = Annotated[
    list[str] | None,
    typer.Option("--role", help="viewer, operator, supervisor or monitor. May be repeated."),
]
Qse = Annotated[str | None, typer.Option(help="The QSE that it acts for, instead of roles.")]
Days = Annotated[float | None, typer.Option(help="Expire after so many days.")]

command = typer.Typer(no_args_is_help=True)


def _expiry(days: float | None) -> datetime | None:
    if days is not None and not 0 < days <= 36_500:
        raise InputError(f"--days must be above 0 and at most 36500, not {days:g}")
    return datetime.now(UTC) + timedelta(days=days) if days else None


@command.command()
def create(name: Who, roles: Roles = None, qse: Qse = None, days: Days = None) -> None:
    """Print a new token. Only its hash is kept, so it cannot be shown again."""
    from basepoint_services.gateway.auth.identities import issue_token

    end = _expiry(days)
    print(in_database(lambda db: issue_token(db, name, roles=roles or (), qse=qse, expires_at=end)))


@command.command()
def register(
    name: Who,
    roles: Roles = None,
    qse: Qse = None,
    days: Days = None,
    certificate: Annotated[Path | None, typer.Option(help="This PEM certificate.")] = None,
    fingerprint: Annotated[str | None, typer.Option(help="The one with this SHA-256.")] = None,
    subject: Annotated[str | None, typer.Option(help="Any with this whole subject.")] = None,
) -> None:
    """Register a client certificate. It must also be signed by the gateway's client CA."""
    from basepoint_services.gateway.auth import certificates, identities

    if sum(bool(way) for way in (certificate, fingerprint, subject)) != 1:
        raise InputError("give one of --certificate, --fingerprint and --subject")
    proof: Proof = "subject" if subject else "fingerprint"
    if certificate:
        credential = certificates.fingerprint_of(read_text(certificate, 1 << 20), str(certificate))
    elif subject:
        credential = certificates.read_subject(subject)
    else:
        credential = certificates.read_fingerprint(fingerprint or "")
    end = _expiry(days)
    in_database(
        lambda db: identities.register(
            db, name, proof, credential, roles=roles or (), qse=qse, expires_at=end
        )
    )
    note(f"registered {name} by the {proof} {credential}")


@command.command("list")
def list_all(as_json: Json = False) -> None:
    """List the tokens and certificates, past and present."""
    from basepoint_services.gateway.auth.identities import list_identities

    rows = [row._asdict() for row in in_database(list_identities)]
    if as_json:
        print(json.dumps(rows, indent=2, default=datetime.isoformat))
    else:
        columns = ("number", "name", "qse", "roles", "proof", "expires_at", "state", "certificate")
        print_rows(rows, columns)


@command.command()
def revoke(
    name: Who,
    number: Annotated[int | None, typer.Option(help="Only this one, as `list` numbers it.")] = None,
) -> None:
    """End a name's tokens, certificates and browser sessions, at once."""
    from basepoint_services.gateway.auth import identities

    count = in_database(lambda db: identities.revoke(db, name, number))
    note(f"revoked {count} of the credentials of {name}")
