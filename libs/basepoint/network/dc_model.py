"""The DC power flow of a grid, factored once.

    flow = base MVA × (θ[from] − θ[to] − shift) / (reactance × tap)

An island's imbalance is taken by its loads in proportion, which is ERCOT's load-weighted
reference. One bus of each island is grounded only to make the matrix regular: no flow or shift
factor depends on which.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from basepoint.errors import InputError
from basepoint.market.values import Floats, Indices, Mask
from basepoint.network.grid import Grid


def islands_of(bus_count: int, from_bus: Indices, to_bus: Indices) -> Indices:
    """Each bus's island, numbered from zero."""
    links = sparse.coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), (bus_count, bus_count))
    return np.asarray(connected_components(links, directed=False)[1], np.intp)


class DcModel:
    """Arrays are in the grid's order and include the elements that are out of service."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.bus_names = grid.bus_names()
        self.bus_index = {name: index for index, name in enumerate(self.bus_names)}
        self.branch_index = {branch.name: index for index, branch in enumerate(grid.branches)}
        self.generator_index = {unit.name: index for index, unit in enumerate(grid.generators)}
        self.from_bus = np.array([self.bus_index[b.from_bus] for b in grid.branches], np.intp)
        self.to_bus = np.array([self.bus_index[b.to_bus] for b in grid.branches], np.intp)
        self.generator_bus = np.array([self.bus_index[g.bus] for g in grid.generators], np.intp)

        live = np.array([bus.in_service for bus in grid.buses], bool)
        self.closed: Mask = np.array([branch.in_service for branch in grid.branches], bool)
        self.closed &= live[self.from_bus] & live[self.to_bus]
        self.running: Mask = np.array([unit.in_service for unit in grid.generators], bool)
        self.running &= live[self.generator_bus]
        self.load_mw: Floats = np.array([bus.load_mw for bus in grid.buses]) * live
        self.island = islands_of(len(live), self.from_bus[self.closed], self.to_bus[self.closed])

        impedance = np.array([branch.reactance_pu * branch.tap for branch in grid.branches])
        self.mw_per_radian: Floats = np.zeros(len(impedance))
        np.divide(grid.base_mva, impedance, out=self.mw_per_radian, where=self.closed)
        self.shift_radians: Floats = np.radians([b.shift_degrees for b in grid.branches])
        self._factor()

    def _factor(self) -> None:
        bus_count, branch_count = len(self.island), len(self.closed)
        rows, ends = np.tile(np.arange(branch_count), 2), np.r_[self.from_bus, self.to_bus]
        signs = np.repeat([1.0, -1.0], branch_count)
        self._incidence = sparse.csr_array((signs, (rows, ends)), (branch_count, bus_count))
        free = np.ones(bus_count)
        free[np.unique(self.island, return_index=True)[1]] = 0.0
        ungrounded = self._incidence @ sparse.diags_array(free)
        self._flow_per_angle = (sparse.diags_array(self.mw_per_radian) @ ungrounded).tocsr()
        susceptance = ungrounded.T @ self._flow_per_angle + sparse.diags_array(1.0 - free)
        try:
            self._lu = splu(
                susceptance.tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.001,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise InputError(
                f"{self.grid.source}: its reactances cancel, so it has no DC power flow"
            ) from None

    def reference(self, load_mw: Floats | None = None) -> Floats:
        """Each bus's share of its island's load. An island with no load is shared equally."""
        weights = np.maximum(self.load_mw if load_mw is None else load_mw, 0.0)
        weights[np.bincount(self.island, weights)[self.island] == 0] = 1.0
        shares: Floats = weights / np.bincount(self.island, weights)[self.island]
        return shares

    def flows(self, generation_mw: Floats, load_mw: Floats | None = None) -> Floats:
        """Each branch's MW at these outputs, and at the grid's own loads unless given others."""
        load_mw = self.load_mw if load_mw is None else load_mw
        made = np.bincount(self.generator_bus, generation_mw * self.running, len(self.island))
        injection = made - load_mw
        injection -= self.reference(load_mw) * np.bincount(self.island, injection)[self.island]
        shifted = self.mw_per_radian * self.shift_radians
        return self.transfer_flows(injection + self._incidence.T @ shifted) - shifted

    def transfer_flows(self, injection_mw: Floats) -> Floats:
        """The flows caused by injections that balance in each island. A column is one transfer."""
        return np.asarray(self._flow_per_angle @ self._lu.solve(injection_mw))

    def shift_factors(self, branches: Indices, load_mw: Floats | None = None) -> Floats:
        """Branches by buses: the MW on the branch for a MW from the bus to the reference."""
        factors: Floats = self._lu.solve(self._flow_per_angle[branches].T.toarray()).T
        own_island = self.island[self.from_bus[branches], None] == self.island
        return np.where(own_island, factors - (factors @ self.reference(load_mw))[:, None], 0.0)
