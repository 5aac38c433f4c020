"""A DC optimal power flow in bus angles and branch flows, from a MATPOWER case's raw tables.

It shares no code with the library, and uses no shift factor. Its penalties are the documented ones.
"""

from types import SimpleNamespace

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

OVERLOAD_PRICE = 5251.0


class AngleOpf:
    def __init__(self, tables, shortfall_price, surplus_price):
        bus, gen, branch = tables["bus"], tables["gen"], tables["branch"]
        row_of = np.vectorize({number: row for row, number in enumerate(bus[:, 0])}.get)
        live = bus[:, 1] != 4
        self.units = np.flatnonzero((gen[:, 7] > 0) & live[row_of(gen[:, 0])])
        self.gen, self.costs = gen[self.units], tables["gencost"][self.units]
        self.branch = branch[(branch[:, 10] != 0) & live[row_of(branch[:, :2])].all(axis=1)]
        self.base_mva, self.prices = tables["baseMVA"].item(), (shortfall_price, surplus_price)
        self.load = (bus[:, 2] + bus[:, 4]) * live
        at_bus = sparse.eye_array(len(bus), format="csr")
        self.feeds = at_bus[row_of(self.gen[:, 0])].T
        self.across = at_bus[row_of(self.branch[:, 0])] - at_bus[row_of(self.branch[:, 1])]
        island = connected_components(abs(self.across.T) @ abs(self.across))[1]
        self.slacks = at_bus[np.unique(island, return_index=True)[1]]
        self.energised = np.isin(island, island[(self.load != 0) | (self.feeds.sum(axis=1) > 0)])
        weights = np.maximum(self.load, 0) + 1e-15
        shares = weights / np.bincount(island, weights)[island]
        self.spread = sparse.csr_array((shares, (np.arange(len(bus)), island)))
        for line in tables.get("dcline", ()):
            received = line[3] * (1 - line[16]) - line[15]
            self.load[row_of(line[:2])] += np.array([line[3], -received]) * (line[2] > 0)

    def energy_cost(self, mw):
        """In $/h, of the units in service."""
        return sum(
            np.polyval(row[4 : 4 + int(row[3])], each)
            if row[0] == 2
            else max(slope * each + intercept for slope, intercept in _segments(row))
            for row, each in zip(self.costs, mw, strict=True)
        )

    def solve(self, more_load_mw=0.0):
        """The variables are outputs, piecewise costs, angles, flows, overloads and imbalances."""
        branch, eye = self.branch, sparse.eye_array
        units, lines, islands = len(self.gen), len(branch), self.spread.shape[1]
        ohms = branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8])
        shift = np.radians(branch[:, 9]) * self.base_mva  # angles are in radians × base MVA
        low, high = self._flow_limits(ohms, shift)
        pieces = [
            (unit, *segment)
            for unit, row in enumerate(self.costs)
            for segment in (_segments(row) if row[0] == 1 else [(0.0, 0.0)])
        ]
        owner, slope, intercept = np.array(pieces).T
        owned = eye(units, format="csr")[owner.astype(int)]
        terms = np.array([_quadratic(row) for row in self.costs])
        sizes = [units, units, len(self.load), lines, lines, islands, islands]
        equal = [
            ({0: self.feeds, 3: -self.across.T, 5: self.spread, 6: -self.spread}, self.load),
            ({2: self.across, 3: -sparse.diags_array(ohms)}, shift),
            ({2: self.slacks}, 0),
        ]
        at_most = [
            ({0: eye(units)}, self.gen[:, 8]),
            ({0: -eye(units)}, -self.gen[:, 9]),
            ({0: sparse.diags_array(slope) @ owned, 1: -owned}, -intercept),
            ({3: eye(lines), 4: -eye(lines)}, high),
            ({3: -eye(lines), 4: -eye(lines)}, -low),
            *(({block: -eye(sizes[block])}, 0) for block in (4, 5, 6)),
        ]
        (a_eq, b_eq), (a_ub, b_ub) = _stacked(equal, sizes), _stacked(at_most, sizes)
        a_ub, b_ub = a_ub[np.isfinite(b_ub)], b_ub[np.isfinite(b_ub)]
        b_eq[: len(self.load)] += more_load_mw
        linear = np.repeat([0, 1, 0, 0, OVERLOAD_PRICE, *self.prices], sizes).astype(float)
        square = np.zeros(len(linear))
        square[:units], linear[:units] = 2 * terms[:, 0], terms[:, 1]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit = False, 30.0
        settings.tol_gap_rel = settings.tol_gap_abs = settings.tol_feas = 1e-10
        answer = clarabel.DefaultSolver(
            sparse.diags_array(square).tocsc(),
            linear,
            sparse.vstack([a_eq, a_ub]).tocsc(),
            np.r_[b_eq, b_ub],
            [clarabel.ZeroConeT(len(b_eq)), clarabel.NonnegativeConeT(len(b_ub))],
            settings,
        ).solve()
        assert str(answer.status) in ("Solved", "AlmostSolved")
        parts = np.split(np.array(answer.x), np.cumsum(sizes)[:-1])
        return SimpleNamespace(
            cost=self.total_cost(parts[0], *(part.sum() for part in parts[4:])),
            overload_mw=parts[4].sum(),
            lmps=-np.array(answer.z[: len(self.load)]),
        )

    def total_cost(self, mw, overload_mw, shortfall_mw, surplus_mw):
        imbalance = np.dot(self.prices, [shortfall_mw, surplus_mw])
        return self.energy_cost(mw) + OVERLOAD_PRICE * overload_mw + imbalance

    def _flow_limits(self, ohms, shift):
        rating = np.where(self.branch[:, 5] > 0, self.branch[:, 5], np.inf)
        degrees = self.branch[:, 11:13].copy()
        degrees[~degrees.any(axis=1) | (ohms == 0)] = -360, 360
        degrees[np.abs(degrees) >= 360] *= np.inf
        flows = np.sort(
            (np.radians(degrees.T) * self.base_mva - shift) / np.where(ohms, ohms, 1), 0
        )
        return np.maximum(flows[0], -rating), np.minimum(flows[1], rating)


def _segments(row):
    mw, cost = row[4 : 4 + 2 * int(row[3])].reshape(-1, 2).T
    slopes = np.diff(cost) / np.diff(mw)
    return list(zip(slopes, cost[1:] - slopes * mw[1:], strict=True))


def _quadratic(row):
    terms = np.r_[0, 0, 0, row[4 : 4 + int(row[3]) * (row[0] == 2)]]
    assert not terms[:-3].any()
    return terms[-3:]


def _stacked(groups, sizes):
    rows, sides = [], []
    for blocks, side in groups:
        height = next(iter(blocks.values())).shape[0]
        empty = [sparse.csr_array((height, size)) for size in sizes]
        rows.append(sparse.hstack([blocks.get(n, block) for n, block in enumerate(empty)]))
        sides.append(np.broadcast_to(side, height))
    return sparse.vstack(rows).tocsr(), np.concatenate(sides).astype(float)
