"""A curve across a row, as X-MW1, X-Price1, X-MW2 and so on, or in one cell as a list of pairs."""

import re

from basepoint.formats.files.tables.table import Column, Row, Table
from basepoint.market.curve import Curve

_PLACES = 4  # ERCOT writes single precision: 9.9 as 9.89999961853027
_NULL = {"", "nan", "null", "none", "<na>"}
_BRACKETS = re.compile(r"np\.float\d+|array|[\[\]{}(),\s]+")


def figure(row: Row, column: str) -> float | None:
    """A number, or None for a blank as ERCOT or a data frame writes it."""
    return _figure(row, column, row.text(column))


def _figure(row: Row, column: str, text: str) -> float | None:
    if text.lower() in _NULL:
        return None
    try:
        return round(float(text) if _plain(text) else row.table.parse_number(text), _PLACES) + 0.0
    except ValueError as error:
        raise row.error(str(error), column) from None


# Only three decimals could be a group of thousands, which the table must settle.
_plain = re.compile(r"-?\d{1,12}(\.(\d\d?|\d{4,20}))?", re.ASCII).fullmatch


def listed_pairs(row: Row, column: str) -> Curve:
    """From a cell such as `[[0, 20], [100, 30]]`. A pair with a blank is left out."""
    words = _BRACKETS.sub(" ", row.text(column)).split()
    numbers = [_figure(row, column, word) for word in words]
    if len(numbers) % 2 and numbers != [None]:
        raise row.error("is not a list of [MW, price] pairs", column)
    pairs = zip(numbers[::2], numbers[1::2], strict=False)
    return tuple((mw, price) for mw, price in pairs if mw is not None and price is not None)


class RowCurve:
    def __init__(self, name: str, points: int, *listed_as: str) -> None:
        self.name = name
        self._pairs = [(f"{name}-MW{n}", f"{name}-Price{n}") for n in range(1, points + 1)]
        self.columns = [
            Column(name, listed_as, required=False),
            *(Column(each, required=False) for pair in self._pairs for each in pair),
        ]

    def is_in(self, table: Table) -> bool:
        return table.has(self.name) or table.has(self._pairs[0][0])

    def read(self, row: Row) -> Curve:
        """Its points as written, without the zeros that pad older files to their last column."""
        points, padded = list(listed_pairs(row, self.name)), True
        for columns in self._pairs:
            if not any(map(row.table.has, columns)):
                continue
            mw, price = (figure(row, column) for column in columns)
            padded = mw is not None
            if mw is not None and price is not None:
                points.append((mw, price))
            elif mw is not None or price is not None:
                raise row.error("is blank, but its point has the other half", columns[padded])
        while padded and points and points[-1] == (0, 0):
            if len(points) > 1 and points[-2][0] < 0 and points[-2][1] <= 0:
                break  # a battery's curve can truly end there
            points.pop()
        return tuple(points)
