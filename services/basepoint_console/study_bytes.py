"""A study as the bytes of its file, which the browser keeps between requests."""

import gzip

from basepoint.analysis.study import Study
from basepoint.formats.files.text import decode, unpacked
from basepoint.formats.study_file import study_from, study_json

GZIP_MEDIA_TYPE = "application/gzip"
MAX_STUDY_BYTES = 64 << 20  # unpacked


def study_bytes(study: Study) -> bytes:
    return gzip.compress(study_json(study).encode(), 3, mtime=0)


def parse_study(data: bytes, source: str) -> Study:
    return study_from(decode(unpacked(data, source, MAX_STUDY_BYTES), source), source)
