"""A day's point: its buses, and its shift factors."""

from collections.abc import Iterator

import numpy as np

from basepoint.day_ahead.day.day import Day
from basepoint.day_ahead.day.result import ConstraintOutcome, DayResult
from basepoint.errors import InputError
from basepoint.market.constraint import BASE_CASE
from basepoint.market.refusals import unknown
from basepoint.network.dc_model import DcModel
from basepoint.network.screening import Monitored, Screen


def weights_of(day: Day, point: str) -> dict[str, float]:
    """By bus. They add up to 1."""
    known = {bus.name: {bus.name: 1.0} for bus in day.buses} | {
        p.name: p.weights for p in day.points
    }
    if point not in known:
        raise InputError(unknown("bus or point", point, known))
    total = sum(known[point].values())
    return {bus: weight / total for bus, weight in known[point].items()}


def shift_factors(
    day: Day, result: DayResult, point: str, at: int
) -> Iterator[tuple[ConstraintOutcome, float]]:
    """The point's, on each constraint that binds in the hour."""
    weights = weights_of(day, point)
    shares = np.array([weights.get(bus.name, 0.0) for bus in day.buses])
    binding = [each for each in result.constraints if each.shadow_price[at] > 0]
    listed = {each.name: each.shift_factors for each in day.constraints}
    for each in binding:
        if each.branch is None:
            factors = [listed[each.name].get(bus.name, 0.0) for bus in day.buses]
            yield each, float(shares @ factors)
    if day.grid and (of_grid := [each for each in binding if each.branch]):
        out = [each.branch for each in day.outages if each.first_hour <= at + 1 <= each.last_hour]
        named = {each.contingency for each in of_grid}
        contingencies = [each for each in day.contingencies if each.name in named]
        screen = Screen(DcModel(day.grid.without(branches=out)), contingencies)
        load_mw = np.array([bus.load_mw for bus in day.buses])
        for each in of_grid:
            limit = Monitored(each.contingency or BASE_CASE, each.branch or "", bool(each.reverse))
            yield each, float(shares @ screen.shift_factors(limit, load_mw))
