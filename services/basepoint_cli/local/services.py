"""Services as processes of this machine, each started as `basepoint run SERVICE`."""

import os
import sys
import urllib.request
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Self

from basepoint_cli.local.processes import LOOPBACK, Child, free_port, stop

# The embedded broker has no idempotent producer, and polls its store a few times in each wait.
EMBEDDED_BROKER_SETTINGS = {
    "BASEPOINT_KAFKA_IDEMPOTENCE": "false",
    "BASEPOINT_KAFKA_REPLICAS": "1",
    "BASEPOINT_KAFKA_FETCH_WAIT_MS": "100",
}
_CONNECTIONS = ("BASEPOINT_KAFKA_", "BASEPOINT_TOPIC_", "BASEPOINT_GATEWAY_")
_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class LocalServices:
    """A replica's name is its service's, or that with `#` and a number."""

    def __init__(self, variables: Mapping[str, str], logs: Path) -> None:
        self.variables, self.logs = dict(variables), logs
        self.children: dict[str, Child] = {}
        self.health_ports: dict[str, int] = {}

    def start(
        self, replica: str, variables: Mapping[str, str] = {}, command: Sequence[str] = ()
    ) -> None:
        port = self.health_ports[replica] = free_port()
        own = {"BASEPOINT_HEALTH_HOST": LOOPBACK, "BASEPOINT_HEALTH_PORT": str(port)}
        # A shell that is set up for a real market must not point these services at it.
        inherited = {k: v for k, v in os.environ.items() if not k.upper().startswith(_CONNECTIONS)}
        env = {**inherited, **self.variables, **own, **variables}
        self.children[replica] = self.spawn(replica, command, env)

    def spawn(self, replica: str, command: Sequence[str], env: dict[str, str]) -> Child:
        run = [sys.executable, "-P", "-m", "basepoint_cli", "run", replica.partition("#")[0]]
        return Child(replica, command or run, self.logs / f"{replica}.log", env)

    def ready(self, replica: str) -> bool:
        try:
            _NO_PROXY.open(
                f"http://{LOOPBACK}:{self.health_ports[replica]}/readyz", timeout=5
            ).close()
        except OSError:
            return False
        return True

    def wait_until_ready(self) -> None:
        for replica, child in self.children.items():
            child.wait_until(partial(self.ready, replica))

    def require_running(self) -> None:
        for child in self.children.values():
            child.require_running()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        stop(self.children.values())
