"""The simulated world. It holds nothing that changes: its state is a `FleetState`, passed in."""

from datetime import datetime
from typing import Any

import numpy as np

from basepoint.market.rules.editions import Edition
from basepoint.market.rules.parameters import Rules
from basepoint.network.grid import Grid
from basepoint.simulation.dispatch import secure_dispatch
from basepoint.simulation.ems import Ems, EmsSnapshot
from basepoint.simulation.fleet import Fleet, FleetState
from basepoint.simulation.reserves import demand_curve_rules
from basepoint.simulation.systems.co_optimised import co_optimised
from basepoint.simulation.systems.imported import imported_system
from basepoint.simulation.systems.texas.system import texas_system
from basepoint.simulation.weather import Weather


class World:
    def __init__(
        self, seed: int, grid: Grid | None = None, edition: Edition = Edition.NPRR520
    ) -> None:
        self.system = imported_system(grid, seed) if grid else texas_system(seed)
        if edition.co_optimises:
            self.system = co_optimised(self.system, seed)
        self.weather = Weather(seed)
        self.fleet = Fleet(self.system, self.weather, edition)
        self.ems = Ems(self.system, self.fleet, self.weather)
        self.id = f"{seed}-{len(self.system.plants)}-{self.ems.bus_table_id}"

    def rule_changes(self) -> dict[str, Any]:
        """What a new market must change in its rules to suit this world."""
        edition = self.fleet.edition
        changes = {} if edition is Rules().edition else {"edition": edition.value}
        return changes | (demand_curve_rules(self.system) if edition.co_optimises else {})

    def opening(self, time: datetime) -> FleetState:
        """The plants at a secure dispatch, as if the market had been running all along."""
        result = secure_dispatch(self.fleet, time)
        base_points = {each.name: each.base_point_mw for each in result.resources}
        outputs_mw = np.array([base_points.get(name, 0.0) for name in self.fleet.index]).round(3)
        return FleetState(time, outputs_mw, outputs_mw, {}, self.fleet.opening_soc_mwh())

    def snapshot(self, fleet_state: FleetState, time: datetime) -> EmsSnapshot:
        outputs_mw, soc_mwh = (
            self.fleet.outputs(fleet_state, time),
            self.fleet.soc_mwh(fleet_state, time),
        )
        return self.ems.snapshot(time, outputs_mw, soc_mwh, fleet_state.deployed_mw)
