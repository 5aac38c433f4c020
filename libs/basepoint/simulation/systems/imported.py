"""A power system made from any grid file: what the file lacks is filled in, and noted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from basepoint.errors import InputError
from basepoint.market.codes import Category
from basepoint.market.curve import Curve
from basepoint.market.rules.parameters import Rules
from basepoint.network.dc_model import DcModel
from basepoint.network.grid import Generator, Grid
from basepoint.simulation.systems.layout import layout, zones
from basepoint.simulation.systems.names import QSES, owner_of
from basepoint.simulation.systems.outages import monitored_contingencies
from basepoint.simulation.systems.system import Conduct, Place, Plant, PowerSystem
from basepoint.simulation.systems.technology import TECHNOLOGIES, usual_cost
from basepoint.simulation.weather import LEAST_WIND_SHARE, LOWEST_LOAD_SHARE

EMERGENCY_SHARE = 1.15  # of a normal rating: few grid files are secure at their normal ratings
MOST_LOAD_SHARE = 0.92  # of the capacity that can be counted on
MOST_LSL_SHARE = 0.75  # of the lowest load: the simulator shuts down none of a file's units
_RULES = Rules()


def imported_system(whole: Grid, seed: int) -> PowerSystem:
    grid, notes = _main_island(whole), []
    if left_out := len(whole.buses) - len(grid.buses):
        notes.append(f"{left_out} buses outside the island with the most load are left out")
    plants = list(_plants(grid, np.random.default_rng([seed, 3])))
    load_mw = sum(bus.load_mw for bus in grid.buses)
    firm_mw = sum(_firm_mw(plant) for plant in plants)
    if load_mw <= 0 or firm_mw <= 0:
        raise InputError(f"{grid.source}: needs load, and generators that can serve it at night")
    if left_out := len(grid.generators) - len(plants):
        notes.append(f"{left_out} generators that cannot produce are left out")
    peak_share = min(1.0, MOST_LOAD_SHARE * firm_mw / load_mw)
    if peak_share < 1:
        notes.append(f"the peak is {peak_share:.0%} of the file's load, to leave a reserve")
    lowest_mw = MOST_LSL_SHARE * LOWEST_LOAD_SHARE * peak_share * load_mw
    lsl_mw = sum(plant.lsl for plant in plants if plant.conduct is not Conduct.TIE)
    if lsl_mw > lowest_mw:
        notes.append(
            f"minimum outputs are cut to {lowest_mw / lsl_mw:.0%}, to fit the night's load"
        )
        plants = [_lower_lsl(plant, lowest_mw / lsl_mw) for plant in plants]

    buses = (bus.model_copy(update={"load_mw": bus.load_mw * peak_share}) for bus in grid.buses)
    branches = (
        b.model_copy(update={"emergency_rating_mw": b.rating_mw and b.rating_mw * EMERGENCY_SHARE})
        if b.emergency_rating_mw is None
        else b
        for b in grid.branches
    )
    grid = Grid(
        source=grid.source,
        base_mva=grid.base_mva,
        buses=tuple(buses),
        branches=tuple(branches),
        generators=tuple(plant.generator() for plant in plants),
    )
    model = DcModel(grid)
    wind_mw = [plant.hsl * (plant.category is Category.WIND) for plant in plants]
    points = layout(model, np.bincount(model.generator_bus, wind_mw, len(grid.buses)).astype(float))
    return PowerSystem(
        grid=grid,
        plants=tuple(plants),
        places={bus: Place(*at) for bus, at in zip(model.bus_names, points.tolist(), strict=True)},
        zones=dict(zip(model.bus_names, zones(points, model.load_mw), strict=True)),
        contingencies=monitored_contingencies(grid),
        notes=tuple(notes),
    )


def _main_island(grid: Grid) -> Grid:
    """One market has one power balance."""
    model = DcModel(grid)
    inside = model.island == np.bincount(model.island, model.load_mw).argmax()
    kept = {
        "buses": inside,
        "branches": model.closed & inside[model.from_bus],
        "generators": model.running & inside[model.generator_bus],
    }
    return grid.model_copy(
        update={
            field: tuple(getattr(grid, field)[index] for index in np.flatnonzero(mask))
            for field, mask in kept.items()
        }
    )


def _plants(grid: Grid, rng: np.random.Generator) -> Iterator[Plant]:
    turn = rng.integers(len(QSES))
    for number, unit in enumerate(grid.generators):
        tie, qse = unit.category is Category.DC_TIE, QSES[(turn + number) % len(QSES)]
        hsl = round(min(unit.max_mw, _RULES.offers.max_mw), 3)
        if hsl <= 0 and not tie:
            continue
        lsl = hsl if tie else 0.0 if unit.category.intermittent else min(max(unit.min_mw, 0.0), hsl)
        silent = hsl < _RULES.offers.min_offer_mw or (
            unit.category is Category.WIND and number % 5 == 0
        )
        yield Plant(
            name=unit.name,
            bus=unit.bus,
            category=unit.category,
            qse=qse,
            owner=owner_of(qse),
            lsl=lsl,
            hsl=hsl,
            ramp_mw_per_min=max(TECHNOLOGIES[unit.category].ramp_share * abs(hsl), 0.1),
            cost=() if tie else _cost(unit, hsl, rng),
            conduct=Conduct.TIE if tie else Conduct.SILENT if silent else Conduct.OFFERS_AT_COST,
        )


def _cost(unit: Generator, hsl: float, rng: np.random.Generator) -> Curve:
    """The file's marginal cost, made into a curve that the market accepts."""
    if unit.marginal_cost is None:
        return usual_cost(TECHNOLOGIES[unit.category].cost, 0.0, hsl, rng)
    mw, price = np.array(unit.marginal_cost).T
    price = np.clip(np.maximum.accumulate(price), _RULES.offer_floor, _RULES.offer_cap)
    at_mw = np.unique(np.r_[0.0, np.clip(mw, 0.0, hsl), hsl])
    if len(mw) + 1 > _RULES.offers.max_curve_points:
        at_mw = np.linspace(0.0, hsl, _RULES.offers.max_curve_points)
    return tuple(zip(at_mw.tolist(), np.interp(at_mw, mw, price).round(2).tolist(), strict=True))


def _firm_mw(plant: Plant) -> float:
    return plant.hsl * {Category.WIND: LEAST_WIND_SHARE, Category.SOLAR: 0}.get(plant.category, 1)


def _lower_lsl(plant: Plant, share: float) -> Plant:
    return plant if plant.conduct is Conduct.TIE else replace(plant, lsl=plant.lsl * share)
