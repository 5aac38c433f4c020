"""A grid's branches and generators by the names that people give them in a study's tables."""

from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cached_property
from itertools import combinations

from basepoint.market.refusals import unknown, validated
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Branch, Generator, Grid, GridBus

_MOST_HYPHENS = 12
_MOST_CANDIDATES = 20


class Elements:
    """Letter case is ignored. A branch may be named from its far end, which reverses it, and
    without its circuit where it has no parallel. Its buses may go by their own names.
    Each finder raises `ValueError`."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._generators = {unit.name.lower(): unit for unit in grid.generators}
        self._branches: dict[str, tuple[Branch, bool]] = {}
        circuits = Counter(frozenset((each.from_bus, each.to_bus)) for each in grid.branches)
        for each in grid.branches:
            ahead, back = f"{each.from_bus}-{each.to_bus}", f"{each.to_bus}-{each.from_bus}"
            spellings = {ahead: False, back: True}
            if circuits[frozenset((each.from_bus, each.to_bus))] > 1:
                spellings = {}
            if each.name.startswith(f"{ahead}-"):
                spellings[back + each.name.removeprefix(ahead)] = True
            self._branches |= {name.lower(): (each, way) for name, way in spellings.items()}
        self._branches |= {each.name.lower(): (each, False) for each in grid.branches}

    @cached_property
    def _buses(self) -> dict[str, list[GridBus]]:
        """By number, and by the bus's own name where that is no other bus's number."""
        named: dict[str, list[GridBus]] = defaultdict(list)
        for bus in self._grid.buses:
            if bus.station:
                named[_key(bus.station)].append(bus)
        return named | {_key(bus.name): [bus] for bus in self._grid.buses}

    def bus(self, name: str) -> GridBus:
        found = self._buses.get(_key(name), [])
        if not found:
            every = [each for bus in self._grid.buses for each in (bus.name, bus.station) if each]
            raise ValueError(unknown("bus", name, every))
        if len(found) > 1:
            buses = [bus.name + (f" ({bus.kv:g} kV)" if bus.kv else "") for bus in found]
            raise ValueError(_ambiguous(name, "buses", buses))
        return found[0]

    def generator(self, name: str) -> Generator:
        if (found := self._generators.get(name.lower())) is None:
            raise ValueError(
                unknown("generator", name, (g.name for g in self._generators.values()))
            )
        return found

    def branch(self, name: str) -> tuple[Branch, bool]:
        """The branch, and whether it was named from its far end."""
        if (found := self._branches.get(name.lower()) or self._by_bus_names(name)) is None:
            raise ValueError(unknown("branch", name, {b.name for b, _ in self._branches.values()}))
        return found

    def element(self, name: str) -> Branch | Generator:
        if name.lower() in self._branches:
            return self.branch(name)[0]
        if name.lower() not in self._generators:
            if found := self._by_bus_names(name):
                return found[0]
            every = {branch.name for branch, _ in self._branches.values()}
            every.update(unit.name for unit in self._generators.values())
            raise ValueError(unknown("branch or generator", name, every))
        return self.generator(name)

    def _by_bus_names(self, name: str) -> tuple[Branch, bool] | None:
        """`WEST-CITY-1`. A bus's name may hold hyphens too, so each place to part it is tried."""
        parts = name.split("-", _MOST_HYPHENS)
        found = {
            self._branches[numbered]
            for cut, end in combinations(range(1, len(parts) + 1), 2)
            for near in self._buses.get(_key("-".join(parts[:cut])), ())
            for far in self._buses.get(_key("-".join(parts[cut:end])), ())
            if (numbered := "-".join([near.name, far.name, *parts[end:]]).lower()) in self._branches
        }
        if len(found) > 1:
            raise ValueError(_ambiguous(name, "branches", sorted(each.name for each, _ in found)))
        return found.pop() if found else None


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _ambiguous(name: str, kind: str, candidates: list[str]) -> str:
    listed = ", ".join(candidates[:_MOST_CANDIDATES]) + ", ..." * (
        len(candidates) > _MOST_CANDIDATES
    )
    return f"{name!r} names {len(candidates)} {kind}; give one by number: {listed}"


def contingency_of(name: str, lost: Collection[Branch | Generator], place: str) -> Contingency:
    fields = {
        "name": name,
        "branches": [each.name for each in lost if isinstance(each, Branch)],
        "generators": [each.name for each in lost if isinstance(each, Generator)],
    }
    return validated(Contingency, fields, place)
