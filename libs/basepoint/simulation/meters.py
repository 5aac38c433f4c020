"""The flows and the energy at each net meter."""

from datetime import datetime

from basepoint.market.calendar import HOUR, SETTLEMENT_INTERVAL
from basepoint.market.values import Floats
from basepoint.simulation.fleet import Fleet
from basepoint.simulation.systems.system import MeteredSite, PowerSystem


def transformer_names(site: MeteredSite) -> tuple[str, str]:
    """The plant's, then the factory's."""
    return f"{site.name}_CT1", f"{site.name}_CT2"


def meter_flows_mw(system: PowerSystem, fleet: Fleet, outputs_mw: Floats) -> dict[str, float]:
    """By current transformer; positive into the grid."""
    flows: dict[str, float] = {}
    for site in system.metered_sites:
        plant, factory = transformer_names(site)
        flows |= {plant: float(outputs_mw[fleet.index[site.plant]]), factory: -site.load_mw}
    return flows


def metered_mwh(system: PowerSystem, fleet: Fleet, interval_start: datetime) -> dict[str, float]:
    """By meter. A site draws power at night and sells it by day, as its plant's schedule moves."""
    schedule_mw, hours = fleet.availability(interval_start).schedule_mw, SETTLEMENT_INTERVAL / HOUR
    return {
        site.name: round(float(schedule_mw[fleet.index[site.plant]] - site.load_mw) * hours, 3)
        for site in system.metered_sites
    }
