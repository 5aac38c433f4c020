"""The files in what a user names: files, folders, and ERCOT's zips, which may hold more zips."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from basepoint.errors import InputError
from basepoint.formats.files.text import MAX_FILE_BYTES, read_bytes

MAX_ZIP_DEPTH = 3
MAX_ZIP_MEMBERS = 500_000  # over four years of five-minute reports
MAX_UNPACKED_BYTES = 32 << 30
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".json", ".zip", ".gz")

Note = Callable[[str], None]


class ReportFile(NamedTuple):
    source: str
    data: bytes
    named: bool  # the user named this very file, so it must be of use
    share: float = 1.0  # of the file on disk, for a progress bar


def listed(paths: Iterable[Path], note: Note) -> list[tuple[Path, bool]]:
    """Each file once, with whether it was named rather than found in a folder."""
    found: dict[Path, bool] = {}
    for path in paths:
        if not path.is_dir():
            found[path] = True
            continue
        inside = [each for each in sorted(path.rglob("*")) if each.is_file()]
        wanted = [f for f in inside if _wanted(f.relative_to(path).as_posix(), str(f), note)]
        if not wanted:
            raise InputError(f"{path}: the folder holds no CSV, xlsx, Parquet, JSON or zip file")
        found = dict.fromkeys(wanted, False) | found
    return list(found.items())


def unpacked(files: Iterable[tuple[Path, bool]], note: Note) -> Iterator[ReportFile]:
    for path, named in files:
        file = ReportFile(str(path), read_bytes(path), named)
        yield from _Unpacking(note).members(file, depth=0)


class _Unpacking:
    """One file's zips, with the limits counted over all of them."""

    def __init__(self, note: Note) -> None:
        self._note, self._members, self._bytes = note, 0, 0

    def members(self, file: ReportFile, depth: int) -> Iterator[ReportFile]:
        if not file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield file
            return
        try:
            archive = zipfile.ZipFile(io.BytesIO(file.data))
            if "[Content_Types].xml" in archive.namelist():  # a workbook is a zip too
                yield file
                return
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            self._count(file.source, members, depth)
            for member in members:
                source = f"{file.source}: {member.filename}"
                if not member.is_dir() and _wanted(member.filename, source, self._note):
                    inner = ReportFile(
                        source, archive.read(member), False, file.share / len(members)
                    )
                    yield from self.members(inner, depth + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise InputError(f"{file.source}: the zip is damaged or cut short: {error}") from None

    def _count(self, source: str, members: list[zipfile.ZipInfo], depth: int) -> None:
        sizes = [member.file_size for member in members]
        self._members, self._bytes = self._members + len(sizes), self._bytes + sum(sizes)
        if depth >= MAX_ZIP_DEPTH:
            raise InputError(f"{source}: zips are nested more than {MAX_ZIP_DEPTH} deep")
        if self._members > MAX_ZIP_MEMBERS:
            raise InputError(f"{source}: holds more than {MAX_ZIP_MEMBERS:,} files")
        if self._bytes > MAX_UNPACKED_BYTES or max(sizes, default=0) > MAX_FILE_BYTES:
            limits = f"{MAX_FILE_BYTES >> 30} GiB a file or {MAX_UNPACKED_BYTES >> 30} GiB in all"
            raise InputError(f"{source}: unpacks to more than {limits}")


def _wanted(name: str, source: str, note: Note) -> bool:
    path = PurePosixPath(name)
    if any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts):
        return False  # what an operating system or an open spreadsheet leaves beside a file
    if path.suffix.lower() not in SUFFIXES:
        note(f"{source}: skipped: not CSV, xlsx, Parquet, JSON or zip")
    return path.suffix.lower() in SUFFIXES
