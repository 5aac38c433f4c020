"""The `basepoint` command. Only the subcommand that is called is imported."""

import io
import os
import sys
from importlib import import_module

import typer

# Each module in `commands` has `command`: a function, or a Typer for a group of subcommands.
COMMANDS = (
    "solve",
    "explain",
    "study",
    "spp",
    "cct",
    "check",
    "demo",
    "submit",
    "control",
    "reference",
    "postings",
    "export",
    "replay",
    "report",
    "run",
    "setup",
    "acls",
    "token",
    "dead-letters",
    "prune",
    "backup",
    "restore",
)


def build(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def root() -> None:
        """An open implementation of ERCOT's nodal real-time electricity market."""

    for name in names:
        command = import_module(f"basepoint_cli.commands.{name.replace('-', '_')}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    # The matrices are small, and a BLAS thread pool costs more than it gives when cores are shared.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from basepoint.errors import BasepointError  # loads numpy, which reads that variable

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the locale
    called = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    try:
        build(called or COMMANDS)(prog_name="basepoint")
    except BasepointError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
