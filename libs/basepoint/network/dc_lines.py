"""DC lines. Each is two DC ties with fixed schedules, `NAME_FROM` and `NAME_TO`.

The ends are separate injections, so without this rule one could go on without the other.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from basepoint.market.codes import Category
from basepoint.network.grid import Generator, Grid
from basepoint.network.islands import islands_of

_ROUNDING_MW = 1e-6
_Lines = dict[str, tuple[Generator, Generator]]


def without_stranded_dc_lines(grid: Grid) -> Grid:
    """The grid with each DC line that cannot carry its schedule out of service, and a note."""
    ties = {unit.name: unit for unit in grid.generators if unit.category is Category.DC_TIE}
    names = [name.removesuffix("_FROM") for name in ties if name.endswith("_FROM")]
    pairs = {n: (ties[f"{n}_FROM"], ties[f"{n}_TO"]) for n in names if f"{n}_TO" in ties}
    lines = {name: ends for name, ends in pairs.items() if any(end.in_service for end in ends)}
    causes = dict(_with_a_dead_end(grid, lines))
    causes |= _unbalanced(grid, {n: ends for n, ends in lines.items() if n not in causes}, pairs)
    if not causes:
        return grid
    notes = (
        f"{grid.source}: the DC line {name} from bus {lines[name][0].bus} to bus "
        f"{lines[name][1].bus} carries nothing: {cause}"
        for name, cause in causes.items()
    )
    stopped = grid.without(generators=[end.name for name in causes for end in lines[name]])
    return stopped.model_copy(update={"notes": (*grid.notes, *notes)})


def _with_a_dead_end(grid: Grid, lines: _Lines) -> Iterator[tuple[str, str]]:
    dead = {bus.name for bus in grid.buses if not bus.in_service}
    for name, ends in lines.items():
        for end in ends:
            if end.bus in dead:
                yield name, f"bus {end.bus} is isolated (out of service)"
            elif not end.in_service:
                yield name, f"its end at bus {end.bus} is out of service"


def _unbalanced(grid: Grid, lines: _Lines, every: _Lines) -> dict[str, str]:
    """Stop lines one at a time, because each changes the balance of the island at its other end."""
    if not lines:
        return {}
    island = _island_by_bus(grid)
    can_give_mw, can_take_mw = _room_mw(grid, island, every)
    feeds: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for name, ends in lines.items():
        for end in ends:
            feeds[island[end.bus]][name] += end.output_mw
    causes, waiting = {}, list(feeds)
    while waiting:
        fed = feeds[number := waiting.pop()]
        net_mw = sum(fed.values())
        verb, room_mw = ("take", can_take_mw) if net_mw > 0 else ("give", can_give_mw)
        if abs(net_mw) <= room_mw[number] + _ROUNDING_MW:
            continue
        name = max(fed, key=lambda line: fed[line] * net_mw)
        bus = next(end.bus for end in lines[name] if island[end.bus] == number)
        causes[name] = (
            f"the island of bus {bus} can {verb} {room_mw[number]:g} MW, "
            f"and its DC lines are scheduled for {abs(net_mw):g} MW"
        )
        for end in lines[name]:
            feeds[island[end.bus]].pop(name, None)
            waiting.append(island[end.bus])
    return causes


def _island_by_bus(grid: Grid) -> dict[str, int]:
    """Of the buses in service."""
    index = {bus.name: number for number, bus in enumerate(grid.buses) if bus.in_service}
    links = [
        (index[branch.from_bus], index[branch.to_bus])
        for branch in grid.branches
        if branch.in_service and branch.from_bus in index and branch.to_bus in index
    ]
    island = islands_of(len(grid.buses), *np.array(links, np.intp).reshape(-1, 2).T).tolist()
    return {name: island[number] for name, number in index.items()}


def _room_mw(
    grid: Grid, island: dict[str, int], lines: _Lines
) -> tuple[dict[int, float], dict[int, float]]:
    """By island: the most that it can give with its load shed, and take with its units off."""
    ends = {end.name for pair in lines.values() for end in pair}
    ranges = [(bus.name, -bus.load_mw, -bus.load_mw) for bus in grid.buses]
    ranges += [
        (g.bus, g.min_mw, g.max_mw) for g in grid.generators if g.in_service and g.name not in ends
    ]
    give_mw: dict[int, float] = defaultdict(float)
    take_mw: dict[int, float] = defaultdict(float)
    for bus, min_mw, max_mw in ranges:
        if bus in island:
            give_mw[island[bus]] += max(max_mw, 0.0)
            take_mw[island[bus]] += max(-min_mw, 0.0)
    return give_mw, take_mw
