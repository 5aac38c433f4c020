"""Prices for many intervals at once, from posted LMPs. A missing LMP is NaN."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import compress
from typing import NamedTuple

import numpy as np

from basepoint.errors import InputError
from basepoint.market.calendar import SETTLEMENT_INTERVAL
from basepoint.market.refusals import unknown
from basepoint.market.rules.settlement import SettlementRules
from basepoint.market.values import Floats
from basepoint.reference.points import AVERAGED_HUBS, BUS_AVERAGE, HUB_AVERAGE, PointType
from basepoint.settlement.prices.coverage import MAX_CARRY, covered
from basepoint.settlement.prices.intervals import IntervalPrices, RunLmps, settle
from basepoint.settlement.prices.lmps import PointLmp, PointModel
from basepoint.settlement.prices.weighting import (
    floored,
    run_weights,
    seconds_held,
    weighted_prices,
)


class RunTable(NamedTuple):
    """A number for each run and name, both in order."""

    times: list[datetime]
    names: list[str]
    values: Floats

    def between(self, first: datetime, last: datetime) -> "RunTable":
        rows = slice(bisect_left(self.times, first), bisect_right(self.times, last))
        return RunTable(self.times[rows], self.names, self.values[rows])

    def columns(self, names: list[str], missing: float) -> Floats:
        index = {name: number for number, name in enumerate(self.names)}
        taken = np.array([index.get(name, -1) for name in names], np.intp)
        values = np.where(taken >= 0, self.values[:, taken], np.nan)
        return np.where(np.isnan(values), missing, values)


class PriceTable(NamedTuple):
    starts: list[datetime]
    types: dict[str, PointType]
    exact: Floats  # intervals by points, not yet rounded; NaN where there is no price


@dataclass(frozen=True)
class LmpHistory:
    times: list[datetime]
    types: dict[str, PointType]
    lmps: Floats  # runs by points
    loads_mw: Floats | None = None  # likewise; only the zones' columns count
    adders: Floats | None = None  # by run
    averaged: frozenset[str] = frozenset(AVERAGED_HUBS)  # the hubs of the hub average

    def with_adders(self, adders: RunTable) -> "LmpHistory":
        by_time = dict(zip(adders.times, adders.values.sum(axis=1), strict=True))
        return replace(self, adders=np.array([by_time.get(time, np.nan) for time in self.times]))

    def covered(self, max_carry: timedelta = MAX_CARRY) -> tuple[list[datetime], list[datetime]]:
        return covered(self.times, max_carry)

    def prices(self, starts: list[datetime], floor: float | None = None) -> PriceTable:
        """Base points are not posted with LMPs, so a resource node is weighted by time."""
        rules = self._rules(floor)
        adders = np.zeros(len(self.times)) if self.adders is None else self.adders
        exact = np.full((len(starts), len(self.types)), np.nan)
        times_s = np.array([time.timestamp() for time in self.times] + [np.inf])
        starts_s = np.array([start.timestamp() for start in starts])
        ends_s = starts_s + SETTLEMENT_INTERVAL.seconds
        firsts = np.searchsorted(times_s, starts_s, side="right") - 1
        counts = np.searchsorted(times_s, ends_s) - firsts
        for count in np.unique(counts[firsts >= 0]):  # intervals with as many runs go together
            rows = np.flatnonzero((counts == count) & (firsts >= 0))
            edges = firsts[rows, None] + np.arange(count + 1)
            seconds = np.diff(times_s[edges].clip(starts_s[rows, None], ends_s[rows, None]))
            runs = edges[:, :-1]
            weights = np.ones((*runs.shape, 1))
            if self.loads_mw is not None:
                weights = run_weights(self.types, self.loads_mw[runs], rules, {})
            exact[rows] = weighted_prices(self.lmps[runs], weights, seconds.round(6), adders[runs])
        return PriceTable(starts, self.types, floored(exact, self.types, self.averaged, floor))

    def traced(self, point: str, start: datetime, floor: float | None) -> IntervalPrices | None:
        """One price with all that made it, or None if an LMP or an adder is missing."""
        if point not in self.types:
            raise InputError(unknown("settlement point", point, self.types))
        column = {name: number for number, name in enumerate(self.types)}
        held, names = list(seconds_held(self.times, start)), {point}
        adders = np.zeros(len(held)) if self.adders is None else self.adders[held]
        known = set(compress(self.types, np.isfinite(self.lmps[held]).all(axis=0).flat))
        if self.types[point] is PointType.HUB_AVERAGE and self.averaged <= known:
            names |= self.averaged
        if point not in known or np.isnan(adders).any():
            return None
        runs = [
            RunLmps(
                run_id=str(run),
                time=self.times[run],
                points=tuple(self._point_lmp(run, name, column[name]) for name in names),
                adder=adder,
                rules=self._rules(floor),
            )
            for run, adder in zip(held, adders.tolist(), strict=True)
        ]
        return settle(start, runs)

    def _point_lmp(self, run: int, name: str, column: int) -> PointLmp:
        return PointLmp(
            name=name,
            type=self.types[name],
            lmp=self.lmps[run, column],
            weight_mw=0.0 if self.loads_mw is None else self.loads_mw[run, column],
            averaged=name in self.averaged,
        )

    def _rules(self, floor: float | None) -> SettlementRules:
        return SettlementRules(node_weighting="time", price_adders=True, price_floor=floor)


def history_of_points(posted: RunTable) -> LmpHistory:
    """From LMPs by settlement point. Where the hub average is absent, the four hubs give it."""
    names, lmps = posted.names, posted.values
    if set(AVERAGED_HUBS) <= set(names):
        names = sorted({*names, HUB_AVERAGE})
        lmps = posted.columns(names, np.nan)
        average = lmps[:, names.index(HUB_AVERAGE)]
        derived = posted.columns(list(AVERAGED_HUBS), np.nan).mean(axis=1)
        np.copyto(average, derived, where=np.isnan(average))
    return LmpHistory(posted.times, {name: type_by_name(name) for name in names}, lmps)


def history_of_buses(posted: RunTable, model: PointModel, loads: RunTable | None) -> LmpHistory:
    """From LMPs by electrical bus. Each set of loads holds from its time until the next.

    A load zone has no LMP in a run for which no loads are known, and a net meter never has one.
    """
    zones = np.array([kind is PointType.LOAD_ZONE for kind in model.types.values()], bool)
    unpriced = {PointType.NET_METER} | (set() if loads else {PointType.LOAD_ZONE})
    kept = np.array([kind not in unpriced for kind in model.types.values()], bool)
    bus_loads = loads.columns(model.buses, 0.0) if loads else np.zeros((1, len(model.buses)))
    lmps, zone_loads = np.empty((2, len(posted.times), len(model.types)))
    for run, bus_lmps in enumerate(posted.columns(model.buses, np.nan)):
        in_force = bisect_right(loads.times, posted.times[run]) - 1 if loads else 0
        lmps[run], zone_loads[run] = model.price(bus_lmps, bus_loads[in_force], np.nan)
        lmps[run, zones & ((zone_loads[run] == 0) | (in_force < 0))] = np.nan
    types = {name: kind for name, kind in model.types.items() if kind not in unpriced}
    return LmpHistory(
        posted.times, types, lmps[:, kept], zone_loads[:, kept], averaged=model.averaged
    )


def type_by_name(name: str) -> PointType:
    """A point's type, by ERCOT's way of naming them."""
    if name in (HUB_AVERAGE, BUS_AVERAGE):
        return PointType.HUB_AVERAGE if name == HUB_AVERAGE else PointType.BUS_AVERAGE
    if re.fullmatch("DC_[A-Z]", name):
        return PointType.DC_TIE_ZONE
    return {"HB_": PointType.HUB, "LZ_": PointType.LOAD_ZONE}.get(name[:3], PointType.RESOURCE_NODE)
