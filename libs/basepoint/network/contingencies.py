"""Contingencies: sets of branches and generators that fail together."""

from collections import Counter
from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from basepoint.errors import InputError
from basepoint.market.constraint import BASE_CASE
from basepoint.market.refusals import unknown
from basepoint.market.values import Name, Value
from basepoint.network.grid import Grid


class Contingency(Value):
    name: Name
    branches: tuple[Name, ...] = ()
    generators: tuple[Name, ...] = ()

    @model_validator(mode="after")
    def _is_an_outage(self) -> Self:
        if not (self.branches or self.generators):
            raise ValueError(f"the contingency {self.name!r} has no branch or generator")
        if self.name.replace(" ", "").upper() == BASE_CASE:
            raise ValueError(f"the name {self.name!r} is kept for the grid with no outage")
        return self


class Islanding(Value):
    """A contingency that splits the grid, and what it cuts off from the largest part."""

    contingency: Name
    buses: tuple[Name, ...]
    load_mw: float
    capacity_mw: float


def all_contingencies(grid: Grid, *, generators: bool = True) -> tuple[Contingency, ...]:
    """The loss of each branch in service and of each generator in service, named after it."""
    dead = {bus.name for bus in grid.buses if not bus.in_service}
    lines = [b for b in grid.branches if b.in_service and dead.isdisjoint((b.from_bus, b.to_bus))]
    units = [g for g in grid.generators if generators and g.in_service and g.bus not in dead]
    return (
        *(Contingency(name=line.name, branches=(line.name,)) for line in lines),
        *(Contingency(name=unit.name, generators=(unit.name,)) for unit in units),
    )


def check_contingencies(contingencies: Sequence[Contingency], grid: Grid) -> None:
    """Refuse a repeated name, and an element that the grid does not have."""
    for name, count in Counter(each.name for each in contingencies).items():
        if count > 1:
            raise InputError(f"{grid.source}: the contingency {name!r} is repeated ({count} times)")
    branches = {branch.name for branch in grid.branches}
    units = {unit.name for unit in grid.generators}
    for each in contingencies:
        named = (("branch", each.branches, branches), ("generator", each.generators, units))
        for kind, names, known in named:
            if not known.issuperset(names):
                stray = unknown(kind, min(set(names) - known), known)
                raise InputError(f"{grid.source}: contingency {each.name}: {stray}")
