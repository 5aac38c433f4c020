"""A grid's branches and generators by the names that people give them in a study's tables."""

from collections import Counter
from collections.abc import Collection

from basepoint.market.refusals import unknown, validated
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Branch, Generator, Grid


class Elements:
    """Letter case is ignored. A branch may be named from its far end, which reverses it, and
    without its circuit where it has no parallel. Each finder raises `ValueError`."""

    def __init__(self, grid: Grid) -> None:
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

    def generator(self, name: str) -> Generator:
        if (found := self._generators.get(name.lower())) is None:
            raise ValueError(
                unknown("generator", name, (g.name for g in self._generators.values()))
            )
        return found

    def branch(self, name: str) -> tuple[Branch, bool]:
        """The branch, and whether it was named from its far end."""
        if (found := self._branches.get(name.lower())) is None:
            raise ValueError(unknown("branch", name, {b.name for b, _ in self._branches.values()}))
        return found

    def element(self, name: str) -> Branch | Generator:
        if name.lower() in self._branches:
            return self.branch(name)[0]
        if name.lower() not in self._generators:
            every = {branch.name for branch, _ in self._branches.values()}
            every.update(unit.name for unit in self._generators.values())
            raise ValueError(unknown("branch or generator", name, every))
        return self.generator(name)


def contingency_of(name: str, lost: Collection[Branch | Generator], place: str) -> Contingency:
    fields = {
        "name": name,
        "branches": [each.name for each in lost if isinstance(each, Branch)],
        "generators": [each.name for each in lost if isinstance(each, Generator)],
    }
    return validated(Contingency, fields, place)
