"""Bytes from files, and text from bytes, however they were saved."""

import codecs
import gzip
import io
import re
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
# Bytes that Windows-1252 lacks, and the runs of accents that it makes of other scripts and UTF-8.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff\x80-\x9f]{3}|[\xc2\xc3][\x80-\xbf]|\x83[A-~][\x80-\xff]"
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


def decode(data: bytes, source: str, *, any_code_page: bool = False) -> str:
    """Text in the encoding that the bytes mark, else UTF-8, else Windows-1252.

    Text that looks like another code page is refused, because its names would be garbled.
    `any_code_page` is for files in which only comments and labels can be affected.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if marked is None and b"\x00" in data[:2]:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"{source}: byte {error.start} is not {marked} text; save it as UTF-8"
            ) from None
    if not any_code_page and (garbled := _NOT_WESTERN.search(data)):
        line = data.count(b"\n", 0, garbled.start()) + 1
        raise InputError(f"{source}: line {line} is not UTF-8 or Windows-1252; save it as UTF-8")
    return data.decode("cp1252", errors="replace")


def read_text(path: Path, limit_bytes: int = MAX_FILE_BYTES, *, any_code_page: bool = False) -> str:
    return decode(read_bytes(path, limit_bytes), str(path), any_code_page=any_code_page)


def write_bytes(path: Path, data: bytes) -> None:
    """Write a whole file, gzipped if its name ends in .gz."""
    try:
        path.write_bytes(gzip.compress(data, 6, mtime=0) if path.suffix == ".gz" else data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
