"""The files in what a user names: files, folders, and ERCOT's zips, which may hold more zips."""

import gzip
import io
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, BinaryIO, NamedTuple

from basepoint.errors import InputError
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.scratch import no_room

MAX_ZIP_DEPTH = 3
MAX_ZIP_MEMBERS = 500_000  # over four years of five-minute reports
MAX_UNPACKED_BYTES = 32 << 30
LARGE_BYTES = 4 << 20  # a larger file is read from the disk, in parts
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".json", ".xml", ".zip", ".gz")

_SMALL_BYTES = 100_000  # a larger buffer is mapped anew for each file, at more cost than the read
_KINDS = "CSV, xlsx, Parquet, JSON, XML or zip"
# What an operating system, an open spreadsheet or a writer of Parquet leaves beside the data.
_LITTER = re.compile(r"\.(?!\.$)|~\$|__MACOSX|_SUCCESS$|_(common_)?metadata$|_(started|committed)_")
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)

Note = Callable[[str], None]


class ReportFile(NamedTuple):
    source: str
    data: bytes  # only the start, if there is a path
    named: bool  # the user named this very file, so it must be of use
    share: float = 1.0  # of the file on disk, for a progress bar
    path: Path | None = None  # of a large file, until the next file is taken

    def open(self) -> BinaryIO:
        return self.path.open("rb") if self.path else io.BytesIO(self.data)


def listed(paths: Iterable[Path], note: Note) -> list[tuple[Path, bool]]:
    """Each file once, with whether it was named rather than found in a folder."""
    found: dict[Path, bool] = {}
    for path in paths:
        if not path.is_dir():
            found[path] = True
            continue
        wanted = [
            each
            for each in _inside(path, note)
            if _wanted(each.relative_to(path).as_posix(), str(each), partial(io.FileIO, each), note)
        ]
        if not wanted:
            raise InputError(f"{path}: the folder holds no {_KINDS} file")
        found = dict.fromkeys(wanted, False) | found
    return list(found.items())


def _inside(folder: Path, note: Note) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            yield path
        elif any(map(_LITTER.match, path.relative_to(folder).parts)):
            continue
        elif not path.is_dir():
            note(f"{path}: skipped: it is a broken link, or not a file")
        elif path.is_symlink():
            note(f"{path}: skipped: it is a link to a folder; name it to have it read")
        elif not os.access(path, os.R_OK | os.X_OK):
            note(f"{path}: skipped: the folder cannot be read")


def unpacked(files: Iterable[tuple[Path, bool]], note: Note) -> Iterator[ReportFile]:
    for path, named in files:
        try:
            with path.open("rb") as stream:
                file = ReportFile(str(path), b"", named, path=path if path.is_file() else None)
                yield from _Unpacking(note).files(file, stream, depth=0)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None


class _Unpacking:
    """One file's zips, with the limits counted over all of them."""

    def __init__(self, note: Note) -> None:
        self._note, self._members, self._bytes = note, 0, 0

    def files(
        self, file: ReportFile, stream: IO[bytes] | gzip.GzipFile, depth: int
    ) -> Iterator[ReportFile]:
        data = stream.read(first := min(_SMALL_BYTES, LARGE_BYTES))
        if len(data) == first:
            data += stream.read(LARGE_BYTES - first)
        file = file._replace(data=data)
        if len(file.data) < LARGE_BYTES:
            yield from self._members_of(file._replace(path=None), depth)
        elif file.path:
            yield from self._members_of(file, depth)
        else:
            with tempfile.TemporaryDirectory() as folder:
                path, piece, size = Path(folder, "unpacked"), file.data, 0
                while piece:
                    _refuse_size(file.source, size := size + len(piece))
                    try:
                        with path.open("ab") as copy:
                            copy.write(piece)
                    except OSError as error:
                        raise no_room(error) from None
                    piece = stream.read(LARGE_BYTES)
                yield from self._members_of(file._replace(path=path), depth)

    def _members_of(self, file: ReportFile, depth: int) -> Iterator[ReportFile]:
        kind = kind_of(file.data[:512])
        if not (gzipped := kind is Kind.GZIP) and kind not in (Kind.ZIP, Kind.XLSX):
            yield file
            return
        try:
            with file.open() as stream:
                if gzipped:
                    self._count(file.source, 1, 0, depth - 1)
                    inner = gzip.GzipFile(fileobj=stream)
                    yield from self.files(file._replace(path=None), inner, depth + 1)
                else:
                    yield from self._zipped(file, zipfile.ZipFile(stream), depth)
        except _DAMAGED as error:
            what = "gzip data" if gzipped else "zip"
            cause = f"the {what} is damaged or cut short: {error}"
            raise InputError(f"{file.source}: {cause}") from None

    def _zipped(
        self, file: ReportFile, archive: zipfile.ZipFile, depth: int
    ) -> Iterator[ReportFile]:
        if "[Content_Types].xml" in archive.namelist():  # a workbook is a zip too
            yield file
            return
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        self._count(file.source, len(members), sum(each.file_size for each in members), depth)
        for member in members:
            source, opened = f"{file.source}: {member.filename}", partial(archive.open, member)
            if not member.is_dir() and _wanted(member.filename, source, opened, self._note):
                with opened() as stream:
                    inner = ReportFile(source, b"", False, file.share / len(members))
                    yield from self.files(inner, stream, depth + 1)

    def _count(self, source: str, members: int, size: int, depth: int) -> None:
        self._members, self._bytes = self._members + members, self._bytes + size
        if depth >= MAX_ZIP_DEPTH:
            raise InputError(f"{source}: zips are nested more than {MAX_ZIP_DEPTH} deep")
        if self._members > MAX_ZIP_MEMBERS:
            raise InputError(f"{source}: holds more than {MAX_ZIP_MEMBERS:,} files")
        _refuse_size(source, self._bytes)


def _refuse_size(source: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"{source}: unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")


def _wanted(name: str, source: str, opened: Callable[[], IO[bytes]], note: Note) -> bool:
    path = PurePosixPath(name)
    if any(map(_LITTER.match, path.parts)) or path.suffix == ".crc":
        return False
    if {"_temporary", "_delta_log"} & set(path.parts):
        note(f"{source}: skipped: it is a writer's working file")
        return False
    if path.suffix.lower() in SUFFIXES:
        return True
    with suppress(OSError), opened() as stream:
        if kind_of(stream.read(512)) is Kind.PARQUET:  # some writers give their parts no suffix
            return True
    note(f"{source}: skipped: not {_KINDS}")
    return False
