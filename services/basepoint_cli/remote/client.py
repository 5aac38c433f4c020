"""The gateway's HTTP client, and the options with which every command finds and signs in to it."""

import contextlib
import functools
import inspect
import os
import ssl
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any
from uuid import uuid4

import httpx
import typer

from basepoint.errors import BasepointError, InputError
from basepoint.formats.files.text import read_text
from basepoint.submissions.items import shown
from basepoint_cli.remote.listing import note

_TRY_AGAIN = (429, 502, 503, 504)
_CONNECT_ATTEMPTS = 3
_PAUSE_S = 0.5
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class GatewayClient:
    def __init__(self, http: httpx.Client, timeout_s: float) -> None:
        self._http, self._timeout_s = http, timeout_s
        self._url = str(http.base_url.copy_with(userinfo=b"")).rstrip("/")

    def get(self, path: str, **query: Any) -> httpx.Response:
        return _granted(self._send("GET", path, params=_given(query)))

    def post(self, path: str, body: bytes, accept: str, **query: Any) -> httpx.Response:
        """Sent again under one key until it is taken, and followed until it is answered."""
        headers = {"Accept": accept, "Idempotency-Key": uuid4().hex}
        response = self._send("POST", path, content=body, headers=headers, params=_given(query))
        if response.status_code == 202:
            location = "/" + response.headers["location"].lstrip("/")
            note("stored; waiting for the market's answer")
            response = self._send("GET", location, (404,), headers={"Accept": accept})
            if response.status_code == 404:
                words = f"no answer after {self._timeout_s:g} s, but the request is stored"
                raise BasepointError(f"{words}; its answer will be at {self._url}{location}")
        return response if response.status_code == 409 else _granted(response)

    def _send(
        self, method: str, path: str, also_again: tuple[int, ...] = (), **options: Any
    ) -> httpx.Response:
        give_up_at, failures, doubt = time.monotonic() + self._timeout_s, 0, ""
        while True:
            try:
                response = self._http.request(method, path, **options)
                if response.status_code not in (*_TRY_AGAIN, *also_again):
                    return response
                asked = response.headers.get("retry-after", "")
                pause_s = float(asked) if asked.isdigit() else _PAUSE_S
                if time.monotonic() + pause_s > give_up_at:
                    return response
            except httpx.RequestError as error:
                failures, pause_s = failures + 1, _PAUSE_S
                if method == "POST" and not isinstance(error, httpx.ConnectError):
                    doubt = "; the request may have been taken"
                if failures == _CONNECT_ATTEMPTS or time.monotonic() > give_up_at:
                    cause = str(error) or type(error).__name__
                    raise BasepointError(f"no answer from {self._url}: {cause}{doubt}") from None
            time.sleep(pause_s)


def _given(query: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in query.items() if value is not None}


def _granted(response: httpx.Response) -> httpx.Response:
    if response.is_success and "html" not in response.headers.get("content-type", "html"):
        return response
    try:
        words = str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        words = f"status {response.status_code}, from something that is not a Basepoint gateway"
    if response.status_code == 401:
        words += " (set BASEPOINT_TOKEN, or use --token-file or --cert)"
    raise BasepointError("\n".join(shown(line, 2000) for line in words.splitlines()))


def _option(name: str, words: str) -> Any:
    return typer.Option(envvar=f"BASEPOINT_{name}", help=words, rich_help_panel="Gateway")


@contextlib.contextmanager
def connected(
    url: Annotated[str | None, _option("URL", "The gateway's address.")] = None,
    token_file: Annotated[Path | None, _option("TOKEN_FILE", "Or set BASEPOINT_TOKEN.")] = None,
    ca: Annotated[Path | None, _option("CA_FILE", "The CA of its certificate.")] = None,
    cert: Annotated[Path | None, _option("CERT_FILE", "A client certificate.")] = None,
    key: Annotated[Path | None, _option("KEY_FILE", "That certificate's key.")] = None,
    timeout: Annotated[float, _option("TIMEOUT_S", "Seconds to wait for an answer.")] = 120.0,
) -> Iterator[GatewayClient]:
    try:
        address = httpx.URL((url or "").strip())
        if address.scheme not in ("http", "https") or not address.host:
            raise httpx.InvalidURL("")
    except httpx.InvalidURL:
        words = "must be the gateway's address, beginning with https:// or http://"
        raise InputError(f"--url or BASEPOINT_URL {words}") from None
    if not 0 < timeout <= 86_400:
        raise InputError(f"--timeout must be above 0 and at most 86400, not {timeout:g}")
    token = read_text(token_file, 1 << 20) if token_file else os.environ.get("BASEPOINT_TOKEN", "")
    token = token.strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError(f"{token_file or 'BASEPOINT_TOKEN'}: must hold one token and nothing else")
    local = address.host in _LOOPBACK
    if token and address.scheme == "http" and not local:
        note(f"warning: the token travels to {address.host} unencrypted")
    with httpx.Client(
        base_url=address,
        headers={"Authorization": f"Bearer {token}"} if token else {},
        verify=_tls(ca, cert, key),
        timeout=timeout,
        trust_env=not local,  # a proxy has another loopback
    ) as http:
        yield GatewayClient(http, timeout)


def _tls(ca: Path | None, cert: Path | None, key: Path | None) -> ssl.SSLContext:
    if key and not cert:
        raise InputError("--key needs --cert")
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise InputError(f"{ca}: must be PEM certificates ({error.strerror})") from None
    try:
        if cert:
            context.load_cert_chain(cert, key)
    except OSError as error:
        raise InputError(f"{cert}: needs to be PEM, with its key ({error.strerror})") from None
    return context


def through_gateway(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `connected`, and the client as its first argument."""
    _, *own = inspect.signature(command).parameters.values()
    shared = inspect.signature(connected).parameters

    @functools.wraps(command)
    def run(**given: Any) -> None:
        with connected(**{name: given.pop(name) for name in shared}) as gateway:
            command(gateway, **given)

    parameters = [*own, *shared.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
