"""What each resource could sell in an hour, given the commitment that its awards show.

The disclosure lacks the commitments and the resources' qualifications. Both are inferred from
offers and awards, and never from an MCPC.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from basepoint.analysis.real_day.disclosed import Block, ResourceHour
from basepoint.market.ancillary import Product
from basepoint.market.curve import Curve

_STEP_MW = 0.1  # ERCOT cuts each award down to a multiple of this
_SURELY_MW = (len(Product) - 2) * _STEP_MW  # what a resource's upward awards can lose by that
_PFR_SHARE = 0.2  # of a thermal unit's HSL (Protocols 3.18)
_NO_PFR_SHARE = {"PWRSTR", "ESR", "HYDRO"}
# Their system limits are not disclosed, and they are offered at 0 and prorated.
_ALWAYS_HELD = {Product.RRS_FFR, Product.RRS_UFR}
_OFF_LINE_PRODUCTS = {Product.ECRS, Product.NON_SPIN}
_CONFIGURATION = re.compile(r"(.+_CC\d+)_\d+")


class Seller(NamedTuple):
    """With a curve, it runs between LSL + Reg-Down and HSL − upward reserves.

    Without one, all of its reserves share its HSL, unless it is storage.
    """

    source: ResourceHour
    lsl: float
    hsl: float
    curve: Curve
    blocks: tuple[Block, ...]
    awards_mw: dict[Product, float]  # ERCOT's, of what is cleared again
    capability_mw: dict[Product, float]

    def offered(self, product: Product) -> list[tuple[float, float]]:
        """Price and MW, cheapest first."""
        return sorted((b.prices[product], b.mw) for b in self.blocks if product in b.prices)


def sellers_of(resources: Sequence[ResourceHour]) -> list[Seller]:
    chosen = {_train_hour(each) for each in resources if _has_award(each)}
    sellers = (
        _seller(each)
        for each in resources
        if _has_award(each) or (each.status != "OUT" and _train_hour(each) not in chosen)
    )
    return [each for each in sellers if each.blocks and each.hsl > min(each.lsl, 0.0)]


def inferred_capabilities(sellers: Sequence[Seller]) -> dict[tuple[str, Product], float]:
    """The day's highest award of each resource that was passed over at that award.

    It was passed over if it had room, and an unsold offer cheaper than one that ERCOT took.
    """
    dearest_taken: dict[tuple[int, Product], float] = defaultdict(float)
    highest: dict[tuple[str, Product], float] = defaultdict(float)
    for seller in sellers:
        name, hour = seller.source[:2]
        for product, mw in seller.awards_mw.items():
            highest[name, product] = max(highest[name, product], mw)
            price = _price_of_last(seller.offered(product), mw)
            dearest_taken[hour, product] = max(dearest_taken[hour, product], price)
    found = {}
    for seller in sellers:
        name, hour = seller.source[:2]
        if seller.source.kind == "ancillary_only" or _upward_room_mw(seller) < _SURELY_MW:
            continue
        for product in _products(seller.blocks) - {Product.REG_DOWN}:
            taken = dearest_taken[hour, product]
            cheaper_mw = sum(mw for price, mw in seller.offered(product) if price < taken)
            at_its_highest = seller.awards_mw.get(product, 0.0) == highest[name, product]
            if at_its_highest and cheaper_mw - _upward_mw(seller) >= _SURELY_MW:
                found[name, product] = highest[name, product]
    return found


def _has_award(resource: ResourceHour) -> bool:
    return bool(resource.energy_mw or resource.awards_mw)


def _train_hour(resource: ResourceHour) -> tuple[str, int]:
    """One configuration of a combined cycle clears at a time."""
    found = _CONFIGURATION.fullmatch(resource.name)
    return found[1] if found else resource.name, resource.hour


def _on_line(resource: ResourceHour) -> bool:
    off_line = {block.off_line for block in resource.blocks}
    awarded = set(resource.awards_mw)
    if resource.energy_mw or awarded - _OFF_LINE_PRODUCTS or (awarded and True not in off_line):
        return True
    planned_on = resource.status.startswith("ON")
    if resource.commitment_costs and resource.kind != "storage":
        return planned_on and not resource.lsl and not any(resource.commitment_costs)
    return True not in off_line or (planned_on and False in off_line)


def _seller(resource: ResourceHour) -> Seller:
    on_line = _on_line(resource)
    usable = [block for block in resource.blocks if block.off_line != on_line]
    held = _ALWAYS_HELD | _products(block for block in usable if block.lumpy)
    held |= {
        product
        for product, mw in resource.awards_mw.items()
        if mw > sum(block.mw for block in usable if product in block.prices) + _STEP_MW
    }  # the offer that won these is not the one at hand
    blocks = _less_held(usable, held, resource)
    awards = {
        product: min(mw, sum(block.mw for block in blocks if product in block.prices))
        for product, mw in resource.awards_mw.items()
        if product in _products(blocks)
    }
    lsl, hsl, curve = _range(resource, on_line)
    capability = {}
    if resource.kind == "generator" and resource.resource_type not in _NO_PFR_SHARE:
        capability[Product.RRS] = max(_PFR_SHARE * resource.hsl, resource.awarded(Product.RRS))
    seller = Seller(resource, lsl, hsl, curve, blocks, awards, capability)
    held_mw = resource.upward_mw - _upward_mw(seller)
    seller = seller._replace(hsl=hsl - held_mw)
    # ERCOT's own awards must fit, whatever its limits were when it cleared.
    return seller._replace(hsl=max(seller.hsl - min(_upward_room_mw(seller), 0.0), lsl))


def _range(resource: ResourceHour, on_line: bool) -> tuple[float, float, Curve]:
    curve = resource.curve if on_line and resource.price is not None else ()
    energy_mw, down_mw = resource.energy_mw, resource.awarded(Product.REG_DOWN)
    if resource.kind == "load":
        return 0.0, resource.hsl - resource.lsl, ()
    if resource.kind == "storage":
        if curve:
            return min(resource.lsl, energy_mw - down_mw), resource.hsl, curve
        return min(resource.lsl - energy_mw, -down_mw), resource.hsl - energy_mw, ()
    lsl = max(resource.lsl, 0.0) if resource.commitment_costs else 0.0
    if not curve or energy_mw - down_mw < lsl - 1.5 * _STEP_MW:  # its curve took no part
        return 0.0, resource.hsl - energy_mw, ()
    hsl = resource.hsl
    if not resource.commitment_costs:  # its energy and reserve offers are for the same MW
        upward = (
            b.mw for b in resource.blocks if not b.off_line and Product.REG_DOWN not in b.prices
        )
        hsl = min(hsl, max(curve[-1][0], sum(upward)))
    return max(min(lsl, energy_mw - down_mw), 0.0), hsl, curve


def _less_held(
    blocks: list[Block], held: set[Product], resource: ResourceHour
) -> tuple[Block, ...]:
    """Held awards come out of the blocks that offer them cheapest."""

    def others(block: Block) -> dict[Product, float]:
        return {key: price for key, price in block.prices.items() if key not in held}

    def turn(block: Block) -> tuple[float, int]:
        own = (price for key, price in block.prices.items() if key in held)
        return min(own, default=0.0), len(others(block))

    left = {product: resource.awarded(product) for product in sorted(held)}
    kept = []
    for block in sorted(blocks, key=turn):
        mw = block.mw
        for product in filter(block.prices.__contains__, left):
            used = min(mw, left[product])
            mw, left[product] = mw - used, left[product] - used
        if others(block) and (mw := round(mw, 6)) > 0:
            kept.append(Block(mw, others(block)))
    return tuple(kept)


def _products(blocks: Iterable[Block]) -> set[Product]:
    return {product for block in blocks for product in block.prices}


def _upward_mw(seller: Seller) -> float:
    return sum(seller.awards_mw.values()) - seller.awards_mw.get(Product.REG_DOWN, 0.0)


def _upward_room_mw(seller: Seller) -> float:
    """What ERCOT's awards left under its HSL."""
    if seller.curve:
        below_mw = seller.source.energy_mw
    else:
        below_mw = seller.awards_mw.get(Product.REG_DOWN, 0.0) * (seller.source.kind != "storage")
    return seller.hsl - below_mw - _upward_mw(seller)


def _price_of_last(offered: list[tuple[float, float]], mw: float) -> float:
    for price, block_mw in offered:
        if (mw := mw - block_mw) < _STEP_MW / 2:
            return price
    return 0.0
