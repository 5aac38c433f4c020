import os
from pathlib import Path
from typing import Annotated

import typer

from basepoint.errors import InputError


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A new file, in pg_dump's custom format.")
    ],
) -> None:
    from basepoint_cli.postgres_tools import run_tool

    try:
        os.close(os.open(file, os.O_CREAT | os.O_EXCL, 0o600))  # it holds every QSE's offers
    except OSError as error:
        raise InputError(f"{file}: cannot be created: {error.strerror}") from None
    try:
        run_tool("pg_dump", "--format=custom", "--no-owner", "--no-privileges", f"--file={file}")
    except BaseException:
        file.unlink()
        raise
    print(f"Wrote {file} ({file.stat().st_size:,} bytes)")
