"""Linked reserve offers from 60d_SCED_Resource_AS_OFFERS."""

from collections import Counter, defaultdict
from typing import NamedTuple

from basepoint.formats.ercot.disclosures import sced_layout as layout
from basepoint.formats.ercot.disclosures.row_curves import figure, listed_pairs
from basepoint.formats.files.archives import Note
from basepoint.formats.files.tables.table import Row
from basepoint.market.ancillary import Product
from basepoint.market.refusals import unknown

_TYPES = ("ONRES", "REGDN", "OFFNS")
_OFF_LINE = {Product.NON_SPIN, Product.ECRS}


class Block(NamedTuple):
    mw: float
    prices: dict[Product, float]
    proxy: bool = False


class _Offer(NamedTuple):
    kind: str  # blank where the file does not say
    blocks: list[Block]

    @property
    def products(self) -> set[Product]:
        return {product for block in self.blocks for product in block.prices}


class ReserveOffers:
    def __init__(self, rows: list[Row], note: Note) -> None:
        read = [(row, _blocks(row)) for row in rows]
        # No offer prices Reg-Down and every upward service in one block.
        zeros = any(len(b.prices) == len(Product) for _, blocks in read for b in blocks)
        self._offers: dict[str, list[_Offer]] = defaultdict(list)
        for row, blocks in read:
            kind, offers = row.text(layout.OFFER_TYPE).upper(), self._offers[row.name(layout.NAME)]
            if kind and kind not in _TYPES:
                raise row.error(unknown("offer type", kind, _TYPES), layout.OFFER_TYPE)
            priced = map(_without_zeros, blocks) if zeros else blocks
            offer = _Offer(kind, [block for block in priced if block.mw and block.prices])
            if offer.blocks and offer not in offers:
                if kind and any(kind == each.kind for each in offers):
                    raise row.error(f"{row.name(layout.NAME)} has two different {kind} offers")
                offers.append(offer)
        every = [offer for offers in self._offers.values() for offer in offers]
        self.names = {name for name, offers in self._offers.items() if offers}
        self.have_proxies = any(block.proxy for offer in every for block in offer.blocks)
        if zeros:
            note(
                "these reserve offers write 0 for a service that is not offered, so a true offer "
                "at $0 is lost; ERCOT's corrected files tell the two apart"
            )
        if any(not offer.kind for offer in every):
            note(
                "the reserve offers have no Offer Type: one of Non-Spin and ECRS alone is taken "
                "as off-line if its resource is, or has another upward offer"
            )
        if any(not row.table.has(layout.QUANTITIES[1]) for row in rows):
            note("the reserve offers are lists by service: blocks of equal MW are taken as linked")

    def of(self, name: str, on_line: bool) -> list[tuple[Block, bool]]:
        """A resource's blocks, each with whether it is for when the resource is off line."""
        offers = self._offers.get(name, [])
        upward = [offer for offer in offers if offer.products != {Product.REG_DOWN}]
        guess = next((offer for offer in upward if offer.products <= _OFF_LINE), None)
        if on_line and len(upward) < 2:
            guess = None
        return [
            (block, offer.kind == "OFFNS" if offer.kind else offer is guess)
            for offer in offers
            for block in offer.blocks
        ]


def _blocks(row: Row) -> list[Block]:
    if not row.table.has(layout.QUANTITIES[1]):
        return _listed_blocks(row)
    blocks = []
    for number, columns in layout.PRICES.items():
        cells = ((product, figure(row, each.name)) for product, each in columns.items())
        if prices := {product: price for product, price in cells if price is not None}:
            mw = figure(row, layout.QUANTITIES[number]) or 0.0
            blocks.append(Block(mw, prices, number == layout.PROXY_BLOCK))
    return blocks


def _listed_blocks(row: Row) -> list[Block]:
    """gridstatus keeps a list for each service, and not which block a pair came from."""
    prices: dict[tuple[float, int], dict[Product, float]] = defaultdict(dict)
    for product, column in layout.LISTED_OFFERS.items():
        seen = Counter[float]()
        for mw, price in listed_pairs(row, column.name):
            prices[mw, seen[mw]][product] = price
            seen[mw] += 1
    return [Block(mw, each) for (mw, _), each in prices.items()]


def _without_zeros(block: Block) -> Block:
    return block._replace(prices={key: price for key, price in block.prices.items() if price})
