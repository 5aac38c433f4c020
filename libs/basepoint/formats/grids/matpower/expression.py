"""The MATLAB expressions that MATPOWER's data files use. Any other is refused, with its line."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from basepoint.errors import InputError
from basepoint.market.values import Floats, Indices

MAX_NESTING = 40
MAX_ELEMENTS = 20_000_000
MAX_ROW = 200_000
CONTINUED = "\v"  # stands for a continuation: a space that still counts as a line

# A number is a 1 × 1 matrix, a mask a matrix of booleans, and a cell array a list of rows.
Datum = Floats | str | list[list[Any]]

TEXT = r"'(?:[^'\n]|'')*'" + r'|"(?:[^"\n]|"")*"'
NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_NUMBER = r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?(?![\w.](?<!\.)|\.\d)"
_SPACE = re.compile(r"[^\S\n]*")
_PLAIN_ROW = re.compile(r"[-+.\deEInf, \t\v]+(?=[;\n\]])")
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_TESTS = {"==": np.equal, "~=": np.not_equal, "!=": np.not_equal, "<": np.less, ">": np.greater}
_TESTS |= {"<=": np.less_equal, ">=": np.greater_equal}
_BINARY: dict[str, Callable[[Floats, Floats], Any]] = {**_OPERATIONS, **_TESTS}
_BINARY |= {"&": np.logical_and, "|": np.logical_or}
_LOOSEST_FIRST = (r"\|", "&", r"[=~!<>]=|[<>]")


class ExpressionReader:
    """A cursor over a script with no comments. A struct's fields are variables with a dot."""

    def __init__(self, text: str, source: str, variables: dict[str, Datum]) -> None:
        self.text, self.source, self.variables = text, source, variables
        self.position = 0
        self._in_row = [False]  # inside [] or {}, a space can end an element
        self._ends: list[int] = []  # what `end` means in each open subscript

    def refusal(self, cause: str) -> InputError:
        line = 1 + sum(self.text.count(end, 0, self.position) for end in ("\n", CONTINUED))
        return InputError(f"{self.source}: line {line}: {cause}")

    def unreadable(self) -> InputError:
        rest = self.text[self.position : self.position + 200].strip()
        if not rest:
            return self.refusal("the file is cut short")
        return self.unsupported(
            f"cannot read {rest.splitlines()[0][:40]!r}: only tables and plain edits are read"
        )

    def unsupported(self, cause: str) -> InputError:
        return self.refusal(
            f"{cause}. If this is valid MATLAB, load the case in MATPOWER and write it with "
            "savecase"
        )

    def take(self, pattern: str) -> str | None:
        """The next text, if it matches."""
        space = _SPACE.match(self.text, self.position)
        found = re.compile(pattern).match(self.text, space.end() if space else self.position)
        if found is None:
            return None
        self.position = found.end()
        return found.group()

    def expect(self, pattern: str) -> str:
        found = self.take(pattern)
        if found is None:
            raise self.unreadable()
        return found

    def expression(self, *, in_row: bool = False) -> Datum:
        if len(self._in_row) > MAX_NESTING:
            raise self.refusal("the brackets are nested too deeply")
        self._in_row.append(in_row)
        value = self._logical(0)
        self._in_row.pop()
        return value

    def numbers(self, value: Datum) -> Floats:
        if not isinstance(value, np.ndarray):
            raise self.unsupported("there is text where a number is needed")
        return value

    def subscripts(self, table: Floats) -> tuple[Indices, ...]:
        """The rows and columns in `(rows, columns)`, read from after the opening bracket."""
        chosen = []
        for size, closing in zip(table.shape, (",", r"\)"), strict=True):
            wanted = np.arange(1.0, size + 1)
            if not self.take(":"):
                self._ends.append(size)
                wanted = self.numbers(self.expression()).ravel("F")
                self._ends.pop()
            if wanted.dtype == bool:
                wanted = np.flatnonzero(wanted) + 1.0
            if not np.isin(wanted, np.arange(1, size + 1)).all():
                raise self.unsupported(f"a subscript is not a whole number from 1 to {size}")
            chosen.append(wanted.astype(np.intp) - 1)
            self.expect(closing)
        if len(chosen[0]) * len(chosen[1]) > MAX_ELEMENTS:
            raise self.refusal(f"a table is larger than the limit of {MAX_ELEMENTS:,} numbers")
        return np.ix_(*chosen)

    def _logical(self, level: int) -> Datum:
        if level == len(_LOOSEST_FIRST):
            return self._range()
        value = self._logical(level + 1)
        while operator := self.take(_LOOSEST_FIRST[level]):
            value = self._apply(operator, value, self._logical(level + 1))
        return value

    def _range(self) -> Datum:
        parts = [self._sum()]
        while self.take(":"):
            parts.append(self._sum())
        if len(parts) == 1:
            return parts[0]
        bounds = np.concatenate([self.numbers(part).ravel() for part in parts]).astype(float)
        whole = (bounds == np.round(bounds)) & (np.abs(bounds) <= MAX_ELEMENTS / 2)
        if len(parts) > 3 or len(bounds) != len(parts) or not whole.all():
            raise self.unsupported("a range is read only of whole numbers up to ten million")
        step = bounds[1] if len(bounds) == 3 else 1.0
        return np.arange(bounds[0], bounds[-1] + step / 2, step)[None] if step else np.empty((1, 0))

    def _sum(self) -> Datum:
        value = self._product()
        # In a row, "1 -2" is two elements, while "1 - 2" and "1-2" are one.
        while sign := self.take(r"(?<!\s)[+-]|[+-](?=\s)" if self._in_row[-1] else "[+-]"):
            value = self._apply(sign, value, self._product())
        return value

    def _product(self) -> Datum:
        value = self._signed(self._power)
        while operator := self.take(r"\.?[*/]"):
            value = self._apply(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Datum]) -> Datum:
        if self.take("[~!]"):
            return np.asarray(self.numbers(operand()) == 0)
        signs = self.take(r"[+-]+")
        return (-1.0) ** signs.count("-") * self.numbers(operand()) if signs else operand()

    def _power(self) -> Datum:
        value = self._operand()
        while operator := self.take(r"\.?\^"):
            value = self._apply(operator, value, self._signed(self._operand))
        return value

    def _apply(self, operator: str, first: Datum, second: Datum) -> Floats:
        left, right = self.numbers(first), self.numbers(second)
        by_element = {
            "*": left.size == 1 or right.size == 1,
            "/": right.size == 1,
            "^": left.size == right.size == 1,
        }.get(operator, left.shape == right.shape or 1 in (left.size, right.size))
        if not by_element:
            raise self.unsupported(f"{operator!r} is read only where it works element by element")
        return np.asarray(_BINARY[operator.lstrip(".")](left * 1.0, right * 1.0))

    def _operand(self) -> Datum:
        if name := self.take(NAME):
            return self._named(name)
        if number := self.take(_NUMBER):
            return np.array([[float(number.lower().replace("d", "e"))]])
        if quoted := self.take(TEXT):
            return quoted[1:-1].replace(quoted[0] * 2, quoted[0])
        opening = self.expect(r"[(\[{]")
        if opening == "(":
            value = self.expression()
            self.expect(r"\)")
            return value
        rows = self._rows(r"\]" if opening == "[" else r"\}")
        return rows if opening == "{" else np.array(rows) if rows else np.empty((0, 0))

    def _named(self, name: str) -> Datum:
        if name == "end" and self._ends:
            return np.array([[float(self._ends[-1])]])
        called = self.take(r"(?<!\s)\(" if self._in_row[-1] else r"\(")
        if name in self.variables:
            value = self.variables[name]
            return self.numbers(value)[self.subscripts(self.numbers(value))] if called else value
        if not (called and name in (*_FUNCTIONS, "find")):
            raise self.unsupported(
                f"{name[:40]!r} is not a number, a variable or a function read here"
            )
        argument = self.numbers(self.expression()) * 1.0
        self.expect(r"\)")
        if name == "find":
            found: Floats = np.flatnonzero(argument.T).astype(float) + 1
            return found[None] if len(argument) == 1 else found[:, None]
        return _FUNCTIONS[name](argument)

    def _rows(self, closing: str) -> list[list[Any]]:
        rows: list[list[Any]] = []
        while self.take(r"[\s;]*") is not None and not self.take(closing):
            row = self._plain_row() or self._row(closing)
            if rows and len(row) != len(rows[0]):
                raise self.refusal(
                    f"this row has {len(row)} columns, and the table's first has {len(rows[0])}"
                )
            rows.append(row)
            if len(rows) * len(row) > MAX_ELEMENTS:
                raise self.refusal(f"a table is larger than the limit of {MAX_ELEMENTS:,} numbers")
        return rows

    def _plain_row(self) -> list[float] | None:
        """Nearly every row is numbers alone, and is read a hundred times faster this way."""
        found = _PLAIN_ROW.match(self.text, self.position)
        if found is None or re.search(r",\s*,", found.group()):
            return None
        try:
            row = list(map(float, found.group().replace(",", " ").split()))
        except ValueError:
            return None
        self.position = found.end() if row else self.position
        return row

    def _row(self, closing: str) -> list[Any]:
        row: list[Any] = []
        while self.take(rf"(?=[;\n]|{closing})") is None:
            element = self.expression(in_row=True)
            if closing != r"\]":
                row.append(element)
            elif len(part := self.numbers(element)) == 1 and len(row) + part.size <= MAX_ROW:
                row += part[0].tolist()
            else:
                raise self.unsupported("a table is built from other tables, which is not read here")
            self.expect(rf",|(?<=\s)|(?=[;\n]|{closing})")
        return row
