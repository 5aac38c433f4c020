"""The grid at one peak, and each pair's shift factors on it."""

from dataclasses import dataclass

import numpy as np

from basepoint.competitiveness.planning.study import Pair, Peak, PlanningStudy
from basepoint.errors import InputError
from basepoint.market.values import Floats, Mask
from basepoint.network.contingencies import Contingency
from basepoint.network.dc_model import DcModel
from basepoint.network.grid import Grid
from basepoint.network.screening import Monitored, Screen


@dataclass(frozen=True)
class PairNetwork:
    """A pair's island after its contingency. Shift factors are against the distributed load."""

    limit_mw: float
    demand_mw: float
    headroom_mw: float  # the limit is met while Σ SF × MW is at most this
    shift_factors: Floats  # by holding
    connected: Mask  # by holding
    export_terminal: float  # the shift factor of the bus that the flow leaves
    import_terminal: float


class PeakNetwork:
    def __init__(self, study: PlanningStudy, peak: Peak) -> None:
        self._grid = _peak_grid(study, peak)
        self._contingencies = {each.name: each for each in study.contingencies}
        model = DcModel(self._grid)
        named = {pair.contingency for pair in study.pairs}
        self._screen = Screen(model, [each for each in study.contingencies if each.name in named])
        self._splitting = {split.contingency for split in self._screen.islanding}
        self._split: tuple[str, Screen] | None = None
        self._load_mw = _peak_loads(model, peak)
        # Phase shifters and negative loads drive a flow even with no generation.
        self._flows_when_idle = model.shift_radians.any() or self._load_mw.min() < 0
        self._units = np.array(
            [model.generator_index[h.generator] for h in study.holdings], np.intp
        )

    def of(self, pair: Pair) -> PairNetwork | None:
        """None if the element is out of service. Ask for one contingency's pairs together."""
        screen = self._screen_for(pair.contingency)
        model, load_mw = screen.model, self._load_mw
        branch = model.branch_index[pair.element]
        if not model.closed[branch]:
            return None
        monitored = Monitored(pair.contingency, pair.element, pair.reverse)
        by_bus = screen.shift_factors(monitored, load_mw)
        by_unit = by_bus[model.generator_bus]
        if pair.contingency in screen.outages and len(screen.outages[pair.contingency].generators):
            for name, added in screen.lost_generator_factors(monitored).items():
                by_unit[model.generator_index[name]] += added

        idle_mw = 0.0
        if self._flows_when_idle:
            idle_mw = screen.flows_after(pair.contingency, np.zeros(len(by_unit)), load_mw)[branch]
        limit_mw = screen.limit(monitored, 0.0).limit_mw if pair.limit_mw is None else pair.limit_mw
        ends = model.from_bus[branch], model.to_bus[branch]
        start, end = ends[::-1] if pair.reverse else ends
        inside = model.island == model.island[start]
        return PairNetwork(
            limit_mw=limit_mw,
            demand_mw=float(load_mw[inside].sum()),
            headroom_mw=limit_mw - float(-idle_mw if pair.reverse else idle_mw),
            shift_factors=by_unit[self._units],
            connected=(inside[model.generator_bus] & model.running)[self._units],
            export_terminal=float(by_bus[start]),
            import_terminal=float(by_bus[end]),
        )

    def _screen_for(self, name: str) -> Screen:
        """A contingency that splits the grid has no outage factors: it gets its own model."""
        if name not in self._splitting:
            return self._screen
        if self._split is None or self._split[0] != name:
            lost: Contingency = self._contingencies[name]
            self._split = name, Screen(DcModel(self._grid.without(branches=lost.branches)), [lost])
        return self._split[1]


def _peak_grid(study: PlanningStudy, peak: Peak) -> Grid:
    """A generator with an owner is available, even if the grid's own dispatch has it off."""
    capacity = {each.generator: each.capacity_mw for each in study.holdings} | peak.capacities_mw
    units = tuple(
        unit.model_copy(update={"in_service": True, "max_mw": capacity[unit.name]})
        if unit.name in capacity
        else unit
        for unit in study.grid.generators
    )
    return study.grid.without(branches=peak.branches_out).model_copy(update={"generators": units})


def _peak_loads(model: DcModel, peak: Peak) -> Floats:
    load_mw = model.load_mw.copy()
    areas = np.array([bus.area or "" for bus in model.grid.buses])
    targets = [(f"area {area}", areas == area, mw) for area, mw in peak.area_loads_mw.items()]
    if peak.load_mw is not None:
        targets.append(("the grid", np.ones(len(areas), bool), peak.load_mw))
    for part, buses, mw in targets:
        if (own_mw := load_mw[buses].sum()) > 0:
            load_mw[buses] *= mw / own_mw
        elif mw:
            raise InputError(f"{peak.period}: {part} has no load to scale to {mw:g} MW")
    return load_mw
