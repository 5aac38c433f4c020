"""Linked reserve blocks. A result gives totals by product, so they are shared out here anew."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.optimize import milp

from basepoint.day_ahead.certificate.residuals import ON_MW, Residuals, hourly_table
from basepoint.day_ahead.day.day import Day
from basepoint.market.ancillary import Product
from basepoint.market.values import Floats, Indices, Mask

PRODUCTS = tuple(Product)
_ROUNDING_MW = 1e-6


@dataclass(frozen=True)
class Lots:
    """A lot is one product of one block in one hour. A cell is one resource in one hour."""

    cell: Indices
    product: Indices
    block: Indices  # numbered by block and hour
    block_mw: Floats
    price: Floats
    fixed: Mask

    @classmethod
    def of(cls, day: Day, on_line: Mask, off_line: Mask) -> Self:
        """Those on offer, when each resource may sell blocks of either kind in these hours."""
        hours = day.hours
        blocks = [(r, b) for r, each in enumerate(day.resources) for b in each.ancillary_offers]
        lots = [
            (row, PRODUCTS.index(product), number, block.off_line, block.fixed)
            for number, (row, block) in enumerate(blocks)
            for product in block.prices
        ]
        row, product, block, off, fixed = np.array(lots, np.intp).reshape(-1, 5).T
        mw = hourly_table((each.mw for _, each in blocks), hours)[block]
        price = hourly_table((p for _, each in blocks for p in each.prices.values()), hours)
        offered = np.where(off[:, None], off_line[row], on_line[row]) & (mw > 0) & ~np.isnan(price)
        lot, hour = np.nonzero(offered)
        cell, block = row[lot] * hours + hour, block[lot] * hours + hour
        return cls(cell, product[lot], block, mw[offered], price[offered], fixed[lot] > 0)

    def __getitem__(self, chosen: Mask | Indices) -> "Lots":
        return Lots(*(values[chosen] for values in vars(self).values()))

    @property
    def total(self) -> Indices:
        """Its place in an array of cells by products."""
        return self.cell * len(PRODUCTS) + self.product


def share_out(found: Residuals, lots: Lots, totals_mw: Floats) -> Floats:
    """Each lot's MW, in the cheapest way to give these totals of cells by products."""
    totals_mw, mw = totals_mw.ravel(), np.zeros(len(lots.cell))
    sold = np.flatnonzero(totals_mw[lots.total] > 0)
    mw[sold] = _cheapest(lots[sold], totals_mw, whole=False)
    split = lots.fixed & (np.minimum(mw, lots.block_mw - mw) > ON_MW)
    for cell in np.unique(lots.cell[split]):
        own = sold[lots.cell[sold] == cell]
        mw[own] = _cheapest(lots[own], totals_mw, whole=True)
    found.equal("reserve_block_mw", np.bincount(lots.total, mw, len(totals_mw)), totals_mw)
    return mw


def rows_by(keys: Indices) -> tuple[Any, Indices]:
    """A matrix that sums the columns of each key, and a column of each."""
    _, first, row = np.unique(keys, return_index=True, return_inverse=True)
    places = (row, np.arange(len(keys)))
    return sparse.csr_array((np.ones(len(keys)), places), (len(first), len(keys))), first


def _cheapest(lots: Lots, totals_mw: Floats, *, whole: bool) -> Floats:
    """As much of the totals as the blocks can give, at the least cost."""
    if not len(lots.cell):
        return np.zeros(0)
    (by_total, a_total), (by_block, a_block) = rows_by(lots.total), rows_by(lots.block)
    binary = lots.fixed & whole
    unit_mw = np.where(binary, lots.block_mw, 1.0)
    reward = len(PRODUCTS) * (lots.price.max() + 1.0)  # above the cost of any chain of swaps
    limits_mw = np.r_[totals_mw[lots.total[a_total]] + _ROUNDING_MW * whole, lots.block_mw[a_block]]
    answer = milp(
        (lots.price - reward) * unit_mw,
        integrality=binary,
        constraints=(sparse.vstack([by_total, by_block]) * unit_mw, -np.inf, limits_mw),
        options={"mip_rel_gap": 0.0},
    )
    return np.asarray(answer.x * unit_mw)
