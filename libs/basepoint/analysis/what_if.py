"""What mitigation, or an operator's override, did to a run: the same case solved without it.

Each run is taken alone. What a different dispatch would have done to the next run's ramp limits,
and what QSEs would have offered under other rules, is not known.
"""

from typing import NamedTuple

import numpy as np

from basepoint.market.case import Case
from basepoint.market.result import Result
from basepoint.real_time.outcome import solve


class PriceEffect(NamedTuple):
    """Mean LMPs are weighted by the buses' loads, or equally where there are none."""

    mean_lmp: float
    mean_lmp_without: float
    most_changed_bus: str | None
    lmp: float | None
    lmp_without: float | None


def without_caps(case: Case) -> Result:
    """Floors stay, and so do the constraints that step 1 holds."""
    return _without(case, "mitigated_offer_cap")


def without_overrides(case: Case) -> Result:
    return _without(case, "hdl_override", "ldl_override")


def price_effect(case: Case, actual: Result, without: Result) -> PriceEffect:
    buses = case.bus_names()
    lmps = np.array([[result.lmps[bus] for bus in buses] for result in (actual, without)])
    load_mw = np.maximum([bus.load_mw for bus in case.buses], 0.0)
    mean, mean_without = np.average(lmps, axis=1, weights=load_mw if load_mw.any() else None)
    change = np.abs(lmps[0] - lmps[1]).round(4)
    bus = buses[change.argmax()] if change.any() else None
    at_bus = (None, None) if bus is None else (actual.lmps[bus], without.lmps[bus])
    return PriceEffect(float(mean), float(mean_without), bus, *at_bus)


def _without(case: Case, *fields: str) -> Result:
    resources = tuple(each.model_copy(update=dict.fromkeys(fields)) for each in case.resources)
    return solve(case.model_copy(update={"resources": resources}))
