"""Reserves in a step's problem: linked offers, what limits them, and the demand for them.

    Σ awards of a service = MW bought on its demand curve            (dual: the MCPC)
    Σ awards of a block ≤ its MW
    per_mw × P + Σ per_award × award ≤ most                          (each limit of a resource)
    Σ per_award × award − violation ≤ most                           (each limit of the system)

An award is what one block sells of one product. The area under the demand curves counts as a gain.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from basepoint.market.ancillary import Product, Service
from basepoint.market.curve import Curve
from basepoint.market.values import Floats, Indices, Mask

PRODUCTS = tuple(Product)
LimitKind = Literal["hsl", "lsl", "hdl", "ldl", "stored_energy", "free_energy", "capability"]


class Limits(NamedTuple):
    """Rows that each hold one resource. With no awards, they allow its whole range of MW."""

    resource: Indices
    kind: tuple[LimitKind, ...]
    per_mw: Floats
    per_award: Floats  # rows by `PRODUCTS`
    most: Floats


class SystemLimits(NamedTuple):
    names: tuple[str, ...]
    per_award: Floats  # rows by awards
    most_mw: Floats
    penalties: Floats


@dataclass(frozen=True)
class Reserves:
    # By award
    resource: Indices
    block: Indices
    product: Indices  # in `PRODUCTS`
    price: Floats
    share_mw: Floats  # its weight in a tie: the block's MW, within the capability
    # By block
    block_mw: Floats
    proxy: Mask

    limits: Limits
    system: SystemLimits
    demand: dict[Service, Curve]  # in the order of `Service`

    @cached_property
    def service(self) -> Indices:
        """Each award's place in `demand`."""
        place = {service: number for number, service in enumerate(self.demand)}
        return np.array([place.get(each.service, -1) for each in PRODUCTS], np.intp)[self.product]

    @cached_property
    def limit_rows(self) -> Any:
        """`limits.per_award` as a sparse array of rows by awards."""
        from scipy import sparse  # a case with no reserves starts sooner without it

        row, product = np.nonzero(self.limits.per_award)
        count = len(self.price)
        asked = self.limits.resource[row] * len(PRODUCTS) + product
        given = self.resource * len(PRODUCTS) + self.product
        size = max(asked.max(initial=0), given.max(initial=0)) + 1
        by_product = sparse.csr_array(
            (self.limits.per_award[row, product], (row, asked)), (len(self.limits.most), size)
        )
        return by_product @ sparse.csr_array(
            (np.ones(count), (given, np.arange(count))), (size, count)
        )


class ReserveAnswer(NamedTuple):
    awards_mw: Floats
    mcpcs: Floats  # in the order of `demand`, not cut to VOLL
    system_prices: Floats
    # What one more unit of room would be worth. They prove the answer, but need not be unique.
    limit_prices: Floats
    block_prices: Floats
