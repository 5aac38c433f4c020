"""What a file is, from its first bytes. Its name and its encoding do not matter."""

import re
from enum import Enum

from basepoint.errors import InputError

HEAD_BYTES = 1 << 16

_TABLE_READERS = (
    "`basepoint spp` reads tables of prices, and `basepoint check` those of submissions"
)


class Kind(Enum):
    """Each has the words for it, and what to do with one that came to the wrong command."""

    EMPTY = "empty", ""
    GZIP = "gzipped twice", "unpack it first"
    ZIP = "a zip archive", "unpack it first, unless it holds prices for `basepoint spp`"
    OTHER_ARCHIVE = "a tar, 7z, RAR, bzip2, xz or Zstandard archive", "unpack it first"
    XLSX = "an Excel workbook", _TABLE_READERS
    XLS = "an old or encrypted Excel file", "save it as xlsx or CSV"
    PARQUET = "a Parquet table", _TABLE_READERS
    MAT = "a MATLAB .mat file", "`basepoint solve` reads a MATPOWER grid in one"
    MATPOWER = "a MATPOWER script", "`basepoint solve` reads a grid"
    RAW = "a PSS/E RAW grid", "`basepoint cct` reads it"
    RAWX = "a PSS/E RAWX grid", "save it as RAW version 33, 34 or 35"
    SAV = "a PSS/E saved case", "save it as RAW version 33, 34 or 35"
    JSON = "JSON", "`basepoint solve` reads a case, and `basepoint study` a study"
    XML = "XML", "`basepoint check` reads submissions, and `basepoint spp` ERCOT's reports"
    HTML = "a web page", "download the file itself, not the page that shows it"
    PDF = "a PDF document", "download the data itself"
    DELIMITED = "a table of text", _TABLE_READERS
    TEXT = "plain text", ""
    BINARY = "binary data of an unknown kind", ""

    def refusal(self, source: object, wanted: str) -> InputError:
        """`wanted` is what the reader takes, such as "a grid"."""
        words, advice = self.value
        return InputError(f"{source}: is {words}, not {wanted}" + (advice and f"; {advice}"))


_SIGNATURES = (
    (re.compile(rb"\x1f\x8b"), Kind.GZIP),
    (re.compile(rb"PK\x03\x04|PK\x05\x06"), Kind.ZIP),
    (re.compile(rb"\xd0\xcf\x11\xe0"), Kind.XLS),
    (re.compile(rb"PAR1[\x00-\x1f]"), Kind.PARQUET),
    (re.compile(rb"MATLAB \d\.\d MAT-file|.{124}(\x00\x01IM|\x01\x00MI)", re.S), Kind.MAT),
    (re.compile(rb"\x89HDF"), Kind.MAT),  # as Octave saves one
    (re.compile(rb"%PDF-"), Kind.PDF),
    (re.compile(rb"FuP_pHyS"), Kind.SAV),
    (
        re.compile(
            rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[ \x00]{2}"
            rb"|.{257}ustar\x0000",
            re.S,
        ),
        Kind.OTHER_ARCHIVE,
    ),
)
_OPENINGS = (
    (re.compile(r"(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)?<(!doctype\s+)?html\b", re.I), Kind.HTML),
    (re.compile("<"), Kind.XML),
    (re.compile(r'\{(?=.*?"network"\s*:\s*\{).*?"caseid"\s*:', re.S), Kind.RAWX),
    # With a comment or a fence before it, it is refused as JSON, which is the clearer message.
    (re.compile(r'/[/*]|```json|\{|\[\s*($|[\[\]{"]|[-\d.]+\s*[,\]])'), Kind.JSON),
    (re.compile("@!"), Kind.RAW),
)
_SCRIPT = re.compile(
    r"(^|;)[ \t]*(function[ \t\[][^\n=]{1,200}="
    r"|(\w+\.bus|(\w+\.)?baseMVA|mpc(\.\w+)?|chgtab)[ \t]*=)",
    re.M,
)
# A change code and other numbers; further down, a bus with a quoted name or the end of a section.
_RAW_CASE = re.compile(r"[01]([ \t,][ \t,\d.Ee+]*)?(/[^\n]*)?\n")
_RAW_RECORD = re.compile(r"^[ \t]*(0[ \t]*(/|$)|-?\d+[ \t,]+')", re.M)


def kind_of(data: bytes) -> Kind:
    """The kind of a whole file, or of its first `HEAD_BYTES`. Gzip is not looked into."""
    head = data[:HEAD_BYTES]
    for signature, kind in _SIGNATURES:
        if signature.match(head):
            return Kind.XLSX if kind is Kind.ZIP and _is_workbook(data) else kind
    text = _ascii_of(head)
    if text is None:
        return Kind.BINARY
    if not text:
        return Kind.EMPTY if len(data) <= HEAD_BYTES else Kind.TEXT
    for opening, kind in _OPENINGS:
        if opening.match(text):
            return kind
    if case := _RAW_CASE.match(text):
        quoted_name = re.search(r'^[ \t]*\d+[ \t,]+"', text, re.M)
        if _RAW_RECORD.search(text, case.end()) or (quoted_name and re.search("[./]", case[0])):
            return Kind.RAW
    if _SCRIPT.search(text) or not re.search(r"^[ \t]*[^%\s]", text, re.M):
        return Kind.MATPOWER
    return Kind.DELIMITED if re.search("[,;\t|]", text) else Kind.TEXT


def _is_workbook(data: bytes) -> bool:
    """A zip names its members at its end. An archive that stores a workbook does not, there."""
    directory = data[-HEAD_BYTES:]
    end = directory.rfind(b"PK\x05\x06")
    if end < 0:  # only the head, or cut short
        return data[30:].startswith((b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/"))
    size = int.from_bytes(directory[end + 12 : end + 16], "little")
    return b"xl/workbook." in directory[max(end - size, 0) : end]


def _ascii_of(head: bytes) -> str | None:
    """Enough of the text to know it by, in any encoding, or None if it is not text."""
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\x00" in head[:2]
    if wide:
        head = head.replace(b"\x00", b"")
    elif b"\x00" in head[:1024]:
        return None
    text = head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n\x1a").decode("latin-1")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:1024])) > len(text[:1024]) / 8:
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n")
