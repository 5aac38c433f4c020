"""What every unit would do for itself at given prices, by dynamic programming over all at once.

With the demand and reserve rows priced, the units are separate problems, and the sum of their
optima bounds the whole from below (the Lagrangian). Ramps are left out here, but for those of a
run's first and last hour and of the horizon's beginning, so the bound holds.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from basepoint.commitment.benchmark.dispatch import Limits, Model
from basepoint.commitment.benchmark.instance import Instance
from basepoint.market.values import Floats, Mask


class Response(NamedTuple):
    on: Mask  # U × T
    net_cost: Floats  # by unit: its cost less its revenue
    bound: float
    short_mw: Floats  # 2 × T, of the system's rows


class SelfCommitment:
    """Prices are 2 × T, as the system's rows. Arrays here have hours first, then units."""

    def __init__(self, instance: Instance, model: Model) -> None:
        self.instance, units, limits = instance, instance.units, Limits.of(instance)
        (on, start, stop, _), arrays = model.commitment, model.arrays
        hours, (unit, from_mw, width_mw, _) = units.hours, instance.segments
        hour, count = np.arange(hours + 1), len(units.names)
        self._needed = arrays.row_lower[model.system]
        self._renewable = arrays.lower[model.renewable], arrays.upper[model.renewable]
        self._by_unit = sparse.csr_array(
            (np.ones(len(unit)), (unit, np.arange(len(unit)))), (count, len(unit))
        )
        most = np.minimum(limits.initial + hour[1:, None] * limits.up, limits.span)
        # The middle of a run, its first hour and its last.
        self._reach = np.minimum(most, np.array([limits.span, limits.first, limits.last])[:, None])
        output = np.minimum(
            most, np.array([limits.span, limits.first, limits.last_output])[:, None]
        )
        self._width = np.clip(output[..., unit] - from_mw, 0, width_mw).transpose(0, 2, 1).copy()

        self.ramped = np.minimum(limits.up, limits.down) < limits.span
        self._was_on = units.initial_h > 0
        held = arrays.lower[on].T > 0
        self._no_stop = np.where(arrays.upper[stop].T > 0, 0, np.inf)
        no_start = np.where(arrays.upper[start].T > 0, 0, np.inf)
        self._no_start = no_start

        def start_cost(off_h: Floats) -> Floats:
            kind = (units.start_after_h[:, 1:] <= off_h[..., None]).sum(axis=-1)
            return np.asarray(units.start_cost[np.arange(count), kind, 0])

        rested = hour[:, None] + np.zeros(count)
        self._restart = np.where(rested >= units.min_down_h, start_cost(rested), np.inf)
        may_wait = ~self._was_on & (np.cumsum(np.r_[held[:1] & False, held], axis=0) == 0)
        self._first_start = np.where(may_wait, start_cost(rested - units.initial_h), np.inf)
        self._first_start[-1] = np.where(may_wait[-1], 0, np.inf)
        self._too_short = np.where(rested >= units.min_up_h, 0, np.inf)

    def respond(self, prices: Floats) -> Response:
        instance, (energy, cover) = self.instance, prices
        margin = np.minimum(instance.segments.price[:, None] - energy, 0)
        above = np.array([(self._by_unit @ (width * margin)).T for width in self._width])
        hourly = above - cover[:, None] * self._reach
        on, net_cost = self._best_runs(
            hourly[0] + instance.minimum_cost - (energy + cover)[:, None] * instance.lsl,
            hourly[1] - hourly[0],
            hourly[2] - hourly[0],
        )
        starting, stopping = ~np.r_[self._was_on[None], on[:-1]], ~np.r_[on[1:], on[-1:]]
        case = np.where(starting, 1, np.where(stopping, 2, 0))
        reach = (np.choose(case, self._reach) * on).sum(axis=1)
        unit = instance.segments.unit
        output = (np.choose(case.T[unit], self._width) * (on.T[unit] & (margin < 0))).sum(axis=0)
        renewable = np.where(energy + cover > 0, *self._renewable[::-1])
        short_mw = self._needed - (on @ instance.lsl + renewable) - np.array([output, reach])
        bound = net_cost.sum() + (prices * (self._needed - renewable)).sum()
        return Response(on.T, net_cost, float(bound), short_mw)

    def _best_runs(self, hourly: Floats, first: Floats, last: Floats) -> tuple[Mask, Floats]:
        """`first` and `last` are what a run's first and last hour cost beyond `hourly`."""
        hours, count = hourly.shape
        total = np.r_[np.zeros((1, count)), np.cumsum(hourly, axis=0)]
        # The least cost up to a start, less `total` there, and up to a stop.
        started, stopped = np.empty((2, hours, count))
        unbroken = np.where(self._was_on, 0, np.inf)
        opening = first - total[:-1] + self._no_start
        closing = total[:-1] + np.r_[np.zeros((1, count)), last[:-1]] + self._no_stop
        both = np.minimum(first, last)  # counted twice in a run of one hour

        def runs_to(hour: int) -> Floats:
            runs: Floats = started[:hour] + self._too_short[hour:0:-1]
            runs[-1:] -= both[hour - 1]
            return runs

        def rests_to(hour: int) -> Floats:
            return stopped[:hour] + self._restart[hour:0:-1]

        least = np.empty((2, hours, count))
        for hour in range(hours):
            least[0, hour] = runs_to(hour).min(axis=0, initial=np.inf)
            least[1, hour] = rests_to(hour).min(axis=0, initial=np.inf)
            stopped[hour] = np.minimum(least[0, hour], unbroken) + closing[hour]
            started[hour] = np.minimum(least[1, hour], self._first_start[hour]) + opening[hour]

        ends = np.r_[[unbroken + total[-1], self._first_start[-1]], started + total[-1], stopped]
        end = ends.argmin(axis=0)
        state = (end == 0) | ((end >= 2) & (end < 2 + hours))
        since = np.where(end < 2, -1, (end - 2) % hours)
        on = np.empty((hours, count), bool)
        for hour in range(hours - 1, -1, -1):
            on[hour] = state
            turning = np.flatnonzero(since == hour)
            if hour and len(turning):
                ran = state[turning]
                runs = started[:hour, turning] + self._too_short[hour:0:-1, turning]
                runs[-1] -= both[hour - 1, turning]
                rests = stopped[:hour, turning] + self._restart[hour:0:-1, turning]
                initial = np.where(ran, self._first_start[hour, turning], unbroken[turning])
                since[turning] = np.r_[initial[None], np.where(ran, rests, runs)].argmin(axis=0) - 1
                state[turning] = ~ran
        return on, ends.min(axis=0)

    def ascend(self, rounds: int) -> tuple[Floats, float, Floats]:
        """Prices near the best, their bound, and the share of late rounds that each unit was on.

        This is Barahona and Anbil's volume algorithm: steps follow a running mean of the shortfall.
        """
        instance = self.instance
        prices = np.array([_merit_order_price(instance), np.zeros(instance.units.hours)])
        best = self.respond(prices)
        short, share, step = (
            best.short_mw,
            best.on.astype(np.float64),
            0.05 * max(np.abs(prices[0]).mean(), 1e-9),
        )
        for _ in range(rounds):
            # Steps are taken in the price of energy and that of reserve, which interfere less.
            energy, reserve = (
                short[0],
                np.where((prices[1] > 0) | (short[1] > short[0]), short[1] - short[0], 0),
            )
            size = step / max(np.sqrt((energy**2 + reserve**2).mean()), 1e-9)
            cover = np.maximum(prices[1] + size * reserve, 0)
            trial = np.array([prices.sum(axis=0) + size * energy - cover, cover])
            response = self.respond(trial)
            if response.bound > best.bound:
                prices, best, step = trial, response, step * 1.2
            else:
                step *= 0.93
            short = 0.85 * short + 0.15 * response.short_mw
            share = 0.9 * share + 0.1 * response.on
        return prices, best.bound, share


def _merit_order_price(instance: Instance) -> Floats:
    """The cost at full output of the last unit that each hour needs."""
    unit, _, width_mw, price = instance.segments
    full_cost = instance.minimum_cost + np.bincount(unit, width_mw * price, len(instance.hsl))
    mean_cost = full_cost / np.maximum(instance.hsl, 1e-9)
    order = np.argsort(mean_cost, kind="stable")
    needed_mw = instance.demand_mw + instance.reserve_mw - instance.renewable_max_mw.sum(axis=0)
    return np.asarray(np.interp(needed_mw, np.cumsum(instance.hsl[order]), mean_cost[order]))
