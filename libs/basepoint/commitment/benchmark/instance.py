"""An instance of the benchmark, and a schedule for it."""

from dataclasses import dataclass
from typing import NamedTuple

from basepoint.commitment.units import Units
from basepoint.market.values import Floats, Indices, Mask


class Segments(NamedTuple):
    """The convex cost curves above LSL, unit by unit, each from its cheapest segment."""

    unit: Indices
    from_mw: Floats  # above LSL
    width_mw: Floats
    price: Floats


@dataclass(frozen=True, eq=False)
class Instance:
    """Ramps limit the change in the output above LSL, and reserve counts as a rise."""

    units: Units
    lsl: Floats
    hsl: Floats
    ramp_up_mw: Floats  # in an hour
    ramp_down_mw: Floats
    start_up_mw: Floats  # the most energy and reserve in a run's first hour
    shut_down_mw: Floats  # and in its last
    initial_mw: Floats
    minimum_cost: Floats  # of an hour at LSL
    segments: Segments
    demand_mw: Floats
    reserve_mw: Floats
    renewables: tuple[str, ...]
    renewable_min_mw: Floats  # renewables × hours
    renewable_max_mw: Floats
    notes: tuple[str, ...] = ()


class Schedule(NamedTuple):
    on: Mask
    energy_mw: Floats
    reserve_mw: Floats
    renewable_mw: Floats
