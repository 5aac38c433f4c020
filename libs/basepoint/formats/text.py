"""Bytes from files, and text from bytes, however they were saved."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from basepoint.errors import InputError

MAX_FILE_BYTES = 1 << 30

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return unpacked(data, str(path), limit_bytes)


def unpacked(data: bytes, source: str, limit_bytes: int) -> bytes:
    if len(data) <= limit_bytes and data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit_bytes + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{source}: the gzip data is damaged or cut short: {error}") from None
    if len(data) > limit_bytes:
        raise InputError(f"{source}: larger than the limit of {limit_bytes >> 20} MiB")
    return data


def decode(data: bytes, source: str) -> str:
    """Text in the encoding that the bytes mark, else UTF-8, else Windows-1252."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if marked is None and b"\x00" in data[:2]:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            position = error.start
    raise InputError(f"{source}: byte {position} is not {marked or 'UTF-8'} text; save it as UTF-8")


def read_text(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit_bytes), str(path))


def write_bytes(path: Path, data: bytes) -> None:
    """Write a whole file, gzipped if its name ends in .gz."""
    try:
        path.write_bytes(gzip.compress(data, 6, mtime=0) if path.suffix == ".gz" else data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
