"""Blocks with many small groups of rows besides the few dense ones.

A link is a sparse row. The links fall into groups that share no column, so their part of M D Mᵀ is
a narrow band. Eliminating it leaves a matrix of the dense rows alone, and the work stays linear in
the number of groups.

A column's entries in the dense rows are those of its port. Each group has one port of its own, and
otherwise uses only a few ports that all groups share.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs, dpbtrf, dtbtrs

from basepoint.market.values import Floats, Indices
from basepoint.solver.blocks import Blocks, Point
from basepoint.solver.interior_point import interior_point
from basepoint.solver.refine import refine

# Elimination squares the spread of the slopes, so they stop short of the dense method's.
_LENT_SLOPES = (1e-5, 1e-7, 1e-7, *[1e-8] * 4, *[1e-9] * 3, *[1e-10] * 3, *[1e-11] * 3)
_EXACT_PRICE = 2e-11
_CLOSE_ENOUGH = 1e-9  # refinement is slow while any of thousands of groups is in doubt
_DAMPING = 1e-8  # MW²/$: keeps a step finite in a direction that no block resists
_ROUNDING = 1e-14


class _Sums(NamedTuple):
    """Sparse maps from D to what elimination needs."""

    band: Any  # the links' own part, in LAPACK's lower band storage
    across: Any  # links by (the group's own port, then each shared one)
    depth: int


class Eliminated(NamedTuple):
    dense: Floats  # what is left of M D Mᵀ on the dense rows
    solve: Callable[[Floats], Floats]


@dataclass(frozen=True)
class LinkedBlocks(Blocks):
    """`matrix` is by port. `target` and the duals hold the dense rows, and then the links."""

    port: Indices  # by column
    shared: Indices  # ports
    links: Any  # a sparse array, links by columns, with each group's rows together
    own_port: Indices  # by link

    @property
    def dense_rows(self) -> int:
        return int(self.matrix.shape[0])

    def per_column(self, values: Floats) -> Floats:
        return np.bincount(self.column, values, len(self.port)).astype(float, copy=False)

    def per_row(self, values: Floats) -> Floats:
        levels = self.per_column(values)
        return np.concatenate(
            [self.matrix @ self._per_port(self.port, levels), self.links @ levels]
        )

    def per_block(self, duals: Floats) -> Floats:
        return self.column_prices(duals)[self.column]

    def column_prices(self, duals: Floats) -> Floats:
        dense = self.dense_rows
        prices: Floats = (duals[:dense] @ self.matrix)[self.port] + self._by_column @ duals[dense:]
        return prices

    def normal_solver(self, give: Floats) -> Callable[[Floats], Floats]:
        return self.eliminated(give).solve

    def eliminated(self, give: Floats, damping: float = 0.0) -> Eliminated:
        rows = self.dense_rows
        sums, matrix, count = self._sums, self.matrix, len(self.own_port)
        factor = _band_factor((sums.band @ give).reshape(count, sums.depth).T, damping)
        across = _through(
            factor, (sums.across @ give).reshape(1 + self.shared.shape[-1], count).T, "N"
        )
        own, others, shared = across[:, 0], self._by_shared(across[:, 1:]), self._shared_ports

        whole = self._per_port(self.port, give)
        alone = np.maximum(whole - self._per_port(self.own_port, own**2), 0.0)
        crossing = self._crossing(own, others) @ shared.T
        dense = self._gram(alone) - crossing - crossing.T - shared @ (others.T @ others) @ shared.T
        damped = dense + np.diag(damping + _ROUNDING * (self._squares @ whole))
        lu, pivots, _ = dgetrf(damped) if rows else (damped, None, 0)

        def solve(unmet: Floats) -> Floats:
            half = _through(factor, unmet[rows:, None], "N")[:, 0]
            passed = matrix @ self._per_port(self.own_port, own * half) + shared @ (half @ others)
            top = dgetrs(lu, pivots, unmet[:rows] - passed)[0] if rows else passed
            half -= own * (top @ matrix)[self.own_port] + others @ (top @ shared)
            return np.concatenate([top, _through(factor, half[:, None], "T")[:, 0]])

        return Eliminated(dense, solve)

    def only(self, blocks: Indices, cleared: Floats) -> "LinkedBlocks":
        """Some blocks, which must keep the rows as they do when so much of each is cleared."""
        columns, column = np.unique(self.column[blocks], return_inverse=True)
        links = self.links[:, columns]
        kept = np.flatnonzero(np.diff(links.indptr))
        ports = np.unique(np.r_[self.port[columns], self.own_port[kept], self.shared.ravel()])
        rows = np.flatnonzero(
            self._squares @ self._per_port(self.port[columns], np.ones(len(columns)))
        )
        some = replace(
            self,
            column=column,
            width=self.width[blocks],
            price=self.price[blocks],
            slope=self.slope[blocks],
            matrix=self.matrix[:, ports][rows],
            port=np.searchsorted(ports, self.port[columns]),
            shared=np.searchsorted(ports, self.shared),
            links=links[kept],
            own_port=np.searchsorted(ports, self.own_port[kept]),
            **self._kept(rows, kept),
        )
        return replace(some, target=some.per_row(cleared))

    def optimum(self, near: Point | None = None) -> Point:
        """The optimum, from a point that is close to it or else from nothing."""
        start = interior_point(self, _CLOSE_ENOUGH) if near is None else near
        noise = max(1.0, np.sqrt(len(self.width)) / 10)
        return refine(self, start, self._newton_direction, _LENT_SLOPES, _EXACT_PRICE, noise)

    def _newton_direction(self, give: Floats, unmet: Floats, exact_mw: float) -> Floats:
        signal = np.where(np.abs(unmet) > exact_mw / 100, unmet, 0.0)
        return self.eliminated(give, _DAMPING).solve(signal)

    def _kept(self, rows: Indices, links: Indices) -> dict[str, Any]:
        """Any other fields, for some of the dense rows and links."""
        return {}

    def _by_shared(self, others: Floats) -> Any:
        return others

    def _crossing(self, own: Floats, others: Any) -> Any:
        mixed = np.array([self._per_port(self.own_port, own * each) for each in others.T])
        return self.matrix @ mixed.reshape(-1, self.matrix.shape[1]).T

    def _gram(self, weights: Floats) -> Floats:
        scaled = self.matrix * np.sqrt(weights)
        return scaled @ scaled.T

    @cached_property
    def _shared_ports(self) -> Any:
        return self.matrix[:, self.shared.ravel()]

    def _per_port(self, port: Indices, values: Floats) -> Floats:
        return np.bincount(port, values, self.matrix.shape[1]).astype(float, copy=False)

    @cached_property
    def _by_column(self) -> Any:
        return self.links.T.tocsr()

    @cached_property
    def _squares(self) -> Floats:
        return self.matrix**2

    @cached_property
    def _sums(self) -> _Sums:
        entries, count = self._by_column.tocoo(), len(self.own_port)
        column, row, value = entries.row, entries.col.astype(np.intp), entries.data
        # Every pair of entries in a column adds to one place in the band.
        lengths = np.diff(self._by_column.indptr)[column]
        first = np.repeat(np.arange(len(row)), lengths)
        offsets = np.arange(len(first)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        second = self._by_column.indptr[column[first]] + offsets
        first, second = first[row[second] >= row[first]], second[row[second] >= row[first]]
        below = row[second] - row[first]
        depth = int(below.max(initial=0)) + 1
        band = sparse.csc_array(
            (value[first] * value[second], (row[first] * depth + below, column[first])),
            (count * depth, len(self.port)),
        )
        # A port with no entries adds nothing, so it may pass for a group's own.
        kind = np.zeros(self.matrix.shape[1], np.intp)
        kind[self.shared] = 1 + np.arange(self.shared.shape[-1])
        port = self.port[column]
        across = sparse.csc_array(
            (value * (self._squares.sum(axis=0) > 0)[port], (kind[port] * count + row, column)),
            ((1 + self.shared.shape[-1]) * count, len(self.port)),
        )
        return _Sums(band, across, depth)


def _band_factor(band: Floats, damping: float) -> Floats:
    """Cholesky's factor. Rows that depend on each other need a little more on the diagonal."""
    for rounding in _ROUNDING * np.array([1, 1e2, 1e5]):
        damped = band.copy(order="F")
        damped[0] += max(damping, 1e-30) + rounding * band[0]
        factor, failed = dpbtrf(damped, lower=1, overwrite_ab=1) if band.size else (damped, 0)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the links cannot be factored")


def _through(factor: Floats, columns: Floats, transposed: str) -> Floats:
    if not factor.size:
        return columns.copy()
    return np.asarray(dtbtrs(factor, columns, uplo="L", trans=transposed)[0])
