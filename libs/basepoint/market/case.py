"""The case: one SCED run's whole input."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AwareDatetime, Field, model_validator

from basepoint.market.ancillary import (
    EACH_ONCE,
    AncillaryLimits,
    DemandCurve,
    Deployments,
    ReserveMw,
    Service,
)
from basepoint.market.constraint import Constraint
from basepoint.market.curve import price_at
from basepoint.market.curve_set import EQUAL_PRICE
from basepoint.market.refusals import refuse_repeats, unknown
from basepoint.market.resource import Resource
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import Floats, Mw, Name, Value, added

CASE_FORMAT = "basepoint.case/1"
MAX_BUSES = 200_000
MAX_RESOURCES = 100_000
MAX_CONSTRAINTS = 5_000


class Bus(Value):
    name: Name
    load_mw: Mw = 0.0
    load_zone: Name | None = added(None)


class Case(Value):
    format: Literal["basepoint.case/1"] = "basepoint.case/1"
    time: AwareDatetime
    rules: Rules = Field(default_factory=Rules)
    demand_mw: Mw
    buses: Annotated[tuple[Bus, ...], Field(min_length=1, max_length=MAX_BUSES)]
    resources: Annotated[tuple[Resource, ...], Field(max_length=MAX_RESOURCES)]
    constraints: Annotated[tuple[Constraint, ...], Field(max_length=MAX_CONSTRAINTS)] = ()
    ancillary_demand: Annotated[dict[Service, DemandCurve], EACH_ONCE] = added({})
    # With no curves, they are built from it.
    ancillary_plan: Annotated[dict[Service, ReserveMw], EACH_ONCE] = added({})
    ancillary_limits: AncillaryLimits | None = added(None)
    deployments: Deployments | None = added(None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 1970 <= self.time.year < 2200:
            raise ValueError(f"time: the year must be from 1970 to 2199, not {self.time.year}")
        buses = self.bus_names()
        refuse_repeats("buses", buses)
        refuse_repeats("resources", (resource.name for resource in self.resources))
        refuse_repeats("constraints", (constraint.name for constraint in self.constraints))
        for field in ("ancillary_demand", "ancillary_plan", "ancillary_limits", "deployments"):
            if getattr(self, field) and not self.rules.edition.co_optimises:
                raise ValueError(
                    f"{field}: the edition {self.rules.edition} clears energy alone; "
                    'set rules.edition to "rtc-b", or leave this out'
                )
        known, zones = set(buses), {bus.load_zone for bus in self.buses if bus.load_zone}
        for resource in self.resources:
            if resource.bus not in known:
                raise ValueError(f"resource {resource.name}: {unknown('bus', resource.bus, buses)}")
            if resource.load_zone and resource.load_zone not in zones:
                stray = unknown("load_zone", resource.load_zone, zones)
                raise ValueError(f"resource {resource.name}: {stray} (no bus is in it)")
            _refuse_crossed_curves(resource, self.rules)
        for constraint in self.constraints:
            named = constraint.shift_factors.buses
            if named != buses and not known.issuperset(named):
                stray = unknown("bus", min(set(named) - known), buses)
                raise ValueError(f"constraint {constraint.name}: shift_factors: {stray}")
        return self

    def bus_names(self) -> tuple[str, ...]:
        return tuple(bus.name for bus in self.buses)

    def shift_factor_matrix(self) -> Floats:
        """Constraints by buses, both in the case's order."""
        buses = self.bus_names()
        column = {name: index for index, name in enumerate(buses)}
        matrix = np.zeros((len(self.constraints), len(buses)))
        for row, constraint in zip(matrix, self.constraints, strict=True):
            given = constraint.shift_factors
            if given.buses == buses:
                row[:] = given.factors
            else:
                row[np.fromiter(map(column.__getitem__, given), np.intp, len(given))] = (
                    given.factors
                )
        return matrix


def _refuse_crossed_curves(resource: Resource, rules: Rules) -> None:
    """The two halves of a DSR's proxy curve must not fall where they join (FR12, FR22)."""
    if rules.edition.co_optimises and (resource.incremental_curve or resource.decremental_curve):
        field = "incremental_curve" if resource.incremental_curve else "decremental_curve"
        raise ValueError(
            f"resource {resource.name}: {field}: the edition {rules.edition} has no incremental "
            "or decremental curves; give an offer_curve"
        )
    if resource.incremental_curve and resource.decremental_curve:
        schedule, step_mw = resource.schedule_mw, rules.proxy_step_mw
        below = price_at(resource.decremental_curve, schedule)
        above = price_at(resource.incremental_curve, min(schedule + step_mw, resource.hsl), "right")
        if above < below - EQUAL_PRICE:
            raise ValueError(
                f"resource {resource.name}: the curve falls at its schedule of {schedule:g} MW: "
                f"incremental_curve gives {above:g}, below decremental_curve's {below:g}"
            )
