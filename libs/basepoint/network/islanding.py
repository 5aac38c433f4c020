"""Which buses an outage cuts off. It is told from the graph, so no rounding can hide a split."""

from collections.abc import Iterator, Sequence

import numpy as np

from basepoint.market.values import Indices
from basepoint.network.contingencies import Islanding
from basepoint.network.dc_model import DcModel
from basepoint.network.islands import islands_of
from basepoint.network.outage_factors import Outage

_NONE = np.empty(0, np.intp)


def splitting(model: DcModel, outages: Sequence[Outage]) -> Iterator[Islanding]:
    """Those of the outages that split the grid."""
    if not outages:
        return
    topology = _Topology(model)
    max_mw = np.array([unit.max_mw for unit in model.grid.generators]) * model.running
    capacity_mw = np.bincount(model.generator_bus, max_mw, len(model.island))
    for outage in outages:
        if len(buses := topology.cut_off(outage.branches)):
            yield Islanding(
                contingency=outage.name,
                buses=tuple(model.bus_names[bus] for bus in buses),
                load_mw=float(model.load_mw[buses].sum()),
                capacity_mw=float(capacity_mw[buses].sum()),
            )


class _Topology:
    def __init__(self, model: DcModel) -> None:
        self._model = model
        self._island_size = np.bincount(model.island)
        self._order, self._beyond_bridge = _bridges(model)

    def cut_off(self, branches: Indices) -> Indices:
        """The buses that the loss of these branches parts from the larger side of their island."""
        if len(branches) == 1:
            if branches[0] not in self._beyond_bridge:
                return _NONE
            beyond = self._order[self._beyond_bridge[branches[0]]]
            if 2 * len(beyond) < self._island_size[self._model.island[beyond[0]]]:
                return np.sort(beyond)
        return self._search(branches) if len(branches) else _NONE

    def _search(self, branches: Indices) -> Indices:
        model = self._model
        closed = model.closed.copy()
        closed[branches] = False
        part = islands_of(len(model.island), model.from_bus[closed], model.to_bus[closed])
        if part.max() == model.island.max():
            return _NONE
        by_size = np.argsort(-np.bincount(part)[part], kind="stable")
        largest = part[by_size[np.unique(model.island[by_size], return_index=True)[1]]]
        return np.flatnonzero(part != largest[model.island])


def _bridges(model: DcModel) -> tuple[Indices, dict[int, slice]]:
    """The buses in depth-first order, and the run of them beyond each bridge (Tarjan, 1974)."""
    links: list[list[tuple[int, int]]] = [[] for _ in model.island]
    starts, ends = model.from_bus.tolist(), model.to_bus.tolist()
    for branch in np.flatnonzero(model.closed).tolist():
        links[starts[branch]].append((ends[branch], branch))
        links[ends[branch]].append((starts[branch], branch))

    rank: dict[int, int] = {}
    earliest: dict[int, int] = {}  # the lowest rank that a bus's subtree reaches by another way
    beyond = {}
    for root in np.unique(model.island, return_index=True)[1].tolist():
        rank[root] = earliest[root] = len(rank)
        path = [(root, -1, iter(links[root]))]
        while path:
            bus, way_in, onward = path[-1]
            for neighbour, branch in onward:
                if neighbour not in rank:
                    rank[neighbour] = earliest[neighbour] = len(rank)
                    path.append((neighbour, branch, iter(links[neighbour])))
                    break
                if branch != way_in:
                    earliest[bus] = min(earliest[bus], rank[neighbour])
            else:
                path.pop()
                if path:
                    earliest[path[-1][0]] = min(earliest[path[-1][0]], earliest[bus])
                    if earliest[bus] == rank[bus]:
                        beyond[way_in] = slice(rank[bus], len(rank))
    return np.array(list(rank), np.intp), beyond
