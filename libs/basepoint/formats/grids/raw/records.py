"""The text of a PSS/E RAW file as sections of records, with each version's order of fields."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isfinite, nan

from basepoint.errors import InputError
from basepoint.formats.grids.raw.fields import fields_of

VERSIONS = range(29, 36)
MOST_NOTES_OF_A_KIND = 10
MAX_LINE_LENGTH = 4096

_SECTIONS = (
    *("bus", "load", "shunt", "generator", "branch", "switch", "transformer", "area", "dc", "vsc"),
    *("correction", "multi-terminal", "multi-section", "zone", "transfer", "owner", "facts"),
    *("switched shunt", "gne", "induction", "substation"),
)
_SECTION_END = re.compile(r"\s*0(?:[\s,]*(?:/|$)|[\s,]+[A-Za-z]{3})")
_SAVE_AS = "save the case as RAW version 33, 34 or 35"
_RATES = " RATE1 RATE2" + " _" * 10


def _section_names(version: int) -> list[str]:
    """Until version 30 a fixed shunt is part of its bus, and switched shunts come earlier."""
    names = [name for name in _SECTIONS if name != "switch" or version >= 34]
    if version <= 30:
        names = [name for name in names if name not in ("shunt", "switched shunt")]
        names.insert(names.index("correction"), "switched shunt")
    return names


def _layouts(version: int) -> dict[str, str]:
    rates, since_35 = " RATE1 RATE2 _" if version < 34 else _RATES, " _" * (version >= 35)
    return {
        "case": "IC SBASE REV",
        "bus": "I NAME BASKV IDE" + " GL _" * (version <= 30) + " AREA",
        "load": "I ID STATUS _ _ PL _ IP _ YP _ _ _ _" + " DGENP _ DGENF" * (version >= 34),
        "shunt": "I ID STATUS GL",
        "generator": f"I ID PG _ _ _ _ _{since_35} _ _ _ _ _ _ STAT _ PT PB{since_35}"
        + " _" * 8
        + " WMOD",
        "branch": f"I J CKT R X _{' _' * (version >= 34)}{rates} GI _ GJ _ STAT",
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
    source: str
    line: int

    @property
    def place(self) -> str:
        return f"{self.source}: line {self.line}"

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


_Line = tuple[int, list[str], str]  # its number, its fields and its text


def _has_rating_for_name(fields: list[str], text: str) -> bool:
    seventh = "".join(fields[6:7])
    quotes = len(re.findall("['\"]", text.partition("/")[0]))
    return quotes <= 2 and len(fields) <= 24 and seventh.replace(".", "", 1).isdigit()


class RawFile:
    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self._notes: dict[str, list[str]] = {}
        self._first_lines: dict[tuple[str, ...], int] = {}
        self._uses: Counter[str] = Counter()
        numbered = enumerate(re.split(r"\r\n?|\n", text.rstrip("\x1a")), start=1)
        lines = ((n, line) for n, line in numbered if not line.lstrip().startswith("@!"))
        number, first = next(((n, line) for n, line in lines if line.strip()), (1, ""))
        case = Record(self._fields(number, first), _POSITIONS[33]["case"], source, number)
        if case.code("REV", 0) not in (0, *VERSIONS):
            raise case.error(f"gives version {case.text('REV')}; {_SAVE_AS}")
        if case.code("IC", 0) != 0:
            raise case.error("IC is not 0: the file holds changes to a case, not a whole one")
        self.base_mva = case.number("SBASE", 100.0)
        if self.base_mva <= 0:
            raise case.error(f"SBASE must be above 0, not {self.base_mva:g}")
        next(lines, None), next(lines, None)  # two lines of title, which may hold anything
        sections, ends, whole = self._split(lines, has_options=case.code("REV", 0) >= 34)
        self.version = case.code("REV", 0) or self._version_by_layout(case, sections, ends)
        for number, line in lines:
            if whole and re.match(r"\s*-?[1-9]\d*\s*[, ]", line):
                after = replace(case, line=number)
                self.note(after, "records", "follows the Q that ends the case, and is not read")
                break
        names = _section_names(self.version)
        # Some programs leave out the switching devices, and say so in the comment.
        if self.version >= 34 and "BEGIN TRANSF" in "".join(ends[4:5]):
            names.remove("switch")
        if not whole and len(ends) <= names.index("facts"):
            raise InputError(
                f"{source}: is cut short in its {names[len(ends)]} data: no Q line ends it"
            )
        self._sections = dict(zip(names, sections, strict=False))
        self._sections["substation"] = [x for rest in sections[len(names) - 1 :] for x in rest]
        for shunt in self.records("shunt"):
            if any(shunt.fields[8:]):
                raise shunt.error(
                    f"is not a fixed shunt, which version {self.version} has here; "
                    "correct the version on the first line"
                )

        branches = self._sections.get("branch", []) if self.version >= 34 else []
        if branches and all(_has_rating_for_name(*branch[1:]) for branch in branches):
            raise self.records("branch")[0].error(
                f"has a number where a branch of version {self.version} has its name; "
                "correct the version on the first line"
            )

    def records(self, section: str) -> list[Record]:
        positions = _POSITIONS[self.version].get(section, {})
        found = self._sections.get(section, [])
        return [Record(fields, positions, self.source, number) for number, fields, _ in found]

    def following(self, lines: Iterator[Record], first: Record, kind: str) -> Record:
        """The next line of a record that has several."""
        line = next(lines, None)
        if line is None:
            raise first.error(f"the record lacks its {kind} line")
        return replace(line, positions=_POSITIONS[self.version][kind])

    def note(self, record: Record, kind: str, words: str) -> None:
        """`kind` says in the plural what the note is about, to count those that are not shown."""
        self._notes.setdefault(kind, []).append(f"{record.place}: {words}")

    def notes(self) -> Iterator[str]:
        for kind, notes in self._notes.items():
            yield from notes[:MOST_NOTES_OF_A_KIND]
            if len(notes) > MOST_NOTES_OF_A_KIND:
                yield f"{self.source}: and {len(notes) - MOST_NOTES_OF_A_KIND:,} more {kind}"

    def name(self, record: Record, noun: str, buses: list[str], id_field: str) -> str:
        """The buses and the id. An element that repeats an earlier one's gets `#2`, `#3`..."""
        label = record.text(id_field, "1")
        name = "G" * (noun == "generator") + "-".join([*buses, label])
        first = self._first_lines.setdefault((noun, label.lower(), *sorted(buses)), record.line)
        self._uses[key := f"{noun} {name.lower()}"] += 1
        if self._uses[key] > 1:
            name += f"#{self._uses[key]}"
        if first != record.line:
            kept = f", this one as {name}" if noun in ("branch", "generator") else ""
            self.note(
                record,
                f"repeated {noun} ids",
                f"the {noun} at {'-'.join(buses)} repeats the id {label!r} of line {first}; "
                f"both are kept{kept}",
            )
        return name

    def _split(
        self, lines: Iterator[tuple[int, str]], *, has_options: bool
    ) -> tuple[list[list[_Line]], list[str], bool]:
        """The sections, the line that ends each, and whether a Q ends the file.

        Options, each led by a keyword, come before the buses.
        """
        sections: list[list[_Line]] = [[]]
        ends: list[str] = []
        for number, line in lines:
            is_end = bool(_SECTION_END.match(line))
            fields = ["0"] if is_end else self._fields(number, line)
            if not any(fields):
                continue
            if fields[0].upper() == "Q" and not any(fields[1:]):
                return sections, ends, True
            if has_options and (is_end or fields[0][:1].isalpha()):
                has_options = not is_end
                continue
            has_options = False
            if is_end:
                sections.append([])
                ends.append(line.upper())
            else:
                sections[-1].append((number, fields, line))
        return sections, ends, False

    def _version_by_layout(self, case: Record, sections: list[list[_Line]], ends: list[str]) -> int:
        """The first line has a version only from 31 on. In what is read, 29 is as 30, and 31 as 33.

        The third section holds generators until version 30, and then the shorter fixed shunts.
        """
        buses, _, third, fourth, fifth = ([x[1] for x in s] for s in [*sections, *[[]] * 4][:5])
        is_old = any(len(fields) > 8 for fields in third) or (
            any(len(fields) == 11 for fields in buses) and "SHUNT" not in "".join(ends[:3])
        )
        branches = fourth if is_old else fifth
        # Until version 27 a branch has a tap where its status is now; from 34 it has 12 ratings.
        is_other = any("." in "".join(fields[13:14]) or any(fields[24:]) for fields in branches)
        named_later = any(re.match(r"\s*\d+[\s,]+\d[\s,][^']*'", x[2]) for x in sections[0])
        if is_other or named_later or not (buses and buses[0][0].lstrip("-").isdigit()):
            raise case.error(f"gives no version, and is not laid out as 29 to 33; {_SAVE_AS}")
        family = "29 or 30" if is_old else "31 to 33"
        self.note(case, "versions", f"gives no version; by its layout it is read as {family}")
        return 30 if is_old else 33

    def _fields(self, number: int, line: str) -> list[str]:
        place = f"{self.source}: line {number}"
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"{place}: is longer than {MAX_LINE_LENGTH} characters")
        try:
            return fields_of(line)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
