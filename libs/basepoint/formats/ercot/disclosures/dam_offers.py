"""The reserve blocks in a row of the DAM disclosure's offers."""

import re
from collections import defaultdict

from basepoint.analysis.real_day.disclosed import Block
from basepoint.formats.ercot.disclosures import dam_layout as layout
from basepoint.formats.ercot.disclosures.row_curves import figure, listed_pairs
from basepoint.formats.files.tables.header import loose
from basepoint.formats.files.tables.table import Row
from basepoint.market.ancillary import Product
from basepoint.market.curve import Curve

_AS_TYPES = {
    "regup|urs": Product.REG_UP,
    "regd|drs": Product.REG_DOWN,
    "rrsff": Product.RRS_FFR,
    "rrsuf": Product.RRS_UFR,
    "rrs": Product.RRS,
    "ecrs": Product.ECRS,
    "(on)?(ns|nonspin)": Product.NON_SPIN,
}
_PRORATED = ("RRSFFR", "RRSUFR")


def is_listed(row: Row) -> bool:
    return not row.table.has(layout.QUANTITIES[1])


def blocks_in(row: Row) -> list[Block]:
    multi_hour = bool(row.text(layout.MULTI_HOUR)) and row.boolean(layout.MULTI_HOUR)
    if is_listed(row):
        return _listed_blocks(row, multi_hour or "F" in row.text(layout.INDICATORS))
    blocks = []
    for number, columns in layout.PRICES.items():
        cells = (
            (each, _amount(row, column)) for each, column in columns.items() if row.text(column)
        )
        if prices := {each: price for each, price in cells if price is not None}:
            if (mw := _amount(row, layout.QUANTITIES[number])) is None:
                raise row.error("is blank, but its block has a price", layout.QUANTITIES[number])
            fixed = row.text(layout.INDICATOR[number]).upper() == "F"
            blocks += _blocks(mw, prices, multi_hour or fixed)
    return blocks


def offer_type(block: Block) -> str:
    """A resource has one offer of each type in an hour."""
    if block.off_line:
        return "off-line"
    return "Reg-Down" if Product.REG_DOWN in block.prices else "on-line"


def as_only_product(row: Row) -> Product:
    for pattern, product in _AS_TYPES.items():
        if re.match(pattern, loose(row.text(layout.AS_TYPE))):
            return product
    raise row.error(f"{row.text(layout.AS_TYPE)!r} is not a service", layout.AS_TYPE)


def as_only_blocks(row: Row) -> list[Block]:
    product = as_only_product(row)
    pairs = _not_negative(row, layout.AS_ONLY_BLOCKS.name, layout.AS_ONLY_BLOCKS.read(row))
    return [Block(mw, {product: price}) for mw, price in pairs if mw]


def _amount(row: Row, column: str) -> float | None:
    if (amount := figure(row, column)) is not None and amount < 0:
        raise row.error(f"must not be negative, not {amount:g}", column)
    return amount


def _not_negative(row: Row, column: str, pairs: Curve) -> Curve:
    if any(min(pair) < 0 for pair in pairs):
        raise row.error("has a negative price or MW", column)
    return pairs


def _blocks(mw: float, prices: dict[str, float], lumpy: bool) -> list[Block]:
    by_state: dict[bool, dict[Product, float]] = defaultdict(dict)
    for each, price in prices.items():
        product, off_line = layout.OFFERED[each]
        by_state[off_line][product] = price
    return [Block(mw, each, off_line, lumpy) for off_line, each in by_state.items() if mw]


def _listed_blocks(row: Row, lumpy: bool) -> list[Block]:
    """gridstatus lists [price, MW] for each service, and writes 0 where a block has no price.

    A 0 is taken as a price if the service has no other, or if nothing else prices the block.
    """
    lists = {
        each: _not_negative(row, column, listed_pairs(row, column))
        for each, column in layout.LISTED.items()
    }
    linked: dict[tuple[bool, bool, int, float], dict[str, float]] = defaultdict(dict)
    sizes = {}
    for each, pairs in lists.items():
        for number, (price, mw) in enumerate(pairs):
            key = (layout.OFFERED[each][1], each == "REGDOWN", number, mw)
            linked[key][each], sizes[key] = price, mw
    free = {each for each, pairs in lists.items() if not any(price for price, _ in pairs)}
    blocks = []
    for key, prices in linked.items():
        sure = {k: price for k, price in prices.items() if price or k in free or k in _PRORATED}
        blocks += _blocks(sizes[key], sure or prices, lumpy)
    return blocks
