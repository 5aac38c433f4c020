"""The DC power flow of a grid, factored once.

    flow = base MVA × (θ[from] − θ[to] − shift) / (reactance × tap)

An island's imbalance is taken by its loads in proportion, which is ERCOT's load-weighted
reference. One bus of each island is grounded only to make the matrix regular: no flow or shift
factor depends on which.

Buses that switches (branches of no reactance) join form a node, and share one angle. A switch
carries what the balance of its buses leaves. In a loop of switches that does not settle the split,
which is taken to be that of equal, vanishing reactances.
"""

from copy import copy

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

from basepoint.errors import InputError
from basepoint.market.values import Floats, Indices, Mask
from basepoint.network.dc_lines import without_stranded_dc_lines
from basepoint.network.grid import Grid
from basepoint.network.islands import islands_of

_ROUNDING = 1e-9


class DcModel:
    """Arrays are in the grid's order and include the elements that are out of service."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid = without_stranded_dc_lines(grid)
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

        self.switch: Mask = self.closed & np.array([b.is_switch for b in grid.branches], bool)
        impedance = np.array([branch.reactance_pu * branch.tap for branch in grid.branches])
        self.mw_per_radian: Floats = np.zeros(len(impedance))  # zero for a switch
        lines = self.closed & ~self.switch
        np.divide(grid.base_mva, impedance, out=self.mw_per_radian, where=lines)
        self.shift_radians: Floats = np.radians([b.shift_degrees for b in grid.branches])

        rows, ends = np.tile(np.arange(len(lines)), 2), np.r_[self.from_bus, self.to_bus]
        signs = np.repeat([1.0, -1.0], len(lines))
        self._incidence = sparse.csr_array((signs, (rows, ends)), (len(lines), len(live)))
        self._factor()
        self._shifted_mw = self.mw_per_radian * (self.shift_radians - self._angles_in_nodes())

    def _factor(self) -> None:
        """There is one unknown for each bus. At the first bus of a node it is the node's angle.
        At any other it is a potential, whose differences are the flows of the node's switches."""
        buses = np.arange(len(self.island))
        node = islands_of(len(buses), self.from_bus[self.switch], self.to_bus[self.switch])
        self._first_of_node = first = np.unique(node, return_index=True)[1][node]
        free = np.ones(len(buses))
        free[np.unique(self.island, return_index=True)[1]] = 0.0
        angles = sparse.csr_array((free[first], (buses, first)), (len(buses), len(buses)))
        on_lines = sparse.diags_array(self.mw_per_radian) @ (self._incidence @ angles)
        self._flow_per_unknown = (on_lines + self._switch_flow_per_potential()).tocsr()
        balance = (self._incidence @ sparse.diags_array(free)).T @ self._flow_per_unknown
        susceptance = balance + sparse.diags_array(1.0 - free)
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

    def _switch_flow_per_potential(self) -> sparse.csr_array:
        inner = sparse.diags_array(1.0 * (self._first_of_node != np.arange(len(self.island))))
        return sparse.csr_array(sparse.diags_array(1.0 * self.switch) @ self._incidence @ inner)

    def _angles_in_nodes(self) -> Floats:
        """The part of the angle across each branch that the shifts of switches impose."""
        shift = self.shift_radians * self.switch
        if not shift.any():
            return shift
        across = self._switch_flow_per_potential()
        grounded = sparse.diags_array(1.0 * (self._first_of_node == np.arange(len(self.island))))
        angles = self._incidence @ spsolve((across.T @ across + grounded).tocsc(), across.T @ shift)
        if (unmet := self.switch & (np.abs(angles - shift) > _ROUNDING)).any():
            raise InputError(
                f"{self.grid.source}: the phase shifts around a loop of branches with no reactance "
                f"({self._listed(unmet)}) do not add up to zero, so the flow in it has no bound"
            )
        return np.asarray(angles)

    def _listed(self, branches: Mask) -> str:
        names = [self.grid.branches[branch].name for branch in np.flatnonzero(branches)]
        return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if names[10:] else "")

    def notes(self) -> tuple[str, ...]:
        """The grid's notes, and one on the rated switches whose flows rest on an assumption."""
        rated = [bool(b.rating_mw or b.emergency_rating_mw) for b in self.grid.branches]
        looped = self.switch & np.array(rated, bool)
        for branch in np.flatnonzero(looped):
            transfer = self._incidence[[branch]].toarray()[0]
            looped[branch] = self.transfer_flows(transfer)[branch] < 1.0 - 1e-6
        if not looped.any():
            return self.grid.notes
        return (
            *self.grid.notes,
            f"{self.grid.source}: rated branches with no reactance lie in parallel or in a loop "
            f"({self._listed(looped)}); they share flow as if their reactances were equal",
        )

    def transfer_flows_without(self, branches: Indices, injection_mw: Floats) -> Floats:
        """`transfer_flows` with these branches open, factored anew. They may split no island."""
        left = np.ones(len(self.closed), bool)
        left[branches] = False
        after = copy(self)
        after.switch, after.mw_per_radian = self.switch & left, self.mw_per_radian * left
        after._factor()
        return after.transfer_flows(injection_mw)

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
        shifted = self._shifted_mw
        return self.transfer_flows(injection + self._incidence.T @ shifted) - shifted

    def transfer_flows(self, injection_mw: Floats) -> Floats:
        """The flows caused by injections that balance in each island. A column is one transfer."""
        return np.asarray(self._flow_per_unknown @ self._lu.solve(injection_mw))

    def shift_factors(self, branches: Indices, load_mw: Floats | None = None) -> Floats:
        """Branches by buses: the MW on the branch for a MW from the bus to the reference."""
        side = "T" if self.switch.any() else "N"  # with no switch it is symmetric, and N is faster
        factors: Floats = self._lu.solve(self._flow_per_unknown[branches].T.toarray(), side).T
        own_island = self.island[self.from_bus[branches], None] == self.island
        return np.where(own_island, factors - (factors @ self.reference(load_mw))[:, None], 0.0)
