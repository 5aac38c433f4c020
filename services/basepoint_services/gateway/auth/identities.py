"""Who may call the gateway: tokens, client certificates, and the sessions made from them."""

import hashlib
import re
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal, get_args

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.errors import InputError
from basepoint.market.codes import OPERATOR
from basepoint.market.refusals import unknown
from basepoint.market.values import MAX_NAME_LENGTH
from basepoint_runtime.events.base import QSE_NAME
from basepoint_runtime.events.operations import Role
from basepoint_services.gateway.tables import identities, sessions

ROLES: tuple[Role, ...] = get_args(Role)
Proof = Literal["token", "fingerprint", "subject", "session"]

_NOW = sa.func.clock_timestamp(type_=sa.DateTime(timezone=True))
_UNREVOKED = identities.c.revoked_at.is_(None)
_LIVE = sa.and_(
    _UNREVOKED, sa.or_(identities.c.expires_at.is_(None), identities.c.expires_at > _NOW)
)
_WHO = sa.select(*identities.c["number", "name", "qse", "roles"]).where(_LIVE)
_ASKED = sa.any_(sa.bindparam("credentials", type_=sa.ARRAY(sa.Text)))
_BY_CREDENTIAL = _WHO.add_columns(identities.c.credential).where(
    identities.c.proof == sa.bindparam("proof"), identities.c.credential == _ASKED
)
_BY_SESSION = (
    _WHO.add_columns(sessions.c.digest.label("credential"))
    .join(sessions)
    .where(sessions.c.digest == _ASKED, sessions.c.expires_at > _NOW)
)


@dataclass(frozen=True)
class Identity:
    """One QSE, or one of the operator's staff with roles; never both."""

    number: int
    name: str
    qse: str | None
    roles: frozenset[str]

    def may(self, role: Role) -> bool:
        """Every role may view, and a supervisor may operate."""
        if role == "viewer":
            return bool(self.roles)
        return role in self.roles or (role == "operator" and "supervisor" in self.roles)


def digest(secret: str) -> str:
    """Secrets are 256 random bits, so a fast hash with no salt is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


async def issue_token(
    db: AsyncConnection,
    name: str,
    *,
    roles: Iterable[str] = (),
    qse: str | None = None,
    expires_at: datetime | None = None,
) -> str:
    """A new token, which cannot be read again. A name may have several, so that they can rotate."""
    token = f"bp_{secrets.token_urlsafe(32)}"
    await register(db, name, "token", digest(token), roles=roles, qse=qse, expires_at=expires_at)
    return token


async def register(
    db: AsyncConnection,
    name: str,
    proof: Proof,
    credential: str,
    *,
    roles: Iterable[str] = (),
    qse: str | None = None,
    expires_at: datetime | None = None,
) -> None:
    granted = sorted({role.strip().lower() for role in roles})
    _check_grant(name, granted, qse)
    await db.execute(sa.text("SELECT pg_advisory_xact_lock(hashtext('gateway identities'))"))
    if holder := (await find(db, [(proof, credential)]))[0]:
        raise InputError(f"that {proof} is already registered to {holder.name}; revoke it first")
    row = {"name": name, "qse": qse, "roles": granted, "expires_at": expires_at}
    await db.execute(identities.insert().values(proof=proof, credential=credential, **row))


def _check_grant(name: str, roles: list[str], qse: str | None) -> None:
    if not (name.strip() and len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise InputError(f"the name {name!r} must be 1 to {MAX_NAME_LENGTH} printable characters")
    for role in roles:
        if role not in ROLES:
            raise InputError(f"{unknown('role', role, ROLES)} ({', '.join(ROLES)})")
    if bool(roles) == (qse is not None):
        raise InputError(f"{name}: give either one QSE, or roles ({', '.join(ROLES)})")
    if qse is not None and (not re.fullmatch(QSE_NAME, qse) or qse.upper() == OPERATOR):
        words = f"must be 1 to 64 letters, digits, _ or -, and not {OPERATOR}"
        raise InputError(f"the QSE name {qse!r} {words}")


async def find(db: AsyncConnection, asked: Sequence[tuple[Proof, str]]) -> list[Identity | None]:
    """Read for every request and never cached, so that a revocation holds at once everywhere."""
    found = {}
    for proof in {proof for proof, _ in asked}:
        query = _BY_SESSION if proof == "session" else _BY_CREDENTIAL
        credentials = [credential for kind, credential in asked if kind == proof]
        for row in await db.execute(query, {"proof": proof, "credentials": credentials}):
            identity = Identity(row.number, row.name, row.qse, frozenset(row.roles))
            found[proof, row.credential] = identity
    return [found.get(each) for each in asked]


async def list_identities(db: AsyncConnection) -> Sequence[Any]:
    state = sa.case((_LIVE, "active"), (_UNREVOKED, "expired"), else_="revoked").label("state")
    certificate = sa.case((identities.c.proof != "token", identities.c.credential))
    shown = [column for column in identities.c if column.name != "credential"]
    query = sa.select(*shown, certificate.label("certificate"), state)
    return (await db.execute(query.order_by(identities.c.number))).all()


async def revoke(db: AsyncConnection, name: str, number: int | None = None) -> int:
    """End all of a name's credentials, or one, with their sessions. Returns how many."""
    known = [row for row in await list_identities(db) if row.state != "revoked"]
    numbers = [row.number for row in known if row.name == name and number in (None, row.number)]
    if not numbers:
        names = {row.name for row in known}
        if name in names:
            raise InputError(f"{name} has no credential numbered {number} that is not revoked")
        raise InputError(f"nothing to revoke: {unknown('identity', name, names)}")
    chosen = identities.c.number.in_(numbers)
    await db.execute(identities.update().where(chosen).values(revoked_at=_NOW))
    return len(numbers)


async def revoke_all(db: AsyncConnection) -> None:
    await db.execute(identities.update().where(_LIVE).values(revoked_at=_NOW))


async def open_session(db: AsyncConnection, identity: Identity, lifetime: timedelta) -> str:
    secret = secrets.token_urlsafe(32)
    await db.execute(sessions.delete().where(sessions.c.expires_at < _NOW))
    row = {"digest": digest(secret), "identity": identity.number, "expires_at": _NOW + lifetime}
    await db.execute(sessions.insert().values(row))
    return secret


async def close_session(db: AsyncConnection, secret: str) -> None:
    await db.execute(sessions.delete().where(sessions.c.digest == digest(secret)))
