"""The MATLAB expressions that MATPOWER's data files use. Any other is refused, with its line."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from basepoint.errors import InputError
from basepoint.market.values import Floats, Indices

MAX_NESTING = 40
MAX_ELEMENTS = 20_000_000
CONTINUED = "\v"  # stands for a continuation: a space that still counts as a line

# A number is a 1 × 1 matrix, and a cell array a list of rows.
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


class ExpressionReader:
    """A cursor over a script with no comments. A struct's fields are variables with a dot."""

    def __init__(self, text: str, source: str, variables: dict[str, Datum]) -> None:
        self.text, self.source, self.variables = text, source, variables
        self.position = 0
        self._in_row = [False]  # inside [] or {}, a space can end an element

    def refusal(self, cause: str) -> InputError:
        line = 1 + sum(self.text.count(end, 0, self.position) for end in ("\n", CONTINUED))
        return InputError(f"{self.source}: line {line}: {cause}")

    def unreadable(self) -> InputError:
        rest = self.text[self.position : self.position + 200].strip()
        if not rest:
            return self.refusal("the file is cut short")
        return self.refusal(
            f"cannot read {rest.splitlines()[0][:40]!r}: only tables and plain arithmetic are "
            "read. If this is valid MATLAB, load the case in MATPOWER and write it with savecase"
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
        value = self._product()
        # In a row, "1 -2" is two elements, while "1 - 2" and "1-2" are one.
        while sign := self.take(r"(?<!\s)[+-]|[+-](?=\s)" if in_row else "[+-]"):
            value = self._apply(sign, value, self._product())
        self._in_row.pop()
        return value

    def numbers(self, value: Datum) -> Floats:
        if not isinstance(value, np.ndarray):
            raise self.refusal("there is text where a number is needed")
        return value

    def subscripts(self, table: Floats) -> tuple[Indices, ...]:
        """The rows and columns in `(rows, columns)`, read from after the opening bracket."""
        chosen = []
        for size, closing in zip(table.shape, (",", r"\)"), strict=True):
            wanted = np.arange(1.0, size + 1)
            if not self.take(":"):
                wanted = self.numbers(self.expression()).ravel()
            if not np.isin(wanted, np.arange(1, size + 1)).all():
                raise self.refusal(f"a subscript is not a whole number from 1 to {size}")
            chosen.append(wanted.astype(np.intp) - 1)
            self.expect(closing)
        if len(chosen[0]) * len(chosen[1]) > MAX_ELEMENTS:
            raise self.refusal(f"a table is larger than the limit of {MAX_ELEMENTS:,} numbers")
        return np.ix_(*chosen)

    def _product(self) -> Datum:
        value = self._signed(self._power)
        while operator := self.take(r"\.?[*/]"):
            value = self._apply(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Datum]) -> Datum:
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
            raise self.refusal(f"{operator!r} is read only where it works element by element")
        return np.asarray(_OPERATIONS[operator[-1]](left, right))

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
        return rows if opening == "{" else np.array(rows or np.empty((0, 0)), float)

    def _named(self, name: str) -> Datum:
        called = self.take(r"(?<!\s)\(" if self._in_row[-1] else r"\(")
        if name in self.variables:
            value = self.variables[name]
            return self.numbers(value)[self.subscripts(self.numbers(value))] if called else value
        if not (called and name in _FUNCTIONS):
            raise self.refusal(f"{name[:40]!r} is not a number, a variable or a function read here")
        argument = self.numbers(self.expression())
        self.expect(r"\)")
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
            if closing == r"\]" and self.numbers(element).size != 1:
                raise self.refusal("a table is built from other tables, which is not read here")
            row.append(self.numbers(element).item() if closing == r"\]" else element)
            self.expect(rf",|(?<=\s)|(?=[;\n]|{closing})")
        return row
