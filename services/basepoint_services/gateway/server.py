"""Serving the application by uvicorn, with TLS and client certificates if they are set."""

import asyncio
import contextlib
import ipaddress
import logging
import socket
import ssl
from collections.abc import Generator

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from basepoint.errors import BasepointError, InputError
from basepoint_runtime.node import Node
from basepoint_services.gateway.app import create_app
from basepoint_services.gateway.auth.certificates import peer_certificate
from basepoint_services.gateway.guard import Guard
from basepoint_services.gateway.settings import GatewaySettings
from basepoint_services.gateway.state import Gateway

log = logging.getLogger("basepoint")

_MAX_CONNECTIONS = 4096
_IDLE_S = 75  # longer than clients and proxies keep a connection, so that they close it first
_GRACE_S = 2


class _Connection(H11Protocol):
    """uvicorn does not pass on the client's certificate, or time out a client that never asks."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if tls := transport.get_extra_info("ssl_object"):
            self.app_state = {**self.app_state, "peer_certificate": peer_certificate(tls)}
        self._first_request = self.loop.call_later(_IDLE_S, self._close_if_unused)

    def connection_lost(self, exc: Exception | None) -> None:
        self._first_request.cancel()
        super().connection_lost(exc)

    def _close_if_unused(self) -> None:
        if not self.cycle:
            self.transport.close()


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        yield  # the runtime handles them


def tls_context(settings: GatewaySettings) -> ssl.SSLContext | None:
    certificate, key = settings.gateway_tls_cert_file, settings.gateway_tls_key_file
    if certificate is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        words = "must be a PEM certificate and its key, with no passphrase"
        raise InputError(f"{certificate} and {key}: {words} ({error.strerror})") from None
    if authority := settings.gateway_client_ca_file:
        try:
            context.load_verify_locations(authority)
        except OSError as error:
            raise InputError(f"{authority}: must be PEM certificates ({error.strerror})") from None
        context.verify_mode = ssl.CERT_OPTIONAL  # a caller with a token needs none
    return context


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        words = "choose another BASEPOINT_GATEWAY_HOST or BASEPOINT_GATEWAY_PORT"
        raise BasepointError(f"cannot listen on {host}:{port}: {error.strerror}; {words}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


async def serve(node: Node) -> None:
    settings = GatewaySettings.from_environment()
    tls = tls_context(settings)
    listener = _listen(settings.gateway_host, settings.gateway_port)
    if not tls and not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        log.warning("the gateway has no TLS: tokens are safe only behind a proxy that has")
    config = uvicorn.Config(
        Guard(create_app(Gateway(node, settings)), settings.gateway_max_body_bytes),
        http=_Connection,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_keep_alive=_IDLE_S,
        timeout_graceful_shutdown=_GRACE_S,
    )
    config.load()
    config.ssl = tls
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        await asyncio.wait([serving], timeout=_GRACE_S + 0.5)
