"""A day's three-part offers as the units of the commitment model."""

from math import ceil, inf

import numpy as np

from basepoint.commitment.units import Units
from basepoint.day_ahead.day.day import Day
from basepoint.day_ahead.day.hourly import by_hour
from basepoint.day_ahead.day.offers import DayStatus
from basepoint.market.values import Indices

START_KINDS = ("hot", "intermediate", "cold")
_LONG_OFF_H = -1e7


def units_of(day: Day) -> Units:
    offers = [each for each in day.resources if each.start_up]
    shape = (len(offers), day.hours)
    status = np.array([by_hour(each.status, day.hours) for each in offers]).reshape(shape)
    hsl = np.array([by_hour(each.hsl, day.hours) for each in offers]).reshape(shape)
    costs = [
        [by_hour(getattr(r.start_up, kind), day.hours) for kind in START_KINDS] for r in offers
    ]
    after_h = [(0, min(r.intermediate_after_h, r.cold_after_h), r.cold_after_h) for r in offers]
    committed = status == DayStatus.ON
    number = {each.name: n for n, each in enumerate(offers)}
    return Units(
        names=tuple(number),
        min_up_h=np.array([ceil(each.min_up_h) for each in offers], np.intp),
        min_down_h=np.array([ceil(each.min_down_h) for each in offers], np.intp),
        max_up_h=np.array([inf if r.max_up_h is None else r.max_up_h for r in offers], float),
        initial_h=np.array([each.initial_h or _LONG_OFF_H for each in offers], float),
        start_after_h=np.array(after_h, float).reshape(-1, len(START_KINDS)),
        start_cost=np.array(costs, float).reshape(-1, len(START_KINDS), day.hours)
        * ~committed[:, None],
        must_run=committed,
        unavailable=(status == DayStatus.OUT) | (hsl <= 0),
        train=_numbered([each.train for each in offers]),
        transitions=tuple((number[t.source], number[t.target], t.cost) for t in day.transitions),
        together=_numbered([each.split_of for each in offers]),
    )


def _numbered(groups: list[str | None]) -> Indices:
    numbers = {name: n for n, name in enumerate(dict.fromkeys(groups)) if name}
    return np.array([numbers.get(name or "", -1) for name in groups], np.intp)
