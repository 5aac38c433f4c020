"""The non-binding projection that follows each run (Protocols 6.5.7.3(6))."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from basepoint.market.calendar import SCED_INTERVAL
from basepoint.market.ems.limits import SCED_MINUTES, ramp_limits
from basepoint.market.resource import Resource
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import MAX_MW
from basepoint.real_time.price_caps import posted_prices
from basepoint.real_time.ranges import charge_after, quickest_ramp
from basepoint.real_time.sced import Run

_ROUNDING_MW = 0.5  # of telemetry
_SLOWEST_SHARE = 0.25  # of its rate one way, a unit is taken to manage this much the other way


class ProjectedStep(NamedTuple):
    time: datetime
    demand_mw: float
    system_lambda: float
    lmps: dict[str, float]
    base_points_mw: dict[str, float]
    mcpcs: dict[str, float]
    soc_mwh: dict[str, float]  # at the step's start


def project(
    run: Run,
    base_points_mw: dict[str, float],
    forecast: Sequence[tuple[datetime, float]],
    steps: int = 12,
) -> Iterator[ProjectedStep]:
    """Solve the binding run again every five minutes, each step ramping from the one before.

    Only demand, HDL, LDL and states of charge change: the curves and the test's findings are the
    binding run's.
    Demand is linear between the points of the forecast, and flat beyond the last.
    """
    case = run.case
    later = sorted((time.timestamp(), mw) for time, mw in forecast if time > case.time)
    known_s, known_mw = zip((case.time.timestamp(), case.demand_mw), *later, strict=True)
    names = [resource.name for resource in run.indexed.resources]
    lasl, hasl, sdramp, suramp = (
        np.array([_reach(r, case.rules) for r in run.indexed.resources]).reshape(-1, 4).T
    )
    fixed = replace(
        run,
        given_curves=dict(zip(names, run.curves, strict=True)),
        given_competitiveness=run.competitiveness,
    )
    mw = np.array([base_points_mw[name] for name in names])
    storage = {n: r for n, r in enumerate(run.indexed.resources) if r.soc_mwh is not None}
    soc_mwh = {r.name: r.soc_mwh or 0.0 for r in storage.values()}
    for step in range(1, steps + 1):
        soc_mwh = {
            r.name: round(charge_after(r, soc_mwh[r.name], float(mw[n])), 6)
            for n, r in storage.items()
        }
        time = case.time + step * SCED_INTERVAL
        demand_mw = float(np.interp(time.timestamp(), known_s, known_mw))
        ldl, hdl = ramp_limits(mw, lasl, hasl, sdramp, suramp)
        resources = tuple(
            resource.model_copy(
                update={"ldl": low, "hdl": high, "soc_mwh": soc_mwh.get(resource.name)}
            )
            for resource, low, high in zip(
                run.indexed.resources, ldl.tolist(), hdl.tolist(), strict=True
            )
        )
        ahead = replace(
            fixed, case=case.model_copy(update={"demand_mw": demand_mw, "resources": resources})
        )
        mw = ahead.step2.answer.base_points_mw
        by_name = dict(zip(names, mw.tolist(), strict=True))
        system_lambda, lmps, mcpcs = posted_prices(ahead)
        yield ProjectedStep(time, demand_mw, system_lambda, lmps, by_name, mcpcs, soc_mwh)


def _reach(resource: Resource, rules: Rules) -> tuple[float, float, float, float]:
    """LASL, HASL, SDRAMP and SURAMP. Those that are not given are read off HDL and LDL."""
    ldl, hdl = resource.ems_limits
    mw = resource.telemetered_mw
    quickest = quickest_ramp(resource)
    unlimited = quickest == MAX_MW

    def sustained(limit: float, dispatch: float, room: float, ramp: float | None) -> float:
        """A dispatch limit that is nearer than the ramp rate explains is a sustained one."""
        reach = SCED_MINUTES * (quickest * _SLOWEST_SHARE if ramp is None else ramp)
        return dispatch if room < reach - _ROUNDING_MW and not unlimited else limit

    lasl, hasl = resource.lasl, resource.hasl
    if rules.edition.co_optimises:  # no reserves are held out of SCED's reach
        lasl, hasl = resource.lsl, resource.hsl
    if lasl is None:
        lasl = sustained(resource.lsl, max(ldl, resource.lsl), mw - ldl, resource.sdramp)
    if hasl is None:
        hasl = sustained(resource.hsl, min(hdl, resource.hsl), hdl - mw, resource.suramp)
    return (
        lasl,
        max(lasl, hasl),
        quickest if resource.sdramp is None else resource.sdramp,
        quickest if resource.suramp is None else resource.suramp,
    )
