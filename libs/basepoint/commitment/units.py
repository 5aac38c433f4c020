"""The units to be committed, as arrays over U units, K kinds of start and T hours.

Where the input contradicts itself, an outage wins over `must_run`, and both over a unit's times:
- A run may end early at an outage, if it was on already or holds a must-run hour.
- A must-run hour may end a rest early, if the rest had begun already or holds an outage.
- `max_up_h` stops no unit that must run again in less than `min_down_h`.
"""

from dataclasses import dataclass, replace

import numpy as np

from basepoint.errors import InputError
from basepoint.market.values import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Units:
    names: tuple[str, ...]
    min_up_h: Floats | Indices
    min_down_h: Floats | Indices
    max_up_h: Floats  # inf for none
    initial_h: Floats | Indices  # hours on if positive, off if negative
    # U × K: hours off from which each kind applies, rising from 0. A tie goes to the colder kind.
    start_after_h: Floats | Indices
    start_cost: Floats  # U × K × T
    must_run: Mask  # U × T
    unavailable: Mask  # U × T
    train: Indices  # −1 for none. At most one of a train is on
    # (from, to, cost). A train that has any changes configuration only along them, with no start.
    transitions: tuple[tuple[int, int, float], ...]
    together: Indices  # −1 for none. The parts of a split resource share their outages and hours

    def __post_init__(self) -> None:
        was_on = self.initial_h > 0
        self._refuse(self.initial_h == 0, "initial_h is 0, so it is neither on nor off")
        self._refuse(self.max_up_h < np.maximum(self.min_up_h, 1), "max_up_h is below min_up_h")
        self._refuse(
            np.diff(self.start_after_h, axis=1).min(axis=1, initial=0) < 0,
            "a colder start applies after fewer hours off than a warmer one",
        )
        self._refuse(
            was_on & (_group_sum(self.train, was_on) > 1),
            "initial_h has it on with another configuration of its train",
        )
        self._refuse(
            ~was_on & (_group_sum(self.together, was_on) > 0),
            "initial_h has it off while another part of its split resource is on",
        )
        held = self.must_run & ~self.unavailable
        for unit, hour in np.argwhere(held & (_group_sum(self.train, held) > 1))[:1]:
            raise InputError(
                f"{self.names[unit]}, hour {hour + 1}: it must run, "
                "and so must another configuration of its train"
            )
        for source, target, _ in self.transitions:
            if source == target or not 0 <= self.train[source] == self.train[target]:
                raise InputError(
                    f"the transition from {self.names[source]} to {self.names[target]} "
                    "does not join two configurations of one train"
                )

    @property
    def hours(self) -> int:
        return int(self.must_run.shape[1])

    def shared(self, hourly: Mask) -> Mask:
        """What holds of one part of a split resource, for all its parts."""
        return _group_sum(self.together, hourly) > 0

    def after(self, on: Mask) -> "Units":
        """The same units, in the initial state that this schedule leaves for the next day."""
        on = np.asarray(on, bool)
        last = on[:, -1]
        run_h = np.cumprod(on[:, ::-1] == last[:, None], axis=1).sum(axis=1)
        unbroken = (run_h == on.shape[1]) & (last == (self.initial_h > 0))
        initial_h = np.where(last, run_h, -run_h) + np.where(unbroken, self.initial_h, 0)
        return replace(self, initial_h=initial_h)

    def _refuse(self, wrong: Mask, cause: str) -> None:
        if wrong.any():
            raise InputError(f"{self.names[int(wrong.argmax())]}: {cause}")


def _group_sum(group: Indices, values: Mask) -> Indices:
    """For each unit, the sum over its group. A unit in no group is alone."""
    _, index = np.unique(np.where(group < 0, ~np.arange(len(group)), group), return_inverse=True)
    sums = np.zeros(values.shape, np.intp)
    np.add.at(sums, index, values)
    return sums[index]
