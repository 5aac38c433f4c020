"""Starts services for tests by forking one process that has done the imports, which are slow.

Each is still a process of its own, and enters by `basepoint run SERVICE`.
"""

import contextlib
import ctypes
import json
import os
import signal
import subprocess
import sys
import threading
import time
from functools import cache

import psutil

from basepoint_cli.local.processes import Child
from basepoint_cli.local.services import LocalServices

_PR_SET_PDEATHSIG = 1
_turn = threading.Lock()


class ForkedServices(LocalServices):
    def spawn(self, replica, command, env):
        if command or sys.platform != "linux":
            return super().spawn(replica, command, env)
        log = self.logs / f"{replica}.log"
        log.touch()
        with _turn:
            request = {"service": replica.partition("#")[0], "env": env, "log": str(log)}
            print(json.dumps(request), file=_parent().stdin, flush=True)
            return _ForkedChild(replica, log, int(_parent().stdout.readline()))


class _ForkedChild(Child):
    def __init__(self, name, log, pid):
        self.name, self.log, self.process = name, log, _Process(pid)
        self._stop_signal = signal.SIGTERM


class _Process:
    """The part of `Popen` that the tests use, for a process that is not our child."""

    def __init__(self, pid):
        self.pid, self._process = pid, psutil.Process(pid)

    def poll(self):
        return None if self._process.is_running() else "unknown"

    def send_signal(self, number):
        with contextlib.suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def wait(self, timeout=60):
        give_up_at = time.monotonic() + timeout
        while self.poll() is None:
            if time.monotonic() > give_up_at:
                raise subprocess.TimeoutExpired(str(self.pid), timeout)
            time.sleep(0.01)


@cache
def _parent():
    """It ends when its input does, and Linux then kills its children."""
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-P", __file__], text=True, env=env, **pipes)


def _serve():
    import fastapi  # noqa: F401

    import basepoint_runtime.archive
    import basepoint_runtime.runner  # noqa: F401
    from basepoint_cli.main import main
    from basepoint_runtime.events.catalogue import event_types

    for kind in event_types().values():
        kind.model_rebuild()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for request in map(json.loads, sys.stdin):
        if pid := os.fork():
            print(pid, flush=True)
            continue
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for stream in (1, 2):
            os.dup2(os.open(request["log"], os.O_WRONLY | os.O_APPEND), stream)
        os.environ.clear()
        os.environ.update(request["env"])
        sys.argv = ["basepoint", "run", request["service"]]
        main()


if __name__ == "__main__":
    _serve()
