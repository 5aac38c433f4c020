"""The contingencies that the simulated EMS watches."""

from collections import Counter

from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Grid

LARGEST_UNITS = 10
MAX_BRANCH_OUTAGES = 3_000
MAX_OUTAGE_FACTORS = 40_000_000  # bounds the time of a scan on a very large grid


def monitored_contingencies(grid: Grid) -> tuple[Contingency, ...]:
    """The loss of each branch, the strongest first, and of the largest units.

    A shift factor belongs to a bus, so only a unit that has its bus to itself can be watched.
    """
    most = min(MAX_BRANCH_OUTAGES, MAX_OUTAGE_FACTORS // max(len(grid.branches), 1))
    branches = sorted(grid.branches, key=lambda branch: -(branch.rating_mw or 0.0))[:most]
    users = Counter(unit.bus for unit in grid.generators)
    users.update(bus.name for bus in grid.buses if bus.load_mw)
    alone = [unit for unit in grid.generators if users[unit.bus] == 1]
    units = sorted(alone, key=lambda unit: -unit.max_mw)[:LARGEST_UNITS]
    return (
        *(Contingency(name=branch.name, branches=(branch.name,)) for branch in branches),
        *(Contingency(name=unit.name, generators=(unit.name,)) for unit in units),
    )
