"""XML as a small tree with line numbers. Prefixes are dropped, and DTDs and entities refused."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO
from xml.parsers import expat

from basepoint.errors import InputError
from basepoint.formats.files.text import decode

MAX_DEPTH = 32
MAX_ELEMENTS = 1_000_000

_PIECE_BYTES = 4 << 20
_TOO_DEEP = f"elements are nested deeper than the limit of {MAX_DEPTH}"
_NO_DTD = "DTDs and entities are refused; remove the DOCTYPE"
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]{0,200}>")
_ENCODING = re.compile(rb"\s*<\?xml\s[^>]{0,200}?encoding\s*=\s*[\"']([^\"'>]{0,40})")
# Python knows these by name, but they are not character sets.
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}
_CUT_SHORT = {
    expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS],
    expat.errors.codes[expat.errors.XML_ERROR_UNCLOSED_TOKEN],
}


@dataclass(slots=True)
class Element:
    name: str
    line: int
    text: str  # without the space around it
    children: list["Element"]


def _text(data: bytes, source: str) -> str:
    declared = _ENCODING.match(data)  # never after a byte-order mark, which has the last word
    name = declared[1].decode("ascii", "replace").strip() if declared else "utf-8"
    try:
        charset = codecs.lookup(name).name
        if charset in _NOT_CHARSETS:
            raise LookupError
        # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        return decode(data, source) if charset.startswith("utf") else data.decode(charset)
    except UnicodeDecodeError as error:
        raise InputError(f"{source}: byte {error.start} is not {name}, as declared") from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise InputError(f"{source}: the declared encoding {name!r} is not known") from None


def parse_xml(data: bytes, source: str) -> Element:
    """
    >>> root = parse_xml(b"<a:Set xmlns:a='x'>\\n<a:mw> 5 </a:mw></a:Set>", "set.xml")
    >>> root.name, root.children
    ('Set', [Element(name='mw', line=2, text='5', children=[])])
    """
    text = _undeclared(data, source)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = Element("", 0, "", [])
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]
    count = 0

    def refusal(cause: str) -> InputError:
        return InputError(f"{source}: line {parser.CurrentLineNumber}: {cause}")

    def start(name: str, _: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > MAX_DEPTH:
            raise refusal(_TOO_DEEP)
        if count > MAX_ELEMENTS:
            raise refusal(f"there are more than the limit of {MAX_ELEMENTS:,} elements")
        element = Element(name.rpartition(":")[2], parser.CurrentLineNumber, "", [])
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(_: str) -> None:
        element, pieces = open_elements.pop()
        element.text = "".join(pieces).strip()

    def doctype(*_: object) -> None:
        raise refusal(_NO_DTD)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype  # an entity can be declared nowhere else
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise _ill_formed(error, source) from None
    return document.children[0]


def xml_records(stream: BinaryIO, source: str) -> Iterator[dict[str, str]]:
    """The rows of a report of any size: each element whose children hold only text."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    found: list[dict[str, str]] = []
    open_cells: list[dict[str, str]] = [{}]
    text: list[str] = []
    is_leaf = False

    def refusal(cause: str) -> InputError:
        return InputError(f"{source}: line {parser.CurrentLineNumber}: {cause}")

    def start(_: str, __: dict[str, str]) -> None:
        nonlocal is_leaf
        is_leaf = True
        if len(open_cells) > MAX_DEPTH:
            raise refusal(_TOO_DEEP)
        open_cells.append({})
        text.clear()

    def end(name: str) -> None:
        nonlocal is_leaf
        if cells := open_cells.pop():
            found.append(cells)
        elif is_leaf:
            name = name.rpartition(":")[2]
            cell = "".join(text).strip()
            if open_cells[-1].setdefault(name, cell) != cell:
                raise refusal(f"{name} is given twice in one row")
        is_leaf = False

    def doctype(*_: object) -> None:
        raise refusal(_NO_DTD)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, doctype
    piece: bytes | str = stream.read(_PIECE_BYTES)
    if isinstance(piece, bytes) and len(piece) < _PIECE_BYTES:  # the whole, so mend its encoding
        piece = _undeclared(piece, source)
    try:
        while piece:
            parser.Parse(piece, False)
            yield from found
            found.clear()
            piece = stream.read(_PIECE_BYTES)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise _ill_formed(error, source) from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise InputError(
            f"{source}: the declared encoding is not known; save it as UTF-8"
        ) from None
    yield from found


def _undeclared(data: bytes, source: str) -> str:
    text = _text(data, source).lstrip("\ufeff").rstrip("\x1a\x00")
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    return text


def _ill_formed(error: expat.ExpatError, source: str) -> InputError:
    cause = "it is cut short" if error.code in _CUT_SHORT else expat.ErrorString(error.code)
    place = f"line {error.lineno}, column {error.offset + 1}"
    return InputError(f"{source}: {place}: not well-formed XML: {cause}")
