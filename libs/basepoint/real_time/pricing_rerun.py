"""The reliability deployment adders: what prices would have been had the operator not acted.

Protocols 6.5.7.3.1. Both steps are run again. Committed units may go to zero and offer no reserves,
the others have an hour to ramp, and the load that was taken off is put back. No base point changes.
"""

from dataclasses import replace
from typing import NamedTuple

from basepoint.market.ancillary import Deployments
from basepoint.market.case import Bus, Case
from basepoint.market.codes import Category, Status
from basepoint.market.resource import Resource
from basepoint.real_time.price_caps import posted_prices
from basepoint.real_time.proxy import ProxyCurve, proxy_curve
from basepoint.real_time.ranges import quickest_ramp
from basepoint.real_time.sced import Run

_DEPLOYED = "\N{SECTION SIGN} deployed load"  # a bus at the reference, and the resource there


class Adders(NamedTuple):
    energy: float
    mcpcs: dict[str, float]


def adders(run: Run) -> Adders:
    """Each is max(0, the rerun's price − the run's). While load is shed, energy goes to VOLL."""
    case, actual = run.case, posted_prices(run)
    deployed = case.deployments or Deployments()
    if deployed == Deployments() and not any(map(_committed, case.resources)):
        return Adders(0.0, dict.fromkeys(actual.mcpcs, 0.0))
    rerun = posted_prices(_rerun(run, deployed))
    system_lambda = case.rules.rtc.voll if deployed.load_shed_mw else rerun.system_lambda
    return Adders(
        max(0.0, round(system_lambda - actual.system_lambda, 6)),
        {name: max(0.0, round(rerun.mcpcs[name] - p, 6)) for name, p in actual.mcpcs.items()},
    )


def _committed(resource: Resource) -> bool:
    return resource.status is Status.ONRUC or (resource.rmr and resource.status.on_line)


def _rerun(run: Run, deployed: Deployments) -> Run:
    """Committed units offer at the shortfall penalty in step 1, and their own price in step 2."""
    case = _without_the_operator(run.case, deployed)
    offered = {r.name: curve for r, curve in zip(run.indexed.resources, run.curves, strict=True)}
    penalty = case.rules.shortfall_steps()[-1][1]
    withheld = {}
    for resource in case.resources:
        if resource.name not in offered:
            offered[resource.name] = proxy_curve(resource, case.rules)
        elif _committed(resource):
            withheld[resource.name] = ProxyCurve(((0.0, penalty),), "no_bid", True)
            if resource.status is not Status.ONRUC:  # below its LSL it is not free
                own = resource.offer_curve or ((0.0, case.rules.offer_cap),)
                offered[resource.name] = ProxyCurve(own, "offer", True)
    first = Run(case, run.solver, run.deadline_s, offered | withheld, run.competitiveness)
    return replace(first, given_curves=offered, given_reference_lmps=first.reference_lmps)


def _without_the_operator(case: Case, deployed: Deployments) -> Case:
    rules = case.rules.rtc
    resources = [_loosened(each, rules.rerun_ramp_minutes) for each in case.resources]
    buses = case.buses
    if mw := deployed.load_resources_mw:
        bid = ((-mw, rules.deployed_load_first_price), (0.0, rules.deployed_load_last_price))
        load = Category.CONTROLLABLE_LOAD
        resources.append(
            Resource(
                name=_DEPLOYED, bus=_DEPLOYED, category=load, lsl=-mw, hsl=0.0, offer_curve=bid
            )
        )
        buses = (*buses, Bus(name=_DEPLOYED))
    demand_mw = case.demand_mw + deployed.other_mw + deployed.load_shed_mw
    return case.model_copy(
        update={"resources": tuple(resources), "buses": buses, "demand_mw": demand_mw}
    )


def _loosened(resource: Resource, minutes: float) -> Resource:
    if resource.status in (Status.STARTUP, Status.SHUTDOWN):
        return resource
    (ldl, hdl), mw, guess = resource.ems_limits, resource.telemetered_mw, quickest_ramp(resource)
    down, up = (guess if rate is None else rate for rate in (resource.sdramp, resource.suramp))
    limits = {
        "ldl": min(ldl, max(resource.lsl, mw - minutes * down)),
        "hdl": max(hdl, min(resource.hsl, mw + minutes * up)),
    }
    if not _committed(resource):
        return resource.model_copy(update=limits)
    lowest = min(resource.lsl, 0.0)
    freed: dict[str, object] = {
        "lsl": lowest,
        "ldl": lowest,
        "ldl_override": None,
        "ancillary_capability_mw": {},
    }
    return resource.model_copy(update=limits | freed)
