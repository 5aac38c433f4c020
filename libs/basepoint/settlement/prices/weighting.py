"""The 15-minute price: Σ (LMP + adder) × weight × seconds / Σ weight × seconds (FR64 to FR69).

Arrays are of runs by points. With one more axis before those, they are of many intervals at once.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from basepoint.market.calendar import SETTLEMENT_INTERVAL
from basepoint.market.rules.settlement import SettlementRules
from basepoint.market.values import Floats
from basepoint.reference.points import PointType

MIN_BASE_POINT_MW = 0.001


def seconds_held(times: Sequence[datetime], start: datetime) -> dict[int, float]:
    """For how long each run's LMPs hold in an interval, by the run's index in sorted UTC `times`.

    Empty if no run is as early as the start. Of two runs with one time stamp, the last holds.

    >>> at = lambda minute, second: datetime(2026, 7, 15, 0, minute, second, tzinfo=UTC)
    >>> seconds_held([at(10, 9), at(15, 20), at(25, 0), at(30, 0)], at(15, 0))
    {0: 20.0, 1: 580.0, 2: 300.0}
    """
    start = start.astimezone(UTC)
    end = start + SETTLEMENT_INTERVAL
    first, last = bisect_right(times, start) - 1, bisect_left(times, end)
    if first < 0:
        return {}
    spans = enumerate(pairwise([start, *times[first + 1 : last], end]), first)
    return {run: (until - since).total_seconds() for run, (since, until) in spans if until > since}


def run_weights(
    types: Mapping[str, PointType],
    weights_mw: Floats,
    rules: SettlementRules,
    meter_energy_mwh: Mapping[str, float],
) -> Floats:
    """What multiplies each run's seconds, as runs by points: base points, load, or 1."""
    kinds = np.array(list(types.values()), str)
    by_base_point = kinds == PointType.NET_METER
    meters = (name for name, kind in types.items() if kind is PointType.NET_METER)
    by_base_point[by_base_point.copy()] = [meter_energy_mwh.get(name, 0.0) > 0 for name in meters]
    if rules.node_weighting == "base_point":
        by_base_point |= kinds == PointType.RESOURCE_NODE
    # A zone with no load in any run is weighted by time alone.
    by_load = (kinds == PointType.LOAD_ZONE) & (weights_mw > 0).any(axis=-2, keepdims=True)
    by_load &= rules.zone_weighting == "load"
    by_other = np.where(by_load, weights_mw, 1.0)
    return np.where(by_base_point, np.maximum(MIN_BASE_POINT_MW, weights_mw), by_other)


def weighted_prices(lmps: Floats, weights: Floats, seconds: Floats, adders: Floats) -> Floats:
    """Each point's price before the floor and rounding. It is NaN if any run lacks the point."""
    shares = weights * seconds[..., None]
    prices: Floats = ((lmps + adders[..., None]) * shares).sum(axis=-2) / shares.sum(axis=-2)
    return prices


def floored(
    prices: Floats, types: Mapping[str, PointType], averaged: Collection[str], floor: float | None
) -> Floats:
    """Where the floor raises one of the `averaged` hubs, the hub average follows it (FR67).

    If one of them has no price, the average can only be floored itself.
    """
    if floor is None:
        return prices
    raised: Floats = np.maximum(prices, floor)
    hubs = prices[..., np.array([name in averaged for name in types], bool)]
    if not averaged or hubs.shape[-1] < len(averaged):
        return raised
    lifted = np.isfinite(hubs).all(axis=-1, keepdims=True) & (hubs < floor).any(-1, keepdims=True)
    average = np.array([kind is PointType.HUB_AVERAGE for kind in types.values()], bool)
    mean = np.maximum(hubs, floor).mean(axis=-1, keepdims=True)
    return np.where(lifted & average & ~np.isnan(prices), mean, raised)
