"""What holds for every request: security headers, a size limit, and no writes from other sites."""

import asyncio
from time import monotonic

from fastapi import HTTPException
from fastapi.responses import JSONResponse
from prometheus_client import Counter, Histogram
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from basepoint_services.gateway.auth.access import SAFE_METHODS

BODY_TIMEOUT_S = 60.0
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "font-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    b"content-security-policy": _POLICY.encode(),
    b"x-content-type-options": b"nosniff",
    b"x-frame-options": b"DENY",
    b"referrer-policy": b"same-origin",
    b"cross-origin-opener-policy": b"same-origin",
    b"cross-origin-resource-policy": b"same-origin",
    b"cache-control": b"no-store",
}
_TLS_HEADERS = {**_HEADERS, b"strict-transport-security": b"max-age=31536000"}

RESPONSES = Counter("basepoint_http_responses", "The gateway's responses", ["status"])
RESPONSE_SECONDS = Histogram("basepoint_http_response_seconds", "Time until a response starts")


def _from_another_site(headers: Headers) -> bool:
    """Browsers attach cookies and client certificates unasked, but say where a request began."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2] != headers.get("host")


class Guard:
    def __init__(self, app: ASGIApp, max_body_bytes: int) -> None:
        self._app, self._max_body_bytes = app, max_body_bytes
        self._too_large = f"the body is larger than the limit of {max_body_bytes:,} bytes"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = monotonic()

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = list(message.get("headers", ()))
                names = {name for name, _ in own}
                added = _TLS_HEADERS if scope["scheme"] == "https" else _HEADERS
                message["headers"] = own + [pair for pair in added.items() if pair[0] not in names]
                RESPONSES.labels(message["status"]).inc()
                RESPONSE_SECONDS.observe(monotonic() - started)
            await send(message)

        headers = Headers(scope=scope)
        app = self._app
        if int(headers.get("content-length", 0)) > self._max_body_bytes:
            app = JSONResponse({"detail": self._too_large}, 413)
        elif scope["method"] not in SAFE_METHODS and _from_another_site(headers):
            app = JSONResponse({"detail": "a request from another site is refused"}, 403)
        await app(scope, self._bounded(receive), send_guarded)

    def _bounded(self, receive: Receive) -> Receive:
        received_bytes = 0
        deadline: float | None = asyncio.get_running_loop().time() + BODY_TIMEOUT_S

        async def receive_bounded() -> Message:
            nonlocal received_bytes, deadline
            try:
                async with asyncio.timeout_at(deadline):
                    message = await receive()
            except TimeoutError:
                raise HTTPException(408, f"the body took over {BODY_TIMEOUT_S:g} s") from None
            received_bytes += len(message.get("body", b""))
            if received_bytes > self._max_body_bytes:
                raise HTTPException(413, self._too_large)
            if not message.get("more_body"):
                deadline = None  # a streamed response goes on listening for the disconnection
            return message

        return receive_bounded
