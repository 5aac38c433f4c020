"""A study as the bytes of its file, which the browser keeps between requests."""

import gzip
import io
import zlib

from basepoint.analysis.study import Study
from basepoint.errors import InputError
from basepoint.formats.case_file import case_json
from basepoint.formats.study_file import study_from
from basepoint.formats.text import decode

GZIP_MEDIA_TYPE = "application/gzip"
MAX_STUDY_BYTES = 64 << 20  # unpacked; 2,000 buses with 60 constraints take 3 MB


def study_bytes(study: Study) -> bytes:
    """Gzipped. With no saved output it is a plain case, which `basepoint solve` takes."""
    plain = not study.model_dump(exclude={"case"}, exclude_defaults=True)
    text = case_json(study.case) if plain else study.model_dump_json(exclude_none=True)
    return gzip.compress(text.encode(), 3, mtime=0)


def parse_study(data: bytes, source: str) -> Study:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_STUDY_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{source}: the gzip data is damaged or cut short: {error}") from None
    if len(data) > MAX_STUDY_BYTES:
        limit = f"the console's limit of {MAX_STUDY_BYTES >> 20} MiB"
        raise InputError(f"{source}: larger than {limit}; use `basepoint study`")
    return study_from(decode(data, source), source)
