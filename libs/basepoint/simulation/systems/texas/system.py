"""The default power system, put together."""

from dataclasses import replace

import numpy as np

from basepoint.market.codes import Category
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Grid
from basepoint.simulation.systems.outages import monitored_contingencies
from basepoint.simulation.systems.system import Conduct, InterruptibleLoad, MeteredSite, PowerSystem
from basepoint.simulation.systems.texas.plants import build_plants
from basepoint.simulation.systems.texas.ratings import rated_branches
from basepoint.simulation.systems.texas.regions import CITY_CORRIDORS, REGIONS
from basepoint.simulation.systems.texas.wires import draw_wires
from basepoint.simulation.weather import Weather


def texas_system(seed: int) -> PowerSystem:
    rng = np.random.default_rng([seed, 2])
    wires = draw_wires(rng)
    plants = build_plants(wires, rng)
    grid = Grid(
        source=f"the grid of seed {seed}",
        buses=tuple(wires.buses.values()),
        branches=tuple(wires.branches),
        generators=tuple(plant.generator() for plant in plants),
    )
    # The circuits of the city's corridors share their towers, and so can fail together.
    towers = [
        Contingency(name=f"{circuits[0][:-1]}_DOUBLE", branches=tuple(circuits))
        for circuits in map(wires.corridors.__getitem__, CITY_CORRIDORS)
    ]
    cogen = next(
        plant
        for plant in plants
        if (plant.category, plant.conduct) == (Category.QUALIFYING_FACILITY, Conduct.SCHEDULES)
    )
    station = wires.buses[cogen.bus].station
    site = MeteredSite(f"{station}_NM", cogen.name, (cogen.bus, f"{station}_138"), 0.8 * cogen.hsl)
    mill = max(grid.buses, key=lambda bus: bus.load_mw)
    load = InterruptibleLoad(f"{mill.station}_LOAD", mill.name, cogen.qse, 0.4 * mill.load_mw // 1)
    system = PowerSystem(
        grid=grid,
        plants=plants,
        places=wires.places,
        zones={name: REGIONS[str(bus.area)].zone for name, bus in wires.buses.items()},
        contingencies=(*monitored_contingencies(grid), *towers),
        metered_sites=(site,),
        interruptible_loads=(load,),
    )
    branches = rated_branches(system, wires.corridors, Weather(seed))
    return replace(system, grid=grid.model_copy(update={"branches": branches}))
