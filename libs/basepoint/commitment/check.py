"""Whether a schedule keeps the units' rules, and what its starts cost.

It walks each unit's runs and rests, and shares no code with the model.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from basepoint.commitment.units import Units
from basepoint.market.values import Floats, Indices, Mask

NO_START, TRANSITION = -1, -2


class Starts(NamedTuple):
    kind: Indices  # U × T: an index of `start_after_h`, NO_START or TRANSITION
    cost: Floats


class _Spell(NamedTuple):
    """A run or a rest. One that began before the horizon has a negative `first`."""

    on: bool
    first: float
    end: int


def broken_rules(units: Units, on: Mask) -> list[str]:
    on = np.asarray(on, bool)
    broken = []
    for unit, name in enumerate(units.names):
        broken += [f"{name}, hour {hour + 1}: {text}" for hour, text in _broken(units, on, unit)]
    for train in np.unique(units.train[units.train >= 0]):
        for hour in np.flatnonzero(on[units.train == train].sum(axis=0) > 1):
            both = np.flatnonzero((units.train == train) & on[:, hour])
            names = " and ".join(units.names[unit] for unit in both)
            broken.append(f"{names}, hour {hour + 1}: on at once, in one train")
    broken += [
        f"{units.names[target]}, hour {hour + 1}: there is no transition from {units.names[source]}"
        for source, target, hour, cost in _changes(units, on)
        if cost is None
    ]
    return broken


def starts(units: Units, on: Mask) -> Starts:
    on = np.asarray(on, bool)
    kinds, costs = np.full(on.shape, NO_START), np.zeros(on.shape)
    for unit in range(len(on)):
        for rest in _spells(units, on, unit)[:-1]:
            if not rest.on:
                kind = np.flatnonzero(units.start_after_h[unit] <= rest.end - rest.first)[-1]
                kinds[unit, rest.end] = kind
                costs[unit, rest.end] = units.start_cost[unit, kind, rest.end]
    for _, target, hour, cost in _changes(units, on):
        if cost is not None:
            kinds[target, hour], costs[target, hour] = TRANSITION, cost
    return Starts(kinds, costs)


def _spells(units: Units, on: Mask, unit: int) -> list[_Spell]:
    initial_h = float(units.initial_h[unit])
    spells, first, end = [], -abs(initial_h), -1
    for state, hours in groupby([initial_h > 0, *on[unit].tolist()]):
        end += len(list(hours))
        spells.append(_Spell(state, first, end))
        first = end
    return spells


def _broken(units: Units, on: Mask, unit: int) -> Iterator[tuple[int, str]]:
    group = units.together[unit]
    parts = [unit] if group < 0 else np.flatnonzero(units.together == group).tolist()
    out = np.logical_or.reduce(units.unavailable[parts])
    must = units.must_run[parts].any(axis=0) & ~out
    for wrong, text in (
        (on[unit] & out, "on while unavailable"),
        (~on[unit] & must, "off while it must run"),
        (~on[unit] & on[parts].any(axis=0), "off while another part of its split resource is on"),
    ):
        yield from ((hour, text) for hour in np.flatnonzero(wrong).tolist())

    down_h = max(int(np.ceil(units.min_down_h[unit])), 1)
    for state, first, end in _spells(units, on, unit):
        begins = int(max(first, 0))
        least_h = units.min_up_h[unit] if state else down_h
        if end < units.hours and end - first < least_h:
            compels, ends = (must, out) if state else (out, must)
            if not (ends[end] and (first < 0 or compels[begins:end].any())):
                word = "up" if state else "down"
                yield end, f"{end - first:g} h is less than its minimum {word} time, {least_h:g} h"
        if state and end - first > units.max_up_h[unit]:
            for hour in range(begins, end):
                if hour - first >= units.max_up_h[unit] and not must[hour : hour + down_h].any():
                    yield hour, f"on for more than its maximum, {units.max_up_h[unit]:g} h"
                    break


def _changes(units: Units, on: Mask) -> Iterator[tuple[int, int, int, float | None]]:
    """(from, to, hour, cost) in the trains that have transitions. None where it has no such one."""
    costs = {(source, target): cost for source, target, cost in sorted(units.transitions)[::-1]}
    before = np.c_[units.initial_h > 0, on[:, :-1]]
    for train in sorted({int(units.train[source]) for source, _ in costs}):
        members = np.flatnonzero(units.train == train)
        for index, hour in np.argwhere(on[members] & ~before[members]).tolist():
            target = int(members[index])
            for source in members[before[members, hour]].tolist():
                yield source, target, hour, costs.get((source, target))
