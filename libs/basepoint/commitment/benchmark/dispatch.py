"""The benchmark's dispatch, as columns and rows on the commitment model.

Output is counted above LSL. A unit's reach is its output plus its reserve. Every limit is scaled by
`on`, and lowered by the starts and stops near enough to hold the unit back, which is what makes the
relaxation tight (Gentile, Morales-España and Ramos, 2017; Knueven, Ostrowski and Watson, 2020).
"""

from typing import NamedTuple

import numpy as np

from basepoint.commitment.benchmark.instance import Instance, Schedule
from basepoint.commitment.model import Commitment, add_commitment
from basepoint.market.values import Floats, Indices, Mask
from basepoint.solver.programme import Arrays, Programme

_TINY_MW = 1e-7


class Limits(NamedTuple):
    """By unit, in MW above LSL."""

    span: Floats
    up: Floats
    down: Floats
    first: Floats  # reach in a run's first hour
    last: Floats  # reach in its last
    last_output: Floats
    initial: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Limits":
        span = instance.hsl - instance.lsl
        up, down = np.minimum(instance.ramp_up_mw, span), np.minimum(instance.ramp_down_mw, span)
        first = np.minimum(instance.start_up_mw - instance.lsl, up)
        last = np.minimum(instance.shut_down_mw - instance.lsl, span)
        initial = np.where(instance.units.initial_h > 0, instance.initial_mw - instance.lsl, 0.0)
        return cls(span, up, down, first, last, np.minimum(last, down), initial)


class Model(NamedTuple):
    arrays: Arrays
    commitment: Commitment
    output: Indices  # segments × T
    renewable: Indices  # T: all of them together
    system: Indices  # 2 × T rows: demand, and demand plus reserve
    slack: Indices  # 3 × T columns, held at 0: short of demand, over it, and short of reserve


def build(instance: Instance) -> Model:
    programme, limits, segments = Programme(), Limits.of(instance), instance.segments
    commitment = add_commitment(programme, instance.units)
    on, start, stop, _ = commitment
    hours, min_up_h = instance.units.hours, np.maximum(instance.units.min_up_h, 1).astype(np.intp)
    zeros, steps = np.zeros(hours), np.arange(min(hours, min_up_h.max()))
    output = programme.columns(segments.price[:, None], zeros, segments.width_mw[:, None])
    renewable = programme.columns(
        0.0, instance.renewable_min_mw.sum(axis=0), instance.renewable_max_mw.sum(axis=0)
    )
    slack = programme.columns(np.zeros((3, hours)), 0.0, 0.0)
    demand = programme.rows(instance.demand_mw, instance.demand_mw)
    cover = programme.rows(instance.demand_mw + instance.reserve_mw, np.inf)
    for rows in (demand, cover):
        programme.entries(rows, on, instance.lsl[:, None])
        programme.entries(rows, renewable, 1.0)
        programme.entries(rows, slack[:2], [[1.0], [-1.0]])
    programme.entries(demand, output, 1.0)
    programme.entries(cover, slack[2], 1.0)

    def capped(
        unit: Indices, columns: Indices, most: Floats, rising: Floats, falling: Floats
    ) -> None:
        """columns ≤ most, and ≤ rising[i] i hours into a run, and ≤ falling[j] j before its end."""
        within = steps < min_up_h[unit, None]
        early = np.maximum(most[:, None] - rising, 0) * within
        late = np.maximum(most[:, None] - falling, 0) * within
        # A run that is short enough meets both limits in one hour, and only the lower counts.
        opposite = np.clip(min_up_h[unit, None] - 1 - steps, 0, len(steps) - 1)
        late_only = np.maximum(late - np.take_along_axis(early, opposite, 1), 0)
        early_only = np.maximum(early - np.take_along_axis(late, opposite, 1), 0)
        overlap = np.flatnonzero((late - late_only).max(axis=1) > _TINY_MW)
        for which, a, b in ((np.arange(len(unit)), early, late_only), (overlap, early_only, late)):
            rows = programme.rows(-np.inf, np.zeros((len(which), hours)))
            programme.entries(rows, columns[which], 1.0)
            programme.entries(rows, on[unit[which]], -most[which, None])
            for step in steps.tolist():
                has = np.flatnonzero(a[which, step] > _TINY_MW)
                starts = start[unit[which[has]], : hours - step]
                programme.entries(rows[has, step:], starts, a[which[has], step, None])
                has = np.flatnonzero(b[which, step] > _TINY_MW)
                stops = stop[unit[which[has]], step + 1 :]
                programme.entries(rows[has, : hours - step - 1], stops, b[which[has], step, None])

    def of_output(rows: Indices, marked: Mask, sign: float, delay_h: int = 0) -> None:
        """Add the marked units' output, so many hours before, to their rows."""
        own = np.flatnonzero(marked[segments.unit])
        row = (np.cumsum(marked) - 1)[segments.unit[own]]
        programme.entries(rows[row, delay_h:], output[own, : hours - delay_h], sign)

    span, up, down, first, last, last_output, initial = limits
    rising = first[:, None] + steps * up[:, None]
    falling = last_output[:, None] + steps * down[:, None]
    above = (
        np.maximum(each[segments.unit] - segments.from_mw[:, None], 0) for each in (rising, falling)
    )
    capped(segments.unit, output, segments.width_mw, *above)

    # A unit that ramps freely needs no column for its reach: it is a sum of its states.
    slow = up < span
    reaching = slow | ((min_up_h == 1) & (first < span) & (last < span))
    free = ~reaching
    programme.entries(cover, on[free], span[free, None])
    programme.entries(cover, start[free], (first - span)[free, None])
    programme.entries(cover[:-1], stop[free, 1:], (last - span)[free, None])
    reach = np.zeros(on.shape, np.intp)
    reach[reaching] = programme.columns(0.0, zeros, span[reaching, None])
    programme.entries(cover, reach[reaching], 1.0)
    at_stop = np.where(steps == 0, last[:, None], np.inf)
    capped(
        np.flatnonzero(reaching),
        reach[reaching],
        span[reaching],
        rising[reaching],
        at_stop[reaching],
    )
    headroom = programme.rows(-np.inf, np.zeros(reach[slow].shape))
    programme.entries(headroom, reach[slow], -1.0)
    of_output(headroom, slow, 1.0)

    is_first, lasting = np.arange(hours) == 0, min_up_h > 1
    rise = programme.rows(-np.inf, initial[slow, None] * is_first)
    programme.entries(rise, reach[slow], 1.0)
    of_output(rise, slow, -1.0, 1)
    programme.entries(rise, on[slow], -up[slow, None])
    programme.entries(rise, start[slow], (up - first)[slow, None])
    programme.entries(
        rise[:, :-1], stop[slow, 1:], (np.maximum(up - last, 0) * lasting)[slow, None]
    )

    slow = down < span
    fall = programme.rows(-np.inf, -initial[slow, None] * is_first)
    of_output(fall, slow, -1.0)
    of_output(fall, slow, 1.0, 1)
    programme.entries(fall, on[slow], -down[slow, None])
    programme.entries(fall, start[slow], down[slow, None])
    programme.entries(fall, stop[slow], -last_output[slow, None])
    programme.entries(
        fall[:, 1:], start[slow, :-1], (np.maximum(down - first, 0) * lasting)[slow, None]
    )

    arrays = programme.arrays()
    arrays.cost[on] += instance.minimum_cost[:, None]
    arrays.upper[start[first < 0]] = 0.0
    # It cannot stop until it has ramped down from where it was before the horizon.
    too_high = initial[:, None] - np.arange(hours) * down[:, None] > last_output[:, None] + _TINY_MW
    arrays.upper[stop[too_high | (last < 0)[:, None]]] = 0.0
    return Model(arrays, commitment, output, renewable, np.array([demand, cover]), slack)


def schedule_of(instance: Instance, model: Model, values: Floats) -> Schedule:
    """A unit is given all the reserve that it can reach. Renewables are curtailed pro rata."""
    limits, on = Limits.of(instance), values[model.commitment.on] > 0.5
    output = np.zeros(on.shape)
    np.add.at(output, instance.segments.unit, values[model.output])
    output = np.clip(output, 0, limits.span[:, None]) * on
    reach = np.minimum(
        np.c_[limits.initial, output[:, :-1]] + limits.up[:, None], limits.span[:, None]
    )
    starting = ~np.c_[instance.units.initial_h > 0, on[:, :-1]]
    stopping = ~np.c_[on[:, 1:], on[:, -1]]
    reach = np.where(starting, np.minimum(reach, limits.first[:, None]), reach)
    reach = np.where(stopping, np.minimum(reach, limits.last[:, None]), reach)
    least, room = instance.renewable_min_mw, instance.renewable_max_mw - instance.renewable_min_mw
    share = (values[model.renewable] - least.sum(axis=0)) / np.maximum(room.sum(axis=0), _TINY_MW)
    return Schedule(
        on,
        output + instance.lsl[:, None] * on,
        np.maximum(reach - output, 0) * on,
        least + room * np.clip(share, 0, 1),
    )
