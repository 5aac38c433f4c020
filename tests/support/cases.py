"""Cases written in a line or two."""

import json

from basepoint import Case, load_case, solve
from tests.support.places import CASES

TIME = "2026-07-15T16:05:00-05:00"


def worked(name):
    return load_case(CASES / f"{name}.json")


def document(name):
    return json.loads((CASES / f"{name}.json").read_text())


def unit(name, price=None, hsl=100, lsl=0, bus="A", **fields):
    """With a price, it offers its whole range at that price."""
    offer = {} if price is None else {"offer_curve": [[lsl, price], [hsl, price]]}
    return {"name": name, "bus": bus, "lsl": lsl, "hsl": hsl, **offer, **fields}


def line(name="L", limit_mw=50, **fields):
    """Its flow is the output at bus A."""
    factors = {"shift_factors": {"A": 1.0}, "designation": "competitive"}
    return {"name": name, "limit_mw": limit_mw, "flow_mw": 0, **factors, **fields}


def case_of(demand_mw, *resources, constraints=(), **rules):
    return Case(
        time=TIME,
        rules=rules,
        demand_mw=demand_mw,
        buses=[{"name": "A"}, {"name": "B", "load_mw": demand_mw}],
        resources=resources,
        constraints=constraints,
    )


def solved(*arguments, **options):
    return solve(case_of(*arguments, **options))


def base_points(result):
    return {each.name: each.base_point_mw for each in result.resources}


def resource(result, name):
    return next(each for each in result.resources if each.name == name)
