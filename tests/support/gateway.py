"""Callers of a running gateway: over HTTP, and through the commands, without a process for each."""

import subprocess
from typing import NamedTuple

import httpx
from typer.testing import CliRunner

from basepoint.errors import BasepointError
from basepoint_cli.main import build
from basepoint_services.gateway.auth.identities import issue_token
from tests.support.market import PATIENCE_S


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments, env=None):
    words = list(map(str, arguments))
    done = CliRunner().invoke(build((words[0],)), words, env=env)
    if isinstance(done.exception, BasepointError):
        return Ran(1, done.stdout, f"{done.stderr}error: {done.exception}")
    if not isinstance(done.exception, SystemExit | None):
        raise done.exception
    return Ran(done.exit_code, done.stdout, done.stderr)


class Caller(httpx.Client):
    def __init__(self, url, token=None, **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        options.setdefault("verify", url.startswith("https:"))  # loading the CAs is slow
        super().__init__(
            base_url=url, headers=headers, timeout=PATIENCE_S, trust_env=False, **options
        )
        self.url, self.token = url, token
        self.env = {"BASEPOINT_URL": url, "BASEPOINT_TOKEN": token or ""}

    def run(self, *arguments):
        return run(*arguments, env=self.env)


def url_of(market):
    return f"http://127.0.0.1:{market.variables['BASEPOINT_GATEWAY_PORT']}"


def caller(market, name, **grant):
    return Caller(url_of(market), market.within(lambda ctx: issue_token(ctx.db, name, **grant)))


def make_certificate(folder, name, subject, issuer=None):
    """NAME.pem and NAME.key, for 127.0.0.1. With no issuer it is a CA."""
    extensions = ["basicConstraints=critical,CA:TRUE", "keyUsage=critical,keyCertSign"]
    signing = []
    if issuer:
        extensions = ["basicConstraints=critical,CA:FALSE", "subjectAltName=IP:127.0.0.1"]
        signing = ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"]
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split()  # noqa: SIM905
    command += ["-subj", subject, "-keyout", f"{name}.key", "-out", f"{name}.pem", *signing]
    command += [word for extension in extensions for word in ("-addext", extension)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.pem"
