"""The credentials that a request shows, before any is looked up."""

from starlette.requests import Request

from basepoint_services.gateway.auth.identities import Proof, digest

SESSION_COOKIE = "basepoint_session"


def proofs_of(request: Request) -> list[tuple[Proof, str]]:
    if (header := request.headers.get("authorization")) is not None:
        scheme, _, token = header.partition(" ")
        return [("token", digest(token.strip()))] if scheme.lower() == "bearer" else []
    proofs: list[tuple[Proof, str]] = []
    if secret := request.cookies.get(SESSION_COOKIE):
        proofs.append(("session", digest(secret)))
    if peer := request.scope.get("state", {}).get("peer_certificate"):
        proofs.append(("fingerprint", peer.fingerprint))
        if peer.subject.isprintable():
            proofs.append(("subject", peer.subject))
    return proofs
