"""A browser's sign-in: a token is traded for a cookie that scripts cannot read."""

from datetime import timedelta

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from basepoint_services.gateway.auth.access import CSRF_HEADER, Anyone, csrf_token
from basepoint_services.gateway.auth.identities import ROLES, Identity, close_session, open_session
from basepoint_services.gateway.auth.proofs import SESSION_COOKIE
from basepoint_services.gateway.state import TheGateway

router = APIRouter(prefix="/v1/session", tags=["identity"])


class Caller(BaseModel):
    name: str
    qse: str | None
    roles: list[str] = Field(description="With those that they imply")
    csrf_token: str | None = Field(description=f"A browser sends it as {CSRF_HEADER}")


def _caller(identity: Identity, secret: str | None) -> Caller:
    return Caller(
        name=identity.name,
        qse=identity.qse,
        roles=[role for role in ROLES if identity.may(role)],
        csrf_token=csrf_token(secret) if secret else None,
    )


@router.get("")
async def who_am_i(request: Request, identity: Anyone) -> Caller:
    by_session = request.state.proof == "session"
    return _caller(identity, request.cookies[SESSION_COOKIE] if by_session else None)


@router.post("")
async def sign_in(
    request: Request, response: Response, identity: Anyone, gateway: TheGateway
) -> Caller:
    """Start a browser session. It ends when the token or certificate is revoked or expires."""
    if request.state.proof == "session":
        raise HTTPException(403, "a session cannot renew itself: sign in with a token")
    lifetime = timedelta(hours=gateway.settings.gateway_session_hours)
    async with gateway.node.engine.begin() as db:
        secret = await open_session(db, identity, lifetime)
    # Behind a proxy that ends TLS, only the browser's origin shows that it was used.
    origin = request.headers.get("origin", "")
    response.set_cookie(
        SESSION_COOKIE,
        secret,
        max_age=int(lifetime.total_seconds()),
        httponly=True,
        samesite="strict",
        secure=request.scope["scheme"] == "https" or origin.startswith("https:"),
    )
    return _caller(identity, secret)


@router.delete("", status_code=204)
async def sign_out(request: Request, response: Response, _: Anyone, gateway: TheGateway) -> None:
    async with gateway.node.engine.begin() as db:
        await close_session(db, request.cookies.get(SESSION_COOKIE, ""))
    response.delete_cookie(SESSION_COOKIE, httponly=True, samesite="strict")
