"""Child processes that cannot outlive this one."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from basepoint.errors import BasepointError

LOOPBACK = "127.0.0.1"
_PR_SET_PDEATHSIG = 1
_reserved: list[socket.socket] = []


def free_port() -> int:
    """A port for a server to listen on. Linux lets it stay reserved for that server meanwhile."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((LOOPBACK, 0))
    port: int = holder.getsockname()[1]
    if sys.platform == "linux":
        _reserved.append(holder)
    else:
        holder.close()
    return port


def choose_port(asked: int | None, usual: int | None, flag: str) -> int:
    """The port that was asked for. Otherwise the usual one, or any if that is taken."""
    if (port := asked or usual) is None:
        return free_port()
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        if asked is None:
            return free_port()
        words = f"port {asked} is taken or not allowed ({os.strerror(error.errno or 0)})"
        raise BasepointError(f"{words}; choose another with {flag}") from None
    return port


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


class Child:
    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        log: Path,
        env: Mapping[str, str],
        *,
        stop_signal: int = signal.SIGTERM,
        **options: Any,
    ) -> None:
        self.name, self.log, self._stop_signal = name, log, stop_signal
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=env,
                # Ctrl-C reaches only the parent, which stops its children in order.
                process_group=0,
                # If the parent is killed outright, Linux kills the child.
                preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)) if prctl else None,
                **options,
            )

    def require_running(self) -> None:
        if (status := self.process.poll()) is not None:
            raise BasepointError(f"{self.name} ended with status {status}:\n{self.last_words()}")

    def last_words(self) -> str:
        return "\n".join(self.log.read_text(errors="replace").splitlines()[-12:])

    def wait_until(self, ready: Callable[[], bool], timeout_s: float = 120.0) -> None:
        give_up_at = time.monotonic() + timeout_s
        while not ready():
            self.require_running()
            if time.monotonic() > give_up_at:
                raise BasepointError(
                    f"{self.name} was not ready in {timeout_s:g} s:\n{self.last_words()}"
                )
            time.sleep(0.05)

    def ask_to_stop(self) -> None:
        self.process.send_signal(self._stop_signal)
        self.process.send_signal(signal.SIGCONT)


def stop(children: Iterable[Child], grace_s: float = 8.0) -> None:
    children = list(children)
    for child in children:
        child.ask_to_stop()
    give_up_at = time.monotonic() + grace_s
    for child in children:
        try:
            child.process.wait(max(give_up_at - time.monotonic(), 0.1))
        except subprocess.TimeoutExpired:
            child.process.kill()
            child.process.wait()
