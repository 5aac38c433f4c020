"""The `basepoint` command, run as a user runs it."""

import os
import subprocess
import sys

from tests.support.forking import run_forked


def basepoint(*arguments, env=None, cwd=None, timeout_s=240, fresh=False):
    """In a process of its own: a forked one, unless it must be a `fresh` interpreter."""
    words, given = list(map(str, arguments)), env or {}
    env = {**os.environ, "COLUMNS": "160", **given}
    # Python reads some variables, such as the locale's, only as it starts.
    forkable = sys.platform == "linux" and all(name.startswith("BASEPOINT_") for name in given)
    if forkable and not fresh:
        return run_forked(words, env, cwd, timeout_s)
    return subprocess.run(
        [sys.executable, "-m", "basepoint_cli", *words],
        capture_output=True,
        text=True,
        timeout=timeout_s,
        cwd=cwd,
        env=env,
    )


def refusal(*arguments, **options):
    """The message of a command that must fail cleanly."""
    done = basepoint(*arguments, **options)
    assert done.returncode != 0, done.stdout
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr
