"""The `basepoint` command, run as a user runs it."""

import os
import subprocess
import sys


def basepoint(*arguments, env=None, cwd=None, timeout_s=240):
    return subprocess.run(
        [sys.executable, "-m", "basepoint_cli", *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=timeout_s,
        cwd=cwd,
        env={**os.environ, "COLUMNS": "160", **(env or {})},
    )


def refusal(*arguments, **options):
    """The message of a command that must fail cleanly."""
    done = basepoint(*arguments, **options)
    assert done.returncode != 0, done.stdout
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr
