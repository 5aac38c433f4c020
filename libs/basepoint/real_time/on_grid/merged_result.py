"""The results of a grid's islands as one."""

from collections.abc import Sequence
from statistics import fmean

from basepoint.market.result import Certificate, Result
from basepoint.network.grid import Grid


def merged(grid: Grid, results: Sequence[Result]) -> Result:
    """Buses and generators come in the grid's order. System lambda is that of the first island."""
    first = results[0]
    dispatched = {each.name: each for result in results for each in result.resources}
    residuals = [result.certificate.model_dump() for result in results]
    lmps = {bus: lmp for result in results for bus, lmp in result.lmps.items()}
    reference = {bus: lmp for result in results for bus, lmp in result.reference_lmps.items()}
    return first.model_copy(
        update={
            "demand_mw": sum(result.demand_mw for result in results),
            "shortfall_mw": sum(result.shortfall_mw for result in results),
            "surplus_mw": sum(result.surplus_mw for result in results),
            "lmps": _every_bus(grid, lmps, first.system_lambda),
            "reference_lmps": _every_bus(grid, reference, first.reference_lambda),
            "resources": tuple(
                dispatched[unit.name].model_copy(update={"bus": unit.bus})
                for unit in grid.generators
                if unit.name in dispatched
            ),
            "constraints": tuple(each for result in results for each in result.constraints),
            "handovers": tuple(each for result in results for each in result.handovers),
            "certificate": Certificate(
                **{name: max(each[name] for each in residuals) for name in residuals[0]}
            ),
        }
    )


def _every_bus(grid: Grid, lmps: dict[str, float], system_lambda: float) -> dict[str, float]:
    """A de-energised bus takes its station's mean at its voltage, else at any, else lambda."""
    nearby: dict[tuple[object, ...], list[float]] = {}
    for bus in grid.buses:
        if bus.station and bus.name in lmps:
            nearby.setdefault((bus.station, bus.kv), []).append(lmps[bus.name])
            nearby.setdefault((bus.station,), []).append(lmps[bus.name])
    return {
        bus.name: lmps[bus.name]
        if bus.name in lmps
        else fmean(
            nearby.get((bus.station, bus.kv)) or nearby.get((bus.station,)) or [system_lambda]
        )
        for bus in grid.buses
    }
