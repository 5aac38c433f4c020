"""A case as arrays. Items are in order of name, so the order of the input changes nothing."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from basepoint.market.case import Case
from basepoint.market.constraint import Constraint
from basepoint.market.resource import Resource
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import Floats


@dataclass(frozen=True)
class IndexedCase:
    rules: Rules
    demand_mw: float
    buses: tuple[str, ...]
    resources: list[Resource]
    constraints: list[Constraint]
    bus_shift_factors: Floats  # constraints by buses
    shift_factors: Floats  # constraints by resources
    headroom_mw: Floats  # a constraint is met while Σ SF × base point is at most this
    zones: dict[str, Floats]  # each bus's share of the load zones at which loads are dispatched

    @classmethod
    def of(cls, case: Case) -> "IndexedCase":
        resources = sorted(case.resources, key=attrgetter("name"))
        constraints = sorted(case.constraints, key=attrgetter("name"))
        buses = case.bus_names()
        column = {name: index for index, name in enumerate(buses)}
        by_bus = case.model_copy(update={"constraints": constraints}).shift_factor_matrix()
        by_resource = by_bus.take(np.array([column[r.bus] for r in resources], np.intp), axis=1)
        zones = {
            name: _zone_shares(case, name) for name in {r.load_zone for r in resources} if name
        }
        for number, resource in enumerate(resources if zones else ()):
            if resource.load_zone:
                by_resource[:, number] = by_bus @ zones[resource.load_zone]
        telemetered = np.array([r.telemetered_mw for r in resources])
        margin = np.array([c.limit_mw - c.flow_mw for c in constraints])
        return cls(
            case.rules,
            case.demand_mw,
            buses,
            resources,
            constraints,
            by_bus,
            by_resource,
            margin + by_resource @ telemetered,
            zones,
        )


def _zone_shares(case: Case, zone: str) -> Floats:
    """By load, or equally in a zone with none."""
    inside = np.array([bus.load_zone == zone for bus in case.buses], dtype=float)
    load_mw = inside * np.maximum([bus.load_mw for bus in case.buses], 0.0)
    weights: Floats = load_mw if load_mw.any() else inside
    return weights / float(weights.sum())
