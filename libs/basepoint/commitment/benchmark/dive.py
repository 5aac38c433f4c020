"""From a relaxation's optimum to a schedule: decide a stretch of hours, solve, and repeat."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from basepoint.commitment.benchmark.dispatch import Model
from basepoint.commitment.benchmark.restriction import Restriction
from basepoint.market.values import Floats, Mask

WHOLE = 1e-6


class _Node(NamedTuple):
    objective: float
    states: Floats
    lower: Floats
    upper: Floats


def dive(
    model: Model,
    part: Restriction,
    highs: Any,
    weight: Floats,
    *,
    cheap: float,
    hurried: Callable[[], object],
) -> Mask | None:
    """`highs` holds the relaxation of `part`. None if it was stopped, or nothing fits.

    The stretch with the most weight × `on` is put on. Unless that is `cheap`, off is tried too,
    and where both are dear, one hour of it is decided alone.
    In a hurry, everything that is fractional is put on at once.
    """
    columns = np.flatnonzero(part.arrays.integer).astype(np.int32)
    unit, hour = np.divmod(part.columns[columns] - model.commitment.on[0, 0], model.system.shape[1])
    adjacent = (np.diff(unit) == 0) & (np.diff(hour) == 1)

    def solved(lower: Floats, upper: Floats) -> _Node:
        highs.changeColsBounds(len(columns), columns, lower, upper)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return _Node(np.inf, lower, lower, upper)
        states = np.array(highs.getSolution().col_value)[columns]
        return _Node(highs.getObjectiveValue(), states, lower, upper)

    node = solved(part.arrays.lower[columns], part.arrays.upper[columns])
    while node.objective < np.inf:
        objective, states, lower, upper = node
        fractional = np.abs(states - states.round()) > WHOLE
        if not fractional.any():
            values = part.held.copy()
            values[part.columns[columns]] = states
            return values[model.commitment.on] > 0.5
        if hurried():
            node = solved(np.where(fractional, 1.0, lower), upper)
            if node.objective < np.inf:
                continue
        chosen = np.where(fractional, states * weight[unit], -1).argmax()
        stretch = np.r_[0, np.cumsum(~adjacent | (np.abs(np.diff(states)) > WHOLE))]
        for decided in (stretch == stretch[chosen], np.arange(len(states)) == chosen):
            node = solved(np.where(decided, 1.0, lower), upper)
            if node.objective - objective > cheap:
                off = solved(lower, np.where(decided, 0.0, upper))
                node = off if off.objective < node.objective else node
            if node.objective - objective < 2 * cheap or decided.sum() == 1:
                break
    return None
