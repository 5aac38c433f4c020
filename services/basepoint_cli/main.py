"""The `basepoint` command. Only the subcommand that is called is imported."""

import io
import os
import sys
from collections.abc import Collection
from importlib import import_module

import typer

from basepoint_cli.commands import HELP_BY_USER

COMMANDS = tuple(name for commands in HELP_BY_USER.values() for name in commands)


def _only_listed() -> None:
    raise AssertionError("a command that was not loaded was called")


def build(loaded: Collection[str]) -> typer.Typer:
    """Every command is listed in the help, and those in `loaded` can be called."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def root() -> None:
        """An open implementation of ERCOT's nodal real-time electricity market."""

    for user, commands in HELP_BY_USER.items():
        for name, words in commands.items():
            module = f"basepoint_cli.commands.{user}.{name.replace('-', '_')}"
            command = import_module(module).command if name in loaded else _only_listed
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, help=words, rich_help_panel=user.title())
            else:
                app.command(name, help=words, rich_help_panel=user.title())(command)
    return app


def main() -> None:
    # The matrices are small, and a BLAS thread pool costs more than it gives when cores are shared.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the locale
    called = [word for word in sys.argv[1:] if word in COMMANDS][:1]
    try:
        build(called)(prog_name="basepoint")
    except Exception as error:
        from basepoint.errors import BasepointError  # loads the library, too slow for the help

        if not isinstance(error, BasepointError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
