"""The text of a PSS/E RAW file as sections of records, with each version's order of fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite, nan

from basepoint.errors import InputError

VERSIONS = (32, 33, 34, 35)
MAX_LINE_LENGTH = 4096

_SECTIONS = (
    *("bus", "load", "shunt", "generator", "branch", "switch", "transformer", "area", "dc", "vsc"),
    *("correction", "multi-terminal", "multi-section", "zone", "transfer", "owner", "facts"),
    *("switched shunt", "gne", "induction"),
)
# Fields are parted by a comma or by blanks. A quote closes only at a field's end: 'O'BRIEN'.
_FIELD = re.compile(r"""\s*(?:(['"])(.*?)\1(?=[\s,/]|$)|([^\s,/]*))\s*(,|/.*)?""")
_RATES = " RATE1 RATE2" + " _" * 10


def _layouts(version: int) -> dict[str, str]:
    rates, since_35 = " RATE1 RATE2 _" if version < 34 else _RATES, " _" * (version >= 35)
    return {
        "case": "IC SBASE REV",
        "bus": "I NAME BASKV IDE AREA",
        "load": "I ID STATUS _ _ PL _ IP _ YP _ _ _ _" + " DGENP _ DGENF" * (version >= 34),
        "shunt": "I ID STATUS GL",
        "generator": f"I ID PG _ _ _ _ _{since_35} _ _ _ _ _ _ STAT _ PT PB{since_35}"
        + " _" * 8
        + " WMOD",
        "branch": f"I J CKT R X _{' _' * (version >= 34)}{rates} _ _ _ _ STAT",
        "switch": f"I J CKT X{rates} STAT",
        "transformer": "I J K CKT CW CZ _ _ _ _ _ STAT" + " _" * 9 + " ZCOD",
        "impedance": "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1",
        "winding": f"WINDV NOMV ANG{rates} COD _{since_35} _ _ _ _ _ TAB",
        "dc": "NAME MDC RDC SETVL VSCHD",
        "vsc": "NAME MDC",
        "converter": "I TYPE _ DCSET",
        "multi-terminal": "NAME NCONV NDCBS NDCLN MDC",
        "facts": "NAME I J MODE",
        "induction": "I ID STAT" + " _" * 10 + " PSET",
    }


_POSITIONS = {
    version: {
        kind: {name: position for position, name in enumerate(layout.split())}
        for kind, layout in _layouts(version).items()
    }
    for version in VERSIONS
}


@dataclass(frozen=True)
class Record:
    """One line. A field that is blank or left off takes its default, if it has one."""

    fields: list[str]
    positions: dict[str, int]
    place: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def text(self, name: str, default: str = "") -> str:
        position = self.positions.get(name, len(self.fields))
        return (self.fields[position] if position < len(self.fields) else "") or default

    def number(self, name: str, default: float | None = None) -> float:
        if text := self.text(name):
            return self._parsed(name, text)
        if default is None:
            raise self.error(f"{name} is missing")
        return default

    def numbers(self) -> list[float]:
        return [self._parsed("each field", text or "0") for text in self.fields]

    def code(self, name: str, default: int | None = None, allowed: range | None = None) -> int:
        value = self.number(name, default)
        if value != int(value) or (allowed is not None and int(value) not in allowed):
            wanted = f"{allowed[0]} to {allowed[-1]}" if allowed else "a whole number"
            raise self.error(f"{name} must be {wanted}, not {value:g}")
        return int(value)

    def bus(self, name: str) -> str:
        """A minus sign marks the metered end."""
        return str(abs(self.code(name)))

    def on(self, name: str) -> bool:
        return self.code(name, 1, range(2)) == 1

    def _parsed(self, name: str, text: str) -> float:
        try:
            value = float(text.replace("D", "E").replace("d", "e"))  # Fortran's exponent
        except ValueError:
            value = nan
        if not isfinite(value) or abs(value) > 1e15:
            raise self.error(f"{name} must be a number, not {text[:40]!r}")
        return value


class RawFile:
    def __init__(self, text: str, source: str) -> None:
        self.source = source
        numbered = enumerate(re.split(r"\r\n?|\n", text.rstrip("\x1a")), start=1)
        lines = ((n, line) for n, line in numbered if not line.lstrip().startswith("@!"))
        number, first = next(((n, line) for n, line in lines if line.strip()), (1, ""))
        case = Record(self._fields(number, first), _POSITIONS[33]["case"], self._place(number))
        if not case.text("REV") or case.code("REV") not in VERSIONS:
            found = f"version {case.text('REV')}" if case.text("REV") else "no version"
            raise case.error(f"gives {found}; save the case as RAW version 33, 34 or 35")
        if case.code("IC", 0) != 0:
            raise case.error("IC is not 0: the file holds changes to a case, not a whole one")
        self.version, self.base_mva = case.code("REV"), case.number("SBASE", 100.0)
        if self.base_mva <= 0:
            raise case.error(f"SBASE must be above 0, not {self.base_mva:g}")
        next(lines, None), next(lines, None)  # two lines of title, which may hold anything
        self._sections = self._split(lines)

    def records(self, section: str) -> list[Record]:
        positions = _POSITIONS[self.version].get(section, {})
        found = self._sections.get(section, [])
        return [Record(fields, positions, self._place(number)) for number, fields in found]

    def following(self, lines: Iterator[Record], first: Record, kind: str) -> Record:
        """The next line of a record that has several."""
        line = next(lines, None)
        if line is None:
            raise first.error(f"the record lacks its {kind} line")
        return Record(line.fields, _POSITIONS[self.version][kind], line.place)

    def _split(self, lines: Iterator[tuple[int, str]]) -> dict[str, list[tuple[int, list[str]]]]:
        names = [name for name in _SECTIONS if name != "switch" or self.version >= 34]
        sections: list[list[tuple[int, list[str]]]] = [[]]
        system_wide = self.version >= 34  # options, each led by a keyword, come before the buses
        for number, line in lines:
            fields = self._fields(number, line)
            if not any(fields):
                continue
            if fields[0].upper() == "Q" and not any(fields[1:]):
                break
            ends_section = fields[0] == "0" and not any(fields[1:])
            if system_wide and (ends_section or fields[0][:1].isalpha()):
                system_wide = not ends_section
                continue
            system_wide = False
            if not ends_section:
                sections[-1].append((number, fields))
                continue
            sections.append([])
            # Some programs leave out the switching devices, and say so in the comment.
            if len(sections) == 6 and names[5] == "switch" and "BEGIN TRANSF" in line.upper():
                sections.append([])
        else:
            if len(sections) <= names.index("switched shunt"):
                raise InputError(
                    f"{self.source}: is cut short in its {names[len(sections) - 1]} data: "
                    "no Q line ends it"
                )
        return dict(zip(names, sections, strict=False))

    def _fields(self, number: int, line: str) -> list[str]:
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"{self._place(number)}: is longer than {MAX_LINE_LENGTH} characters")
        found = _FIELD.findall(line.strip())[:-1]
        if any(bare.startswith(("'", '"')) for _, _, bare, _ in found):
            raise InputError(f"{self._place(number)}: a quote is not closed")
        return [" ".join(quoted.split()) or bare for _, quoted, bare, _ in found]

    def _place(self, number: int) -> str:
        return f"{self.source}: line {number}"
