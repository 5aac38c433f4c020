"""The simulated world. It holds nothing that changes: its state is a `FleetState`, passed in."""

from datetime import datetime

import numpy as np

from basepoint.market.calendar import operating_day
from basepoint.network.grid import Generator, Grid
from basepoint.real_time.on_grid.opf import solve_grid
from basepoint.simulation.ems import Ems, EmsSnapshot
from basepoint.simulation.fleet import Fleet, FleetState
from basepoint.simulation.systems.imported import imported_system
from basepoint.simulation.systems.texas.system import texas_system
from basepoint.simulation.weather import Weather


class World:
    def __init__(self, seed: int, grid: Grid | None = None) -> None:
        self.system = imported_system(grid, seed) if grid else texas_system(seed)
        self.weather = Weather(seed)
        self.fleet = Fleet(self.system, self.weather)
        self.ems = Ems(self.system, self.fleet, self.weather)
        self.id = f"{seed}-{len(self.system.plants)}-{self.ems.bus_table_id}"

    def opening(self, time: datetime) -> FleetState:
        """The plants at a secure dispatch, as if the market had been running all along."""
        grid, share = self.system.grid, self.weather.load_share(time)
        buses = tuple(bus.model_copy(update={"load_mw": bus.load_mw * share}) for bus in grid.buses)
        now = grid.model_copy(update={"buses": buses, "generators": self._generators(time)})
        result = solve_grid(now, contingencies=self.system.contingencies).result
        base_points = {each.name: each.base_point_mw for each in result.resources}
        outputs_mw = np.array([base_points.get(name, 0.0) for name in self.fleet.index]).round(3)
        return FleetState(time, outputs_mw, outputs_mw, {})

    def snapshot(self, fleet_state: FleetState, time: datetime) -> EmsSnapshot:
        return self.ems.snapshot(
            time, self.fleet.outputs(fleet_state, time), fleet_state.deployed_mw
        )

    def _generators(self, time: datetime) -> tuple[Generator, ...]:
        on_line, lsl, hsl, schedule_mw = self.fleet.availability(time)
        held_mw, free = self.fleet.regulation_mw, np.isnan(schedule_mw)
        low = np.where(free, lsl + held_mw, schedule_mw)
        high = np.where(free, hsl - held_mw - self.fleet.non_spin_mw, schedule_mw)
        day = operating_day(time)
        return tuple(
            Generator(
                name=plant.name,
                bus=plant.bus,
                category=plant.category,
                min_mw=float(low[number]),
                max_mw=float(max(low[number], high[number])),
                output_mw=float(low[number]),
                marginal_cost=self.fleet.offer_curve(plant, day) if plant.cost else None,
                in_service=bool(on_line[number]),
            )
            for number, plant in enumerate(self.fleet.plants)
        )
