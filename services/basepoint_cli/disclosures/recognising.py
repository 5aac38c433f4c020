"""A quick look at a file, which spares a case or a grid the loading of the readers of tables."""

import re
import zlib
from pathlib import Path

from basepoint.formats.files.kinds import HEAD_BYTES, Kind, kind_of

_CONTAINERS = (Kind.ZIP, Kind.XLSX, Kind.PARQUET)


def may_be_dam_disclosure(path: Path) -> bool:
    kind, words = _look_at(path)
    named = kind is Kind.DELIMITED and b"resourcename" in words
    return path.is_dir() or kind in _CONTAINERS or named


def may_be_disclosure(file: Path) -> bool:
    kind, words = _look_at(file)
    if kind in _CONTAINERS:
        return True
    named = b"resourcename" in words or b"telemeteredresourcestatus" in words
    if kind is Kind.DELIMITED:
        return named and b"sced" in words
    return named and b"scedtime" in words and b"basepointcase" not in words


def _look_at(file: Path) -> tuple[Kind | None, bytes]:
    """Its kind, and the letters of its start."""
    if not file.is_file():  # a pipe can be read only once
        return None, b""
    try:
        with file.open("rb") as stream:
            head = stream.read(HEAD_BYTES)
        if kind_of(head) is Kind.GZIP:
            head = zlib.decompressobj(31).decompress(head, HEAD_BYTES)
    except (OSError, zlib.error):
        return None, b""
    return kind_of(head), re.sub(rb"[^a-z]", b"", head[:16_000].lower())
