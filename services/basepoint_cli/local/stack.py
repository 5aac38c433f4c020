"""The demo's market: the embedded servers, every service, and a way in."""

import asyncio
import contextlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.util import cache_from_source
from pathlib import Path

import sqlalchemy

from basepoint_cli.local.processes import LOOPBACK
from basepoint_cli.local.servers import EmbeddedBroker, EmbeddedPostgres
from basepoint_cli.local.services import EMBEDDED_BROKER_SETTINGS, LocalServices
from basepoint_cli.provision import provision
from basepoint_runtime.node import Node
from basepoint_runtime.settings import Settings
from basepoint_runtime.simulated_time import SimulatedClock
from basepoint_services import SERVICES
from basepoint_services.gateway.auth.identities import issue_token


@dataclass(frozen=True)
class Stack:
    settings: Settings
    services: LocalServices
    url: str
    token: str  # has every role
    environment_file: Path  # sets up a shell for the other commands


@contextlib.contextmanager
def local_stack(
    start: datetime, qses: Sequence[str], port: int, variables: Mapping[str, str]
) -> Iterator[Stack]:
    """A new, empty market in simulated time. Leaving the block stops it and deletes its data."""
    with contextlib.ExitStack() as cleanup:
        home = Path(tempfile.mkdtemp(prefix="basepoint-demo-"))
        cleanup.callback(shutil.rmtree, home, ignore_errors=True)
        broker, postgres = EmbeddedBroker(home), EmbeddedPostgres(home)
        cleanup.enter_context(broker)
        cleanup.enter_context(postgres)
        connection = {
            "BASEPOINT_KAFKA_SERVERS": broker.address,
            "BASEPOINT_DATABASE_URL": postgres.url(),
            **EMBEDDED_BROKER_SETTINGS,
        }
        settings = Settings.from_variables(connection)
        tokens = asyncio.run(_prepare(settings, start, qses))

        variables = {**_bytecode_cache(home), **variables}
        listening = {"BASEPOINT_GATEWAY_HOST": LOOPBACK, "BASEPOINT_GATEWAY_PORT": str(port)}
        services = cleanup.enter_context(
            LocalServices({**connection, **listening, **variables}, home)
        )
        for name in SERVICES:
            services.start(name)
        services.wait_until_ready()

        url, environment_file = f"http://{LOOPBACK}:{port}", home / "env"
        exported = {**connection, "BASEPOINT_URL": url, **tokens}
        environment_file.write_text(
            "".join(f"export {k}={shlex.quote(v)}\n" for k, v in exported.items())
        )
        yield Stack(settings, services, url, tokens["BASEPOINT_TOKEN"], environment_file)


def _bytecode_cache(home: Path) -> dict[str, str]:
    """Where Python may not keep bytecode, each service would compile the same libraries."""
    if Path(cache_from_source(sqlalchemy.__file__)).exists():
        return {}
    variables = {"PYTHONPYCACHEPREFIX": str(home / "bytecode"), "PYTHONDONTWRITEBYTECODE": ""}
    warm_up = [sys.executable, "-P", "-c", "import basepoint_runtime.runner, basepoint_cli.main"]
    subprocess.run(warm_up, env=os.environ | variables, check=False)
    return variables


async def _prepare(settings: Settings, start: datetime, qses: Sequence[str]) -> dict[str, str]:
    await provision(settings, qses)
    async with Node("demo", settings) as node:
        await SimulatedClock(node).set(start)
        async with node.engine.begin() as db:
            return {
                "BASEPOINT_TOKEN": await issue_token(db, "demo", roles=("supervisor", "monitor")),
                "DEMO_QSE": qses[0],
                "DEMO_QSE_TOKEN": await issue_token(db, "demo QSE", qse=qses[0]),
            }
