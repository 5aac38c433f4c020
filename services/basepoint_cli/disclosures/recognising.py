"""A quick look at a file, which spares a case or a grid the loading of the readers of tables."""

import re
import zlib
from pathlib import Path

from basepoint.formats.files.kinds import HEAD_BYTES, Kind, kind_of


def may_be_disclosure(file: Path) -> bool:
    if not file.is_file():  # a pipe can be read only once
        return False
    try:
        with file.open("rb") as stream:
            head = stream.read(HEAD_BYTES)
        if kind_of(head) is Kind.GZIP:
            head = zlib.decompressobj(31).decompress(head, HEAD_BYTES)
    except (OSError, zlib.error):
        return False
    if (kind := kind_of(head)) in (Kind.ZIP, Kind.XLSX, Kind.PARQUET):
        return True
    words = re.sub(rb"[^a-z]", b"", head[:16_000].lower())
    named = b"resourcename" in words or b"telemeteredresourcestatus" in words
    if kind is Kind.DELIMITED:
        return named and b"sced" in words
    return named and b"scedtime" in words and b"basepointcase" not in words
