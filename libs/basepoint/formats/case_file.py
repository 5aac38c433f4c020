"""The case file: JSON, optionally gzipped."""

from os import PathLike
from pathlib import Path
from typing import Any

from basepoint.errors import InputError
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.text import decode, read_bytes, write_bytes
from basepoint.market.case import CASE_FORMAT, Case
from basepoint.market.refusals import validated


def load_case(path: str | PathLike[str]) -> Case:
    """Read a case. A bad one raises `InputError`, naming the file, the item and the cause."""
    return case_from(parse_json(json_text(read_bytes(Path(path)), str(path)), str(path)), str(path))


def json_text(data: bytes, source: str, wanted: str = "a case") -> str:
    """Text of no known kind may be damaged JSON, and the parser says where."""
    kind = kind_of(data)
    if kind not in (Kind.JSON, Kind.TEXT, Kind.EMPTY):
        raise kind.refusal(source, wanted)
    return decode(data, source)


def case_from(document: Any, source: str) -> Case:
    require_format(document, CASE_FORMAT, source)
    return validated(Case, document, source)


def require_format(document: Any, expected: str, source: str) -> None:
    if not isinstance(document, dict):
        raise InputError(f"{source}: must be a JSON object with the format {expected!r}")
    found = document.get("format")
    if found is None:
        raise InputError(f"{source}: format: is missing; it must be {expected!r}")
    if found != expected:
        later = str(found).startswith(expected.rstrip("0123456789"))
        advice = "; upgrade Basepoint to read a later format" if later else ""
        if str(found).startswith("basepoint.study") and not later:
            advice = "; open a saved study with `basepoint study`"
        raise InputError(
            f"{source}: format: this release reads {expected!r}, not {found!r}{advice}"
        )


def case_json(case: Case) -> str:
    """Every rule is written out, so that a change of a default cannot change a saved case."""
    return case.model_dump_json(exclude_none=True)


def save_case(case: Case, path: str | PathLike[str]) -> None:
    write_bytes(Path(path), case_json(case).encode())
