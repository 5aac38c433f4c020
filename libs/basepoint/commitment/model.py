"""The commitment of units as rows of a programme, after Knueven, Ostrowski and Watson (2020).

Minimum times are Rajan and Takriti's rows, and a warm start is a match with an earlier stop.
For a unit whose starts cost more as it cools, they are the convex hull of its schedules.
"""

from typing import NamedTuple

import numpy as np

from basepoint.commitment.units import Units
from basepoint.market.values import Floats, Indices, Mask
from basepoint.solver.programme import Programme


class Commitment(NamedTuple):
    """Columns, U × T. With `on` whole, so is the rest. A transition is a stop and a start too."""

    on: Indices
    start: Indices
    stop: Indices  # the first hour off
    notes: tuple[str, ...]


def add_commitment(programme: Programme, units: Units) -> Commitment:
    """Add the units' states, rules and start costs. The caller adds their dispatch."""
    hour, was_on = np.arange(units.hours), (units.initial_h > 0)[:, None]
    out = units.shared(units.unavailable)
    held = units.shared(units.must_run) & ~out
    next_out, next_held = _next(out), _next(held)
    min_up_h = np.maximum(units.min_up_h, 1)[:, None]
    min_down_h = np.maximum(units.min_down_h, 1)[:, None]

    # The first hour in which a unit may change again, after a start, a stop or its initial state.
    up_until = np.minimum(hour + min_up_h, np.take_along_axis(next_out, next_held, 1)[:, :-1])
    down_until = np.minimum(hour + min_down_h, np.take_along_axis(next_held, next_out, 1)[:, :-1])
    up_until, down_until = np.maximum(up_until, hour + 1), np.maximum(down_until, hour + 1)
    owed_h = np.where(was_on, min_up_h, min_down_h) - np.abs(units.initial_h)[:, None]
    kept = hour < np.minimum(owed_h, np.where(was_on, next_out[:, :1], next_held[:, :1]))

    lower, upper = held | (kept & was_on), ~(out | (kept & ~was_on))
    can_start = upper & ~np.c_[was_on, lower[:, :-1]]
    can_stop = ~lower & np.c_[was_on, upper[:, :-1]]
    on = programme.columns(0.0, lower * 1.0, upper * 1.0, integer=True)
    start = programme.columns(units.start_cost[:, -1], 0.0, can_start * 1.0)
    stop = programme.columns(0.0, 0.0, can_stop * 1.0)

    before = (was_on & (hour == 0)) * 1.0
    change = programme.rows(before, before)
    programme.entries(change, on, 1.0)
    programme.entries(change[:, 1:], on[:, :-1], -1.0)
    programme.entries(change, start, -1.0)
    programme.entries(change, stop, 1.0)

    stays_on = programme.rows(-np.inf, np.zeros(on.shape))
    programme.entries(stays_on, on, -1.0)
    _add_spans(programme, stays_on, start, np.where(can_start, up_until, 0))
    stays_off = programme.rows(-np.inf, np.ones(on.shape))
    programme.entries(stays_off, on, 1.0)
    _add_spans(programme, stays_off, stop, np.where(can_stop, down_until, 0))

    max_up_h, ran_h = units.max_up_h[:, None], np.maximum(units.initial_h, 0)[:, None]
    overdue = hour + ran_h >= max_up_h
    needed = next_held[:, :-1] < np.minimum(hour + min_down_h, units.hours)
    recent = _rows_where(programme, overdue & ~needed, 0.0, np.inf)
    _entries(programme, recent, on, -1.0)
    _add_spans(programme, recent, start, np.where(overdue[:, -1:], hour + max_up_h, 0))

    _add_groups(programme, units, on)
    arrivals = _add_transitions(programme, units, on, start, stop)
    _add_warm_starts(
        programme, units, start, stop, arrivals, can_start, np.where(can_stop, down_until, np.inf)
    )

    owed = hour < owed_h
    cut_short = (up_until < np.minimum(hour + min_up_h, units.hours)) & held & can_start
    hurried = (down_until < np.minimum(hour + min_down_h, units.hours)) & out & can_stop
    last_free = _last(~lower)
    overlong = held & (hour - last_free + np.where(last_free < 0, ran_h, 0) > max_up_h)
    notes = [
        *_notes(units, out & units.must_run, "it is unavailable, so it is off though it must run"),
        *_notes(units, out & owed & was_on, "its outage ends its run before its minimum up time"),
        *_notes(units, cut_short, "it must run, and an outage may cut its minimum up time short"),
        *_notes(units, held & owed & ~was_on, "it must run before its minimum down time is over"),
        *_notes(units, hurried, "it must run too soon after this outage for its minimum down time"),
        *_notes(units, overlong, "it must run beyond its maximum up time"),
    ]
    return Commitment(on, start, stop, tuple(notes))


def _add_groups(programme: Programme, units: Units, on: Indices) -> None:
    member = np.flatnonzero(units.train >= 0)
    trains, index = np.unique(units.train[member], return_inverse=True)
    one_on = programme.rows(-np.inf, np.ones((len(trains), units.hours)))
    programme.entries(one_on[index], on[member], 1.0)

    part = np.flatnonzero(units.together >= 0)
    _, first, index = np.unique(units.together[part], return_index=True, return_inverse=True)
    same = programme.rows(0.0, np.zeros((len(part), units.hours)))
    programme.entries(same, on[part], 1.0)
    programme.entries(same, on[part[first[index]]], -1.0)


def _add_transitions(
    programme: Programme, units: Units, on: Indices, start: Indices, stop: Indices
) -> tuple[Indices, Indices]:
    """Gives each transition's target, and its columns by hour."""
    table = np.array(units.transitions, float).reshape(-1, 3)
    source, target = table[:, 0].astype(np.intp), table[:, 1].astype(np.intp)
    moves = programme.columns(table[:, 2:] - units.start_cost[target, -1], 0.0, 1.0)
    for end, change in ((source, stop), (target, start)):
        ends, index = np.unique(end, return_inverse=True)
        within = programme.rows(-np.inf, np.zeros((len(ends), units.hours)))
        programme.entries(within, change[ends], -1.0)
        programme.entries(within[index], moves, 1.0)

    # Any other start needs the whole train to have been off.
    trains, index = np.unique(units.train[target], return_inverse=True)
    member = np.flatnonzero(np.isin(units.train, trains))
    of_member = np.searchsorted(trains, units.train[member])
    room = np.ones((len(trains), units.hours))
    room[of_member[units.initial_h[member] > 0], 0] = 0.0
    from_rest = programme.rows(-np.inf, room)
    programme.entries(from_rest[of_member], start[member], 1.0)
    programme.entries(from_rest[of_member, 1:], on[member, :-1], 1.0)
    programme.entries(from_rest[index], moves, -1.0)
    return target, moves


def _add_warm_starts(
    programme: Programme,
    units: Units,
    start: Indices,
    stop: Indices,
    arrivals: tuple[Indices, Indices],
    can_start: Mask,
    down_until: Floats,
) -> None:
    """A start pays the coldest cost, and a match with a recent stop gives the difference back."""
    hour, was_off = np.arange(units.hours), (units.initial_h < 0)[:, None]
    # Stop 0 is the one before the horizon, and stop s + 1 is that of hour s.
    stopped_at = np.c_[units.initial_h, np.broadcast_to(hour, stop.shape)]
    earliest = np.c_[np.where(was_off, 0, np.inf), down_until]
    cold_from = stopped_at + units.start_after_h[:, -1:]
    unit, stopped, started = np.nonzero(
        can_start[:, None] & (hour >= earliest[..., None]) & (hour < cold_from[..., None])
    )
    off_h = started - stopped_at[unit, stopped]
    kind = (units.start_after_h[unit, 1:] <= off_h[:, None]).sum(axis=1)
    extra = units.start_cost[unit, kind, started] - units.start_cost[unit, -1, started]
    falling: Mask = np.asarray((np.diff(units.start_cost, axis=1) < 0).any(axis=1))
    useful = (extra != 0) | falling[unit, started]
    unit, stopped, started = unit[useful], stopped[useful], started[useful]
    match = programme.columns(extra[useful], 0.0, 1.0)

    target, moves = arrivals
    used = np.zeros(start.shape, bool)
    used[unit, started] = True
    one_stop = _rows_where(programme, used, -np.inf, 0.0)
    programme.entries(one_stop[unit, started], match, 1.0)
    _entries(programme, one_stop, start, -1.0)
    _entries(programme, one_stop[target], moves, 1.0)
    used = np.zeros(stopped_at.shape, bool)
    used[unit, stopped] = True
    one_start = _rows_where(programme, used, -np.inf, np.r_[1.0, 0.0 * hour])
    programme.entries(one_start[unit, stopped], match, 1.0)
    _entries(programme, one_start[:, 1:], stop, -1.0)

    # Where a colder start is cheaper, a start has to match its latest stop.
    for each in np.flatnonzero(falling.any(axis=1)):
        own = np.flatnonzero((unit == each) & falling[each, started])
        latest = programme.rows(np.where(stopped[own] > 0, -1.0, 0.0), np.inf)
        row, other = np.nonzero(
            (started[own] == started[own, None]) & (stopped[own] >= stopped[own, None])
        )
        programme.entries(latest[row], match[own[other]], 1.0)
        programme.entries(latest, start[each, started[own]], -1.0)
        programme.entries(latest, stop[each, stopped[own] - 1], np.where(stopped[own] > 0, -1.0, 0))
        programme.entries(latest, moves[target == each][:, started[own]], 1.0)


def _next(hourly: Mask) -> Indices:
    """U × (T + 1): the first marked hour from each hour on, or T."""
    count = hourly.shape[1]
    marked = np.c_[np.where(hourly, np.arange(count), count), np.full(len(hourly), count)]
    return np.minimum.accumulate(marked[:, ::-1], axis=1)[:, ::-1]


def _last(hourly: Mask) -> Indices:
    """The last marked hour up to each hour, or −1."""
    return np.maximum.accumulate(np.where(hourly, np.arange(hourly.shape[1]), -1), axis=1)


def _rows_where(programme: Programme, where: Mask, lower: float, upper: Floats | float) -> Indices:
    """Rows in the marked places, and −1 in the others."""
    rows = np.full(where.shape, -1)
    rows[where] = programme.rows(lower, np.broadcast_to(upper, where.shape)[where])
    return rows


def _entries(programme: Programme, rows: Indices, columns: Indices, value: float) -> None:
    programme.entries(rows[rows >= 0], columns[rows >= 0], value)


def _add_spans(programme: Programme, rows: Indices, columns: Indices, until: Floats) -> None:
    """Put each column into its unit's rows, from its own hour to just before `until`."""
    hour = np.arange(rows.shape[1])
    unit, first, later = np.nonzero((hour >= hour[:, None]) & (hour < until[..., None]))
    _entries(programme, rows[unit, later], columns[unit, first], 1.0)


def _notes(units: Units, where: Mask, text: str) -> list[str]:
    marked = np.flatnonzero(where.any(axis=1))
    return [f"{units.names[unit]}, hour {where[unit].argmax() + 1}: {text}" for unit in marked]
