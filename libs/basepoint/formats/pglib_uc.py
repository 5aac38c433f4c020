"""An instance of the public unit commitment benchmark pglib-uc: JSON, optionally gzipped."""

from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from basepoint.commitment.benchmark.instance import Instance, Segments
from basepoint.commitment.units import Units
from basepoint.errors import InputError
from basepoint.formats.case_file import json_text
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.text import read_bytes
from basepoint.market.refusals import validated
from basepoint.market.values import MAX_MW, Floats, Name, Value

MAX_HOURS, MAX_UNITS, MAX_UNIT_HOURS, MAX_POINTS = 336, 10_000, 500_000, 100
_ROUNDING_MW = 1e-5

_Mw = Annotated[float, Field(strict=True, ge=0, le=MAX_MW)]
_Limit = Annotated[float, Field(strict=True, ge=0)]
_Cost = Annotated[float, Field(strict=True, ge=-1e10, le=1e10)]
_Hours = Annotated[int, Field(ge=0, le=10**9)]


class _Start(Value):
    lag: _Hours
    cost: _Cost


class _Point(Value):
    mw: _Mw
    cost: _Cost


class _Thermal(Value):
    name: Name | None = None
    must_run: Literal[0, 1]
    power_output_minimum: _Mw
    power_output_maximum: _Mw
    ramp_up_limit: _Limit
    ramp_down_limit: _Limit
    ramp_startup_limit: _Limit
    ramp_shutdown_limit: _Limit
    time_up_minimum: _Hours
    time_down_minimum: _Hours
    power_output_t0: _Mw
    unit_on_t0: Literal[0, 1]
    time_up_t0: _Hours
    time_down_t0: _Hours
    startup: tuple[_Start, ...] = Field(min_length=1, max_length=MAX_POINTS)
    piecewise_production: tuple[_Point, ...] = Field(min_length=1, max_length=MAX_POINTS)

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        low, high = self.power_output_minimum, self.power_output_maximum
        points = self.piecewise_production
        if low > high:
            raise ValueError(f"power_output_minimum, {low:g}, is above the maximum, {high:g}")
        if max(abs(points[0].mw - low), abs(points[-1].mw - high)) > _ROUNDING_MW:
            raise ValueError(f"piecewise_production must run from {low:g} to {high:g} MW")
        if any(b.mw <= a.mw and a != b for a, b in pairwise(points)):
            raise ValueError("the mw of piecewise_production must rise")
        if any(b.lag <= a.lag for a, b in pairwise(self.startup)):
            raise ValueError("the lags of startup must rise")
        field = "time_up_t0" if self.unit_on_t0 else "time_down_t0"
        if not getattr(self, field):
            raise ValueError(f"{field} must be at least 1, since unit_on_t0 is {self.unit_on_t0}")
        if (
            self.unit_on_t0
            and not -_ROUNDING_MW <= self.power_output_t0 - low <= high - low + _ROUNDING_MW
        ):
            raise ValueError(f"power_output_t0 must be from {low:g} to {high:g} MW, since it is on")
        if not self.unit_on_t0 and self.power_output_t0:
            raise ValueError("power_output_t0 must be 0, since unit_on_t0 is 0")
        return self


class _Renewable(Value):
    name: Name | None = None
    power_output_minimum: tuple[_Mw, ...]
    power_output_maximum: tuple[_Mw, ...]


class _File(Value):
    time_periods: int = Field(ge=1, le=MAX_HOURS)
    demand: tuple[_Mw, ...]
    reserves: tuple[_Mw, ...]
    thermal_generators: dict[Name, _Thermal] = Field(min_length=1, max_length=MAX_UNITS)
    renewable_generators: dict[Name, _Renewable] = Field({}, max_length=MAX_UNITS)

    @model_validator(mode="after")
    def _fits_its_hours(self) -> Self:
        if len(self.thermal_generators) * self.time_periods > MAX_UNIT_HOURS:
            raise ValueError(f"thermal units × hours must be at most {MAX_UNIT_HOURS:,}")
        lists = {"demand": self.demand, "reserves": self.reserves}
        for name, each in self.renewable_generators.items():
            place = f"renewable_generators: {name}"
            if name in self.thermal_generators:
                raise ValueError(f"{place}: a thermal generator has the same name")
            low, high = each.power_output_minimum, each.power_output_maximum
            lists |= {f"{place}: power_output_minimum": low, f"{place}: power_output_maximum": high}
            for hour, (least, most) in enumerate(zip(low, high, strict=False), start=1):
                if least > most:
                    raise ValueError(
                        f"{place}: hour {hour}: power_output_minimum is above the maximum"
                    )
        for place, values in lists.items():
            if len(values) != self.time_periods:
                raise ValueError(f"{place}: has {len(values)} values for {self.time_periods} hours")
        return self


def load_instance(path: str | PathLike[str]) -> Instance:
    """A bad file raises `InputError`, naming the generator, the field and the cause."""
    text = json_text(read_bytes(Path(path)), str(path), "a pglib-uc instance")
    return instance_from(parse_json(text, str(path)), str(path))


def instance_from(document: Any, source: str) -> Instance:
    if not isinstance(document, dict) or "thermal_generators" not in document:
        raise InputError(f"{source}: not a pglib-uc instance: it has no thermal_generators")
    file = validated(_File, document, source)
    thermal, hours = list(file.thermal_generators.values()), file.time_periods

    def column(field: str) -> Floats:
        return np.array([getattr(each, field) for each in thermal], float)

    def hourly(field: str) -> Floats:
        lists = [getattr(each, field) for each in file.renewable_generators.values()]
        return np.array(lists, float).reshape(-1, hours)

    kinds = max(len(each.startup) for each in thermal)
    starts = [(each.startup + each.startup[-1:] * kinds)[:kinds] for each in thermal]
    costs = np.array([[start.cost for start in each] for each in starts])
    units = Units(
        names=tuple(file.thermal_generators),
        min_up_h=column("time_up_minimum"),
        min_down_h=column("time_down_minimum"),
        max_up_h=np.full(len(thermal), np.inf),
        initial_h=np.where(column("unit_on_t0"), column("time_up_t0"), -column("time_down_t0")),
        start_after_h=np.array([[0, *(start.lag for start in each[1:])] for each in starts]),
        start_cost=np.repeat(costs[..., None], hours, axis=2),
        must_run=np.repeat(column("must_run")[:, None] > 0, hours, axis=1),
        unavailable=np.zeros((len(thermal), hours), bool),
        train=np.full(len(thermal), -1),
        transitions=(),
        together=np.full(len(thermal), -1),
    )
    rows, notes = [], []
    for unit, (name, each) in enumerate(file.thermal_generators.items()):
        points, low = each.piecewise_production, each.power_output_minimum
        hull = _lower_hull(points)
        mw, cost = [point.mw for point in hull], [point.cost for point in hull]
        if any(point.cost - np.interp(point.mw, mw, cost) > 0.01 for point in points):
            notes.append(f"{name}: its cost is not convex, so the convex curve below it is used")
        if len(hull) == 1:
            continue
        mw[0], mw[-1] = low, each.power_output_maximum
        rows += [
            (unit, mw[at] - low, max(mw[at + 1] - mw[at], 0), (b.cost - a.cost) / (b.mw - a.mw))
            for at, (a, b) in enumerate(pairwise(hull))
        ]
    owner, *curves = np.array(rows).reshape(-1, 4).T
    lsl, hsl = column("power_output_minimum"), column("power_output_maximum")
    return Instance(
        units=units,
        lsl=lsl,
        hsl=hsl,
        ramp_up_mw=column("ramp_up_limit"),
        ramp_down_mw=column("ramp_down_limit"),
        start_up_mw=column("ramp_startup_limit"),
        shut_down_mw=column("ramp_shutdown_limit"),
        initial_mw=np.clip(column("power_output_t0"), lsl, hsl) * column("unit_on_t0"),
        minimum_cost=np.array([each.piecewise_production[0].cost for each in thermal]),
        segments=Segments(owner.astype(np.intp), *curves),
        demand_mw=np.array(file.demand),
        reserve_mw=np.array(file.reserves),
        renewables=tuple(file.renewable_generators),
        renewable_min_mw=hourly("power_output_minimum"),
        renewable_max_mw=hourly("power_output_maximum"),
        notes=tuple(notes),
    )


def _lower_hull(points: tuple[_Point, ...]) -> list[_Point]:
    """The benchmark's own model takes any mixture of the points, which comes to this curve."""
    hull: list[_Point] = []
    for new in dict.fromkeys(points):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (b.cost - a.cost) * (new.mw - b.mw) < (new.cost - b.cost) * (b.mw - a.mw):
                break
            hull.pop()
        hull.append(new)
    return hull
