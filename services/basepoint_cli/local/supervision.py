"""Starting a service again when it dies, unless it keeps dying."""

import asyncio
import signal
import sys
from collections import defaultdict
from collections.abc import Sequence
from time import monotonic

from basepoint.errors import BasepointError
from basepoint_cli.local.processes import Child
from basepoint_cli.local.services import LocalServices

MOST_RESTARTS, WITHIN_S = 5, 300.0
_POLL_S = 0.25


class Supervisor:
    def __init__(self, services: LocalServices, servers: Sequence[Child]) -> None:
        self._services, self._servers = services, servers
        self._restarted_at: dict[str, list[float]] = defaultdict(list)

    def process_ids(self) -> dict[str, int]:
        return {name: child.process.pid for name, child in self._services.children.items()}

    async def watch(self) -> None:
        while True:
            self.check()
            await asyncio.sleep(_POLL_S)

    def check(self) -> None:
        self.require_servers()
        for name, child in list(self._services.children.items()):
            if (status := child.process.poll()) is not None:
                self._restart(name, child, _ending(status))

    def require_servers(self) -> None:
        for server in self._servers:
            server.require_running()

    def _restart(self, name: str, dead: Child, ending: str) -> None:
        recent = [at for at in self._restarted_at[name] if monotonic() - at < WITHIN_S]
        if len(recent) >= MOST_RESTARTS:
            words = f"{name} keeps dying. After {len(recent)} restarts it {ending}"
            raise BasepointError(f"{words}:\n{dead.last_words()}")
        self._restarted_at[name] = [*recent, monotonic()]
        self._services.start(name)
        again = f"Started it again as process {self.process_ids()[name]}"
        print(f"{name} (process {dead.process.pid}) {ending}. {again}", file=sys.stderr, flush=True)


def _ending(status: int) -> str:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}"
