"""Any file of submissions: a BidSet, JSON, CSV or xlsx. The content decides, not the name."""

import io
import re
import zipfile
import zlib
from pathlib import Path

from basepoint.errors import InputError
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.text import decode, read_bytes
from basepoint.formats.submission_draft import SubmissionFile, require_count
from basepoint.market.refusals import validated
from basepoint.submissions.item_times import covered, resolved
from basepoint.submissions.items import (
    Action,
    Batch,
    ReserveOffer,
    Submission,
    Unreadable,
    read_item,
)

__all__ = ["SubmissionFile", "parse_submissions", "read_submissions", "withdrawn"]

MAX_SUBMISSION_BYTES = 64 << 20  # of a file, and of a workbook unpacked
MAX_TABLE_CELLS = 20_000_000  # rows by the widest row, blank cells too
MAX_TABLE_ROWS = 1_100_000


def read_submissions(path: Path) -> SubmissionFile:
    return parse_submissions(read_bytes(path, MAX_SUBMISSION_BYTES), str(path))


def parse_submissions(data: bytes, source: str) -> SubmissionFile:
    """An item that cannot be read becomes an `Unreadable`. A fault of the whole file raises."""
    kind = kind_of(data)
    if kind is Kind.JSON:
        return SubmissionFile(_json_batch(data, source), "json")
    from basepoint.formats.ercot.bidsets.reader import parse_bidset

    if kind is Kind.XML:
        return parse_bidset(data, source)
    if kind is Kind.PARQUET:
        raise InputError(f"{source}: submissions are not taken as Parquet; save them as CSV")
    if kind is Kind.ZIP:
        _workbook_size(data, source)  # says so if it is a damaged workbook
    if kind not in (Kind.XLSX, Kind.XLS, Kind.DELIMITED, Kind.TEXT, Kind.EMPTY):
        raise kind.refusal(source, "a file of submissions")
    from basepoint.formats.submissions.table import parse_submission_table  # pyarrow loads slowly

    rows, columns = _workbook_size(data, source) if kind is Kind.XLSX else _text_size(data)
    if rows > MAX_TABLE_ROWS or rows * columns > MAX_TABLE_CELLS:
        limits = f"{MAX_TABLE_ROWS:,} rows or {MAX_TABLE_CELLS:,} cells"
        raise InputError(f"{source}: the table, with its blank cells, has more than {limits}")
    return parse_submission_table(data, source)


def _json_batch(data: bytes, source: str) -> Batch:
    """A batch, a list of submissions, or one submission."""
    document = parse_json(decode(data, source), source)
    if isinstance(document, list):
        document = {"items": document}
    elif "kind" in document:
        document = {"items": [document]}
    if isinstance(document.get("items"), list):
        require_count(len(document["items"]), source)
    return validated(Batch, document, source)


def _text_size(data: bytes) -> tuple[int, int]:
    rows = max(data.count(b"\n"), data.count(b"\r")) + 1
    others = bytes(set(range(256)) - set(b",;\t|\r\n"))
    lines = data.translate(None, others).splitlines() if rows <= MAX_TABLE_ROWS else []
    return rows, max(map(len, lines), default=0) + 1


def _workbook_size(data: bytes, source: str) -> tuple[int, int]:
    """A small workbook can unpack to much, or name one far cell and so imply a vast table."""
    rows, columns = 0, 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_SUBMISSION_BYTES:
                raise InputError(f"{source}: unpacks to over {MAX_SUBMISSION_BYTES >> 20} MiB")
            for sheet in (name for name in archive.namelist() if "worksheets/" in name):
                content = archive.read(sheet)
                rows += max(map(int, re.findall(rb'row r="(\d{1,9})', content)), default=0)
                for letters in set(re.findall(rb'c r="([A-Z]{1,3})', content)):
                    place = sum((c - 64) * 26**n for n, c in enumerate(reversed(letters)))
                    columns = max(columns, place)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: not an xlsx workbook, or a damaged one: {error}") from None
    return rows, columns


def withdrawn(file: SubmissionFile, reason: str | None = None) -> SubmissionFile:
    """Withdrawals of the very times that a file submits. Gaps between them are left alone."""
    pairs = [
        (withdrawal, {"": file.places[index][""]} if file.places else {})
        for index, item in enumerate(file.batch.items)
        for withdrawal in _withdrawals(item, reason)
    ]
    require_count(len(pairs), "the withdrawal")
    batch = Batch(trading_date=file.batch.trading_date, items=tuple(item for item, _ in pairs))
    return SubmissionFile(batch, file.form, tuple(at for _, at in pairs if at))


def _withdrawals(item: Submission, reason: str | None) -> list[Submission]:
    if isinstance(item, Unreadable):
        return [item]
    changes = {"action": Action.WITHDRAW, "reason": reason or item.reason}
    whole = item.model_copy(update=changes)
    if not item.PARTS or isinstance(item, ReserveOffer):  # its blocks say which types go
        return [read_item(dict(whole))]
    named = item.model_dump(include={"kind", "external_id", *item.SUBJECT}) | changes
    # Faulty times are left in, so that the rules reject them and nothing is guessed.
    spans = covered(resolved(whole))
    return [read_item(named | span._asdict()) for span in spans] or [read_item(dict(whole))]
