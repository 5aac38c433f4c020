"""One run's LMP at each Settlement Point, from its LMPs at the buses (FR63 to FR69)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from basepoint.market.values import Floats, Value
from basepoint.reference.points import PointType, SettlementPoints


class PointLmp(Value):
    name: str
    type: PointType
    lmp: float  # not rounded
    weight_mw: float = 0.0  # a node's or meter's base points, or a load zone's load
    de_energised_buses: int = 0  # how many of its buses took another's LMP
    averaged: bool = False  # a hub that is in the hub average


class PointModel:
    """The definitions as arrays. Build it once, and price any number of runs with it."""

    def __init__(self, points: SettlementPoints) -> None:
        self.points, self.types = points, points.types()
        self.averaged = frozenset(hub.name for hub in points.hubs if hub.in_averages)
        members = _members(points)
        levels = points.voltage_levels
        priced = [bus for name in self.types for bus, _ in members[name]]
        self.buses = list(dict.fromkeys(chain(priced, *(level.buses for level in levels))))
        index = {bus: number for number, bus in enumerate(self.buses)}

        # One term for each bus of each point.
        self._bus = np.array([index[bus] for bus in priced], np.intp)
        self._share = np.array([share for name in self.types for _, share in members[name]])
        sizes = np.array([len(members[name]) for name in self.types], np.intp)
        self._point = np.repeat(np.arange(len(sizes)), sizes)
        kinds = np.array(list(self.types.values()), str)[self._point]
        self._by_load, self._by_flow = kinds == PointType.LOAD_ZONE, kinds == PointType.NET_METER
        meters = sorted(points.net_meters, key=lambda meter: meter.name)
        self._transformers = [each.name for meter in meters for each in meter.transformers]

        # A bus with no station is alone in a group after the last.
        self._level = np.arange(len(index)) + len(levels)
        self._station = self._level.copy()
        placed = [index[bus] for level in levels for bus in level.buses]
        counts = np.array([len(level.buses) for level in levels], np.intp)
        same_level = _numbered((level.station, level.voltage_kv) for level in levels)
        self._level[placed] = np.repeat(same_level, counts)
        self._station[placed] = np.repeat(_numbered(level.station for level in levels), counts)

    def at_buses(self, values: Mapping[str, float], missing: float) -> Floats:
        return np.array([values.get(bus, missing) for bus in self.buses], float)

    def price(
        self,
        bus_lmps: Floats,
        bus_loads_mw: Floats,
        system_lambda: float,
        flows_mw: Mapping[str, float] | None = None,
    ) -> tuple[Floats, Floats]:
        """Each point's LMP, and each zone's load. A de-energised bus has the LMP NaN.

        A zone with no load, or a meter with no flow, takes the mean of its buses.
        """
        lmps = self._energised(bus_lmps, system_lambda)[self._bus]
        weights = np.where(self._by_load, bus_loads_mw[self._bus], 0.0)
        weights[self._by_flow] = [abs((flows_mw or {}).get(n, 0.0)) for n in self._transformers]
        totals = self._sum(weights)
        weighted = totals > 1e-9 * self._sum(np.abs(weights))  # loads of both signs can cancel
        used = weighted[self._point]
        shares = np.divide(weights, totals[self._point], out=self._share.copy(), where=used)
        point_lmps = self._sum(np.where(shares == 0, 0.0, shares * lmps))
        return point_lmps, self._sum(weights * (used & self._by_load))

    def stand_ins(
        self, bus_lmps: Mapping[str, float], de_energised: Collection[str], system_lambda: float
    ) -> dict[str, float]:
        """The LMP that each de-energised bus takes."""
        if not de_energised:
            return {}
        live = self.at_buses({**bus_lmps, **dict.fromkeys(de_energised, np.nan)}, np.nan)
        taken = dict(zip(self.buses, self._energised(live, system_lambda).tolist(), strict=True))
        return {bus: taken.get(bus, system_lambda) for bus in de_energised}

    def count_de_energised(self, bus_lmps: Floats) -> Floats:
        return self._sum(np.isnan(bus_lmps)[self._bus].astype(float))

    def _energised(self, bus_lmps: Floats, system_lambda: float) -> Floats:
        """The mean of the station's live buses of that voltage, else of all, else lambda."""
        live = ~np.isnan(bus_lmps)
        lmps = bus_lmps
        for group in (self._level, self._station):
            if np.isnan(lmps).any():
                total = np.bincount(group, np.where(live, bus_lmps, 0.0))[group]
                count = np.bincount(group, live)[group]
                lmps = np.divide(total, count, out=lmps.copy(), where=np.isnan(lmps) & (count > 0))
        return np.where(np.isnan(lmps), system_lambda, lmps)

    def _sum(self, terms: Floats) -> Floats:
        return np.bincount(self._point, terms, len(self.types)).astype(float)


def point_lmps(
    points: SettlementPoints | PointModel,
    bus_lmps: Mapping[str, float],
    bus_loads_mw: Mapping[str, float],
    system_lambda: float,
    *,
    de_energised: Collection[str] = (),
    flows_mw: Mapping[str, float] | None = None,
    base_points: Iterable[tuple[str, str, float]] = (),
) -> tuple[PointLmp, ...]:
    """Every point's LMP, in order of name. A bus with no LMP counts as de-energised.

    `flows_mw` is by current transformer. `base_points` holds (resource, bus, MW).

    >>> zone = {"name": "LZ", "buses": ["A", "B"]}
    >>> points = SettlementPoints(load_zones=[zone])
    >>> point_lmps(points, {"A": 20, "B": 40}, {"A": 300, "B": 100}, 25)[0].lmp
    25.0
    """
    model = points if isinstance(points, PointModel) else PointModel(points)
    live = {**bus_lmps, **dict.fromkeys(de_energised, np.nan)}
    at_buses = model.at_buses(live, np.nan)
    lmps, loads = model.price(at_buses, model.at_buses(bus_loads_mw, 0.0), system_lambda, flows_mw)
    generation = _generation_mw(model.points, base_points)
    dead = model.count_de_energised(at_buses)
    return tuple(
        PointLmp(
            name=name,
            type=kind,
            lmp=lmp,
            weight_mw=generation.get(name, load_mw),
            de_energised_buses=int(count),
            averaged=name in model.averaged,
        )
        for (name, kind), lmp, load_mw, count in zip(
            model.types.items(), lmps.tolist(), loads.tolist(), dead.tolist(), strict=True
        )
    )


def with_meter_weights(
    points: Iterable[PointLmp], earlier: Iterable[PointLmp]
) -> tuple[PointLmp, ...]:
    """A run priced under new definitions. A meter keeps the weight that it first had (FR69)."""
    kept = {each.name: each.weight_mw for each in earlier if each.type is PointType.NET_METER}
    return tuple(
        point.model_copy(update={"weight_mw": kept[point.name]})
        if point.type is PointType.NET_METER and point.name in kept
        else point
        for point in points
    )


def _generation_mw(
    points: SettlementPoints, base_points: Iterable[tuple[str, str, float]]
) -> dict[str, float]:
    by_name: dict[str, float] = defaultdict(float)
    by_bus: dict[str, float] = defaultdict(float)
    for resource, bus, mw in sorted(base_points):
        by_name[resource] = mw
        by_bus[bus] += mw
    return {
        node.name: sum(by_name[n] for n in node.resources) if node.resources else by_bus[node.bus]
        for node in points.resource_nodes
    } | {meter.name: sum(by_name[n] for n in meter.resources) for meter in points.net_meters}


def _members(points: SettlementPoints) -> dict[str, list[tuple[str, float]]]:
    """Each point's buses, with their shares when neither load nor flow weights them."""
    members = {node.name: [(node.bus, 1.0)] for node in points.resource_nodes}
    members |= {zone.name: _mean([zone.buses]) for zone in points.load_zones}
    members |= {m.name: _mean([[t.bus for t in m.transformers]]) for m in points.net_meters}
    members |= {hub.name: _mean([each.buses for each in hub.hub_buses]) for hub in points.hubs}
    averaged = [hub for hub in points.hubs if hub.in_averages]
    if averaged and points.hub_average:  # FR67: each hub counts once
        members[points.hub_average] = [
            (bus, share / len(averaged)) for hub in averaged for bus, share in members[hub.name]
        ]
    if averaged and points.bus_average:  # FR68: each hub bus counts once
        members[points.bus_average] = _mean([e.buses for hub in averaged for e in hub.hub_buses])
    return members


def _mean(groups: Sequence[Sequence[str]]) -> list[tuple[str, float]]:
    """The mean of the groups' means (FR66)."""
    return [(bus, 1 / (len(groups) * len(group))) for group in groups for bus in group]


def _numbered(keys: Iterable[object]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
