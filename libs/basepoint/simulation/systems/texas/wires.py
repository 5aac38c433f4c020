"""Stations scattered over each region, and the lines and transformers that join them."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, product
from math import dist

import numpy as np
from scipy.spatial import Delaunay

from basepoint.network.grid import Branch, GridBus
from basepoint.simulation.systems.names import station_names
from basepoint.simulation.systems.system import Place
from basepoint.simulation.systems.texas.regions import (
    CORRIDORS,
    PEAK_LOAD_MW,
    POCKET_CORRIDOR,
    REGIONS,
    Region,
)

_REACTANCE_PU_A_DEGREE = {138: 0.2, 345: 0.03}
_TRANSFORMER_PU = 0.015
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass
class Wires:
    """A grid being drawn. Each bus's area is its region."""

    buses: dict[str, GridBus] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    corridors: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def add_bus(self, bus: GridBus, place: Place) -> None:
        self.buses[bus.name], self.places[bus.name] = bus, place

    def of(self, region: str, kv: int) -> list[str]:
        return [name for name, bus in self.buses.items() if (bus.area, bus.kv) == (region, kv)]

    def join(self, start: str, end: str, name: str, reactance_pu: float = _TRANSFORMER_PU) -> None:
        self.branches.append(
            Branch(name=name, from_bus=start, to_bus=end, reactance_pu=round(reactance_pu, 5))
        )

    def add_line(self, start: str, end: str, kv: int, circuit: str = "") -> str:
        name = f"{self.buses[start].station}-{self.buses[end].station}_{kv}{circuit}"
        length = 0.05 + dist(self.places[start], self.places[end])
        self.join(start, end, name, _REACTANCE_PU_A_DEGREE[kv] * length)
        return name


def draw_wires(rng: np.random.Generator) -> Wires:
    wires, names = Wires(), station_names(rng)
    for name, region in REGIONS.items():
        _add_stations(wires, name, region, [names.pop() for _ in range(region.stations)], rng)
        for kv in _REACTANCE_PU_A_DEGREE:
            _mesh(wires, wires.of(name, kv), kv)
    for corridor in CORRIDORS:
        _add_corridor(wires, corridor)
    return wires


def _add_stations(
    wires: Wires, area: str, region: Region, stations: list[str], rng: np.random.Generator
) -> None:
    """A sunflower's spiral with some scatter keeps stations apart."""
    count = len(stations)
    angles = rng.uniform(0, 2 * np.pi) + _GOLDEN_ANGLE * np.arange(count)
    radii = region.radius_degrees * np.sqrt((np.arange(count) + 0.5) / count)
    points = region.centre + np.c_[radii * np.cos(angles), radii * np.sin(angles)]
    points += rng.normal(0, 0.25 * region.radius_degrees / np.sqrt(count), points.shape)
    loads_mw = rng.dirichlet(np.full(count, 6.0)) * region.load_share * PEAK_LOAD_MW
    bulk = np.linspace(0, count - 1, region.bulk_stations).round()
    for number, station in enumerate(stations):
        place = Place(*points[number].round(4).tolist())
        low, high = f"{station}_138", f"{station}_345"
        load_mw = round(float(loads_mw[number]), 1)
        wires.add_bus(GridBus(name=low, kv=138, station=station, area=area, load_mw=load_mw), place)
        if number in bulk:
            wires.add_bus(GridBus(name=high, kv=345, station=station, area=area), place)
            wires.join(high, low, f"{station}_XFMR")


def _mesh(wires: Wires, buses: list[str], kv: int) -> None:
    """Join neighbours, then drop the longest lines while every station keeps three."""
    if not buses:
        return
    triangles = Delaunay([wires.places[bus] for bus in buses]).simplices.tolist()
    pairs = {(buses[a], buses[b]) for each in triangles for a, b in combinations(sorted(each), 2)}
    lines_at = Counter(bus for pair in pairs for bus in pair)
    for pair in sorted(pairs, key=lambda pair: (-dist(*map(wires.places.__getitem__, pair)), pair)):
        if all(lines_at[bus] > 3 for bus in pair):
            lines_at.subtract(pair)
        else:
            wires.add_line(*pair, kv)


def _add_corridor(wires: Wires, corridor: tuple[str, str]) -> None:
    kv = 138 if corridor == POCKET_CORRIDOR else 345
    pairs = product(*(wires.of(region, kv) for region in corridor))
    start, end = min(pairs, key=lambda pair: dist(*map(wires.places.__getitem__, pair)))
    wires.corridors[corridor] = [wires.add_line(start, end, kv, circuit) for circuit in "AB"]
