"""Bringing constraint flows from the state estimate's time up to the telemetry's (FR27-1)."""

from collections.abc import Mapping

import numpy as np

from basepoint.market.case import Case


def calibrated_flows(case: Case, estimate_errors_mw: Mapping[str, float]) -> dict[str, float]:
    """flow + Σ SF × (telemetered − estimated MW) − Σ SF × (the load's share of that total).

    `estimate_errors_mw` is telemetered less estimated MW, by resource.
    """
    column = {name: index for index, name in enumerate(case.bus_names())}
    change_mw = np.zeros(len(column))
    for resource in case.resources:
        change_mw[column[resource.bus]] += estimate_errors_mw.get(resource.name, 0.0)
    loads_mw = np.array([bus.load_mw for bus in case.buses])
    if loads_mw.sum() > 0:
        change_mw -= change_mw.sum() * loads_mw / loads_mw.sum()
    changes = (case.shift_factor_matrix() @ change_mw).tolist()
    return {
        each.name: each.flow_mw + mw for each, mw in zip(case.constraints, changes, strict=True)
    }
