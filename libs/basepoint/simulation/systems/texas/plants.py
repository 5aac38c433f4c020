"""The plants of each region, each on a bus of its own, and their QSEs' habits."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from basepoint.market.codes import Category
from basepoint.network.grid import GridBus
from basepoint.simulation.systems.names import POCKET_QSE, QSES, owner_of
from basepoint.simulation.systems.system import Conduct, Plant
from basepoint.simulation.systems.technology import TECHNOLOGIES, usual_cost
from basepoint.simulation.systems.texas.regions import POCKET, REGIONS
from basepoint.simulation.systems.texas.wires import Wires

WESTERN_GAS_COST = (18.0, 20.0)  # $/MWh: gas is cheap beside the wells
TIE_MW = 200.0
_LARGE_MW = 200.0  # such a unit feeds the 345 kV network


def build_plants(wires: Wires, rng: np.random.Generator) -> tuple[Plant, ...]:
    plants = list(_regional_plants(wires, rng))
    wind = [n for n, plant in enumerate(plants) if plant.category is Category.WIND]
    for number in wind[2::5]:
        plants[number] = replace(plants[number], conduct=Conduct.SILENT)
    steam = [n for n, plant in enumerate(plants) if plant.category is Category.GAS_STEAM]
    cogen = [n for n, p in enumerate(plants) if p.category is Category.QUALIFYING_FACILITY]
    plants[cogen[0]] = replace(plants[cogen[0]], conduct=Conduct.FOLLOWS_OWN_LOAD)
    for number in (steam[0], cogen[-1]):
        plants[number] = replace(plants[number], non_spin_mw=round(0.08 * plants[number].hsl, 1))
    tie = Plant(
        name="DC_EAST",
        bus=_terminal(wires, wires.of("PINES", 345)[0], "DC"),
        category=Category.DC_TIE,
        qse=QSES[0],
        owner=owner_of(QSES[0]),
        lsl=-TIE_MW,
        hsl=TIE_MW,
        ramp_mw_per_min=TIE_MW / 5,
        cost=(),
        conduct=Conduct.TIE,
    )
    return (*plants, tie)


def _regional_plants(wires: Wires, rng: np.random.Generator) -> Iterator[Plant]:
    # QSEs take units in turn, so that outside the pocket nobody has much of any region.
    qses = cycle(rng.permutation(QSES).tolist())
    numbers: Counter[tuple[str | None, Category]] = Counter()
    for area, region in REGIONS.items():
        local = cycle(rng.permutation(wires.of(area, 138)).tolist())
        bulk = cycle(rng.permutation(wires.of(area, 345) or wires.of(area, 138)).tolist())
        for category, (count, total_mw) in region.plants.items():
            for hsl in (rng.dirichlet(np.full(count, 60.0)) * total_mw).round().tolist():
                host = next(bulk if hsl >= _LARGE_MW else local)
                numbers[key := (wires.buses[host].station, category)] += 1
                bus = _terminal(wires, host, f"{TECHNOLOGIES[category].code}{numbers[key]}")
                qse = POCKET_QSE if area == POCKET else next(qses)
                yield _plant(bus, category, hsl, qse, area, rng)


def _plant(
    bus: str, category: Category, hsl: float, qse: str, area: str, rng: np.random.Generator
) -> Plant:
    technology = TECHNOLOGIES[category]
    lsl = round(technology.lsl_share * hsl, 1)
    cheap = technology.burns_gas and REGIONS[area].zone == "WEST"
    plant = Plant(
        name=bus,
        bus=bus,
        category=category,
        qse=qse,
        owner=owner_of(qse),
        lsl=lsl,
        hsl=hsl,
        ramp_mw_per_min=round(technology.ramp_share * hsl, 1),
        cost=usual_cost(WESTERN_GAS_COST if cheap else technology.cost, lsl, hsl, rng),
        burns_gas=technology.burns_gas,
    )
    if area == POCKET:
        return replace(plant, conduct=Conduct.OFFERS_HIGH)
    if category in (Category.NUCLEAR, Category.QUALIFYING_FACILITY):
        return replace(plant, conduct=Conduct.SCHEDULES)
    if category is Category.COMBUSTION_TURBINE:
        return replace(plant, starts_at_share=rng.uniform(0.74, 0.9))
    if category is Category.COMBINED_CYCLE and not cheap:
        return replace(plant, regulation_mw=round(0.02 * hsl, 1))
    return plant


def _terminal(wires: Wires, host: str, unit: str) -> str:
    """A new bus behind a step-up transformer."""
    station = wires.buses[host]
    name = f"{station.station}_{unit}"
    bus = GridBus(name=name, kv=18, station=station.station, area=station.area)
    wires.add_bus(bus, wires.places[host])
    wires.join(name, host, f"{name}_GSU")
    return name
