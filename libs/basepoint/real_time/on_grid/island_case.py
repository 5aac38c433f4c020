"""One island of a grid as a SCED case."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from basepoint.errors import InputError
from basepoint.market.case import Bus, Case
from basepoint.market.codes import Category, Designation
from basepoint.market.constraint import Constraint, ConstraintLimit
from basepoint.market.curve import Curve, price_at
from basepoint.market.resource import Resource
from basepoint.market.rules.parameters import Rules
from basepoint.market.shift_factors import ShiftFactors
from basepoint.market.values import Floats
from basepoint.network.dc_model import DcModel
from basepoint.network.grid import Generator, Grid
from basepoint.network.screening import Monitored, Screen

GRID_TIME = datetime(2000, 1, 1, 6, tzinfo=UTC)  # a grid file has no time, and a case needs one
ROUNDING_OF_COSTS = 0.005  # $/MWh by which rounded cost points can make a marginal cost fall
ROUNDING_OF_FACTORS = 1e-11


def energised_islands(model: DcModel) -> list[int]:
    """The islands with a generator or a load, the largest demand first."""
    used = np.r_[model.island[model.generator_bus[model.running]], model.island[model.load_mw != 0]]
    if not len(used):
        raise InputError(f"{model.grid.source}: it has no load and no generator in service")
    demand_mw = np.bincount(model.island, model.load_mw)
    return sorted(np.unique(used).tolist(), key=lambda island: -demand_mw[island])


def rules_for(grid: Grid) -> Rules:
    """The default rules, widened where a cost lies beyond them, so that no penalty undercuts it."""
    rules = Rules()
    live = {bus.name for bus in grid.buses if bus.in_service}
    movable = [g for g in grid.generators if g.in_service and g.bus in live and g.min_mw < g.max_mw]
    costs = [price for unit in movable for _, price in unit.marginal_cost or ()]
    floor = min([rules.offer_floor, *costs])
    cap = max([rules.offer_cap, *costs])
    return Rules(offer_cap=cap, offer_floor=floor, surplus_penalty=-floor)


class _Enforced(NamedTuple):
    limit: ConstraintLimit
    by_bus: Floats
    by_generator: Floats  # the factors of their buses, but for those that the contingency trips
    tripped: tuple[str, ...]


class IslandCase:
    """An island, and the limits that are enforced on it so far."""

    def __init__(self, screen: Screen, island: int, rules: Rules) -> None:
        self._screen, self._rules = screen, rules
        model, grid = screen.model, screen.model.grid
        self._buses = np.flatnonzero(model.island == island)
        self._units = np.flatnonzero(model.running & (model.island[model.generator_bus] == island))
        self._resources = [_resource(grid.generators[g], rules, grid.source) for g in self._units]
        self._telemetered_mw = np.array([unit.output_mw for unit in grid.generators])
        self.enforced: dict[Monitored, _Enforced] = {}

    def enforce(self, monitored: Monitored) -> None:
        screen, model = self._screen, self._screen.model
        flows = screen.flows_after(monitored.contingency, self._telemetered_mw)
        flow_mw = float(flows[model.branch_index[monitored.branch]])
        by_bus = screen.shift_factors(monitored)
        by_generator = by_bus[model.generator_bus]
        tripped = screen.lost_generator_factors(monitored)
        for name, added in tripped.items():
            by_generator[model.generator_index[name]] += added
        for factors in (by_bus, by_generator):
            factors[np.abs(factors) < ROUNDING_OF_FACTORS] = 0.0
        self.enforced[monitored] = _Enforced(
            screen.limit(monitored, -flow_mw if monitored.reverse else flow_mw),
            by_bus[self._buses],
            by_generator[self._units],
            tuple(tripped),
        )

    def violations_mw(self, generation_mw: Floats) -> dict[tuple[str, bool], float]:
        """The worst overload among the enforced limits of each branch and direction."""
        moved_mw = (generation_mw - self._telemetered_mw)[self._units]
        worst: dict[tuple[str, bool], float] = {}
        for monitored, (limit, _, by_generator, _) in self.enforced.items():
            overload_mw = limit.flow_mw + float(by_generator @ moved_mw) - limit.limit_mw
            worst[monitored[1:]] = max(worst.get(monitored[1:], 0.0), overload_mw)
        return worst

    def case(self) -> Case:
        """A generator that an enforced contingency trips gets a bus of its own, `BUS/NAME`,
        because its shift factor then differs from that of the load and units beside it."""
        model = self._screen.model
        tripped = {name for each in self.enforced.values() for name in each.tripped}
        apart = [index for index, unit in enumerate(self._resources) if unit.name in tripped]
        resources = list(self._resources)
        for index in apart:
            unit = resources[index]
            resources[index] = unit.model_copy(update={"bus": f"{unit.bus}/{unit.name}"})
        buses = [Bus(name=model.bus_names[b], load_mw=float(model.load_mw[b])) for b in self._buses]
        buses += [Bus(name=resources[index].bus) for index in apart]
        names = tuple(bus.name for bus in buses)
        constraints = tuple(
            Constraint(
                **dict(limit),
                shift_factors=ShiftFactors(names, np.r_[by_bus, by_generator[apart]]),
                designation=Designation.COMPETITIVE,  # costs, not offers: nothing to mitigate
            )
            for limit, by_bus, by_generator, _ in self.enforced.values()
        )
        return Case(
            time=GRID_TIME,
            rules=self._rules,
            demand_mw=float(model.load_mw[self._buses].sum()),
            buses=tuple(buses),
            resources=tuple(resources),
            constraints=constraints,
        )


def _resource(unit: Generator, rules: Rules, source: str) -> Resource:
    tie = unit.category is Category.DC_TIE
    return Resource(
        name=unit.name,
        bus=unit.bus,
        category=unit.category,
        lsl=unit.min_mw,
        hsl=unit.max_mw,
        telemetered_mw=unit.output_mw,
        output_schedule_mw=unit.output_mw if tie else None,
        offer_curve=None if tie else _offer(unit, rules, source),
    )


def _offer(unit: Generator, rules: Rules, source: str) -> Curve:
    if unit.min_mw == unit.max_mw:  # no price can move it, so its cost is often a placeholder
        price = price_at(unit.marginal_cost, unit.max_mw) if unit.marginal_cost else 0.0
        return ((unit.max_mw, min(max(price, rules.offer_floor), rules.offer_cap)),)
    place = f"{source}: generator {unit.name}"
    if unit.marginal_cost is None:
        raise InputError(f"{place}: has no cost (gencost), so the grid cannot be dispatched")
    mw, cost = np.array(unit.marginal_cost).T
    rising = np.maximum.accumulate(cost)
    for point in np.flatnonzero(rising - cost > ROUNDING_OF_COSTS):
        raise InputError(
            f"{place}: its marginal cost falls from {rising[point]:g} to {cost[point]:g} $/MWh "
            f"at {mw[point]:g} MW; costs must be convex"
        )
    mw, rising = (
        np.r_[min(unit.min_mw, mw[0]), mw, max(unit.max_mw, mw[-1])],
        np.pad(rising, 1, "edge"),
    )
    return tuple(dict.fromkeys(zip(mw.tolist(), rising.tolist(), strict=True)))
