"""A listener with TLS and SASL in front of the embedded broker, which has neither."""

import asyncio
import contextlib
import hashlib
import hmac
import os
import ssl
import struct
import subprocess
import threading
from base64 import b64decode, b64encode

from basepoint_cli.local.processes import LOOPBACK

_API_VERSIONS, _HANDSHAKE, _AUTHENTICATE = 18, 17, 36
_AUTHENTICATION_FAILED = 58


def certificate(folder, name):
    """A self-signed certificate for the loopback address, and its key."""
    paths = folder / f"{name}.pem", folder / f"{name}.key"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{LOOPBACK}"]
    command = [*request.split(), *subject, "-out", paths[0], "-keyout", paths[1]]
    subprocess.run(command, check=True, capture_output=True)
    return paths


def _plain(message, passwords):
    _, user, password = message.decode().split("\0")
    yield (user, b"") if passwords.get(user) == password else None


def _scram(message, passwords, digest):
    """The server's side of RFC 5802. It yields (user once proved, answer), or None to refuse."""
    first = message.decode().removeprefix("n,,")
    user, nonce = (part[2:] for part in first.split(",")[:2])
    salt = os.urandom(16)
    challenge = f"r={nonce}{os.urandom(8).hex()},s={b64encode(salt).decode()},i=4096"
    final, _, proof = (yield None, challenge.encode()).decode().rpartition(",p=")
    salted = hashlib.pbkdf2_hmac(digest, passwords.get(user, "").encode(), salt, 4096)
    client_key, server_key = (
        hmac.digest(salted, k, digest) for k in (b"Client Key", b"Server Key")
    )
    said = f"{first},{challenge},{final}".encode()
    signature = hmac.digest(hashlib.new(digest, client_key).digest(), said, digest)
    proved = bytes(a ^ b for a, b in zip(b64decode(proof), signature, strict=True)) == client_key
    yield (user, b"v=" + b64encode(hmac.digest(server_key, said, digest))) if proved else None


async def _frame(reader):
    return await reader.readexactly(int.from_bytes(await reader.readexactly(4)))


def _sized(data):
    return len(data).to_bytes(4) + data


async def _pipe(reader, writer):
    with contextlib.suppress(OSError), contextlib.closing(writer):
        while data := await reader.read(1 << 16):
            writer.write(data)


class SecureListener:
    def __init__(self, port, broker_port, certificate_and_key, passwords):
        self._port, self._broker_port, self._passwords = port, broker_port, passwords
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.load_cert_chain(*certificate_and_key)
        self.signed_in = set()  # (user, mechanism)

    def __enter__(self):
        started = threading.Event()

        async def serve():
            self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
            server = await asyncio.start_server(self._serve, LOOPBACK, self._port, ssl=self._tls)
            started.set()
            await self._stop.wait()
            server.close()

        self._thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
        self._thread.start()
        assert started.wait(60)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join(10)

    async def _serve(self, reader, writer):
        from_broker, to_broker = await asyncio.open_connection(LOOPBACK, self._broker_port)
        ended = contextlib.suppress(OSError, EOFError, asyncio.CancelledError)
        with ended, contextlib.closing(writer), contextlib.closing(to_broker):
            if await self._sign_in(reader, writer, from_broker, to_broker):
                await asyncio.gather(_pipe(reader, to_broker), _pipe(from_broker, writer))

    async def _sign_in(self, reader, writer, from_broker, to_broker):
        mechanism = exchange = None
        while True:
            request = await _frame(reader)
            api, version, number, id_bytes = struct.unpack_from(">hh4sh", request)
            body = request[10 + max(id_bytes, 0) :]
            if api == _API_VERSIONS:
                to_broker.write(_sized(request))
                writer.write(_sized(await _frame(from_broker)))
            elif api == _HANDSHAKE:
                mechanism = body[2:].decode()
                writer.write(_sized(number + struct.pack(">hi", 0, 1) + body))
            elif api == _AUTHENTICATE and mechanism:
                if exchange:
                    step = exchange.send(body[4:])
                elif mechanism == "PLAIN":
                    step = next(_plain(body[4:], self._passwords))
                else:
                    exchange = _scram(body[4:], self._passwords, f"sha{mechanism[-3:]}")
                    step = next(exchange)
                user, answer = step or (None, b"")
                status = struct.pack(">hh", 0 if step else _AUTHENTICATION_FAILED, -1)
                writer.write(_sized(number + status + _sized(answer) + bytes(8 * (version > 0))))
                if user:
                    self.signed_in.add((user, mechanism))
                if user or not step:
                    return bool(user)
            else:
                return False
