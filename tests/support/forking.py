"""Starts services and commands by forking one process that has done the imports, which are slow.

Each is still a process of its own, and enters by the `basepoint` command's `main`.
"""

import contextlib
import ctypes
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil

from basepoint_cli.local.processes import Child
from basepoint_cli.local.services import LocalServices

_PR_SET_PDEATHSIG = 1
_SLOW_IMPORTS = (
    "basepoint_cli.main",
    "basepoint_runtime.archive",
    "basepoint_runtime.runner",
    "fastapi",
    "httpx",
    "rich.console",
    "rich.table",
    "scipy.sparse.csgraph",
    "scipy.sparse.linalg",
    "sqlalchemy.dialects.postgresql.asyncpg",
    "uvicorn",
)
_turn = threading.Lock()


class ForkedServices(LocalServices):
    def spawn(self, replica, command, env):
        if command or sys.platform != "linux":
            return super().spawn(replica, command, env)
        log = self.logs / f"{replica}.log"
        log.touch()
        process = _fork(["run", replica.partition("#")[0]], env, out=log, err=log)
        return _ForkedChild(replica, log, process)


def run_forked(words, env, cwd, timeout_s):
    """As `subprocess.run` of `basepoint WORDS`, with its output captured as text."""
    with tempfile.TemporaryDirectory() as folder:
        out, err, status = (Path(folder, name) for name in ("out", "err", "status"))
        process = _fork(words, env, out=out, err=err, cwd=cwd, status=status)
        try:
            process.wait(timeout_s)
        finally:
            process.kill()
        assert status.exists(), f"the command was killed:\n{err.read_text()}"
        return subprocess.CompletedProcess(
            words, int(status.read_text()), out.read_text(), err.read_text()
        )


def _fork(words, env, *, out, err, cwd=None, status=os.devnull):
    paths = {"out": out, "err": err, "cwd": Path(cwd or ".").resolve(), "status": status}
    with _turn:
        request = json.dumps({"words": words, "env": env, **paths}, default=str)
        print(request, file=_parent().stdin, flush=True)
        return _Process(int(_parent().stdout.readline()))


class _ForkedChild(Child):
    def __init__(self, name, log, process):
        self.name, self.log, self.process = name, log, process
        self._stop_signal = signal.SIGTERM


class _Process:
    """The part of `Popen` that the tests use, for a process that is not our child."""

    def __init__(self, pid):
        self.pid, self._process = pid, None
        with contextlib.suppress(psutil.NoSuchProcess):  # a short command may have ended
            self._process = psutil.Process(pid)

    def poll(self):
        return None if self._process and self._process.is_running() else "unknown"

    def send_signal(self, number):
        if self._process:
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
    gc.disable()
    for name in _SLOW_IMPORTS:
        import_module(name)
    from basepoint_runtime.events.catalogue import event_types

    for kind in event_types().values():
        kind.model_rebuild()
    gc.freeze()  # or each child's collections would copy every page of the parent
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for request in map(json.loads, sys.stdin):
        if pid := os.fork():
            print(pid, flush=True)
        else:
            _become(**request)


def _become(words, env, out, err, cwd, status):
    from basepoint_cli.main import main

    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream, path in ((1, out), (2, err)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600), stream)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["basepoint", *words]
    code = 1  # Python's own, after a traceback or an exit with a message
    try:
        main()
        sys.exit(0)
    except SystemExit as ending:
        if isinstance(ending.code, int | None):
            code = ending.code or 0
        raise
    finally:
        Path(status).write_text(str(code))


if __name__ == "__main__":
    _serve()
