"""The search for a schedule within a gap of a proved bound.

1. Prices from the units' own problems show which unit-hours are in doubt.
2. The relaxation over those gives the bound.
3. A dive from it gives a schedule, and HiGHS branches near that, a few times over.
4. If the gap is still open, HiGHS branches on everything.

Every step ends on a count or a gap. Until the clock stops the search, it has no say in it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np

from basepoint.commitment.benchmark import check
from basepoint.commitment.benchmark.dispatch import build, schedule_of
from basepoint.commitment.benchmark.dive import WHOLE, dive
from basepoint.commitment.benchmark.instance import Instance, Schedule
from basepoint.commitment.benchmark.prices import SelfCommitment
from basepoint.commitment.benchmark.relaxation import Round, rounds, widened
from basepoint.commitment.benchmark.restriction import restricted
from basepoint.errors import DispatchError, InputError
from basepoint.market.values import Floats, Mask
from basepoint.solver.budget import Budget, Stop
from basepoint.solver.programme import Relaxation, highs_of

_PRICE_ROUNDS = 120
_SPREADS = (0.0, 0.1)  # shares by which prices are moved to find more unit-hours in doubt
_BRIEFLY = {
    "mip_max_nodes": 200,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}
_EXACT = 1e-9  # a gap that is only rounding


class Outcome(NamedTuple):
    schedule: Schedule
    cost: float
    bound: float
    gap: float
    stopped: Stop | None  # even if the gap was met, since a hurried search may give another answer
    notes: tuple[str, ...]


def commit(instance: Instance, gap: float, budget: Budget) -> Outcome:
    """The gap is (cost − bound) / cost. The schedule has passed the checker."""
    if not 0 <= gap < 1:
        raise InputError(f"gap: must be a fraction from 0 to below 1, not {gap:g}")
    if not budget.time_limit_s > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {budget.time_limit_s:g}")
    _refuse_shortage(instance)
    search = _Search(instance, max(gap, _EXACT), budget)
    for stage in search.stages():
        budget.report(stage, None if search.best is None else search.gap)
        if search.best is not None and (search.gap <= search.wanted or budget.stop):
            break
    stopped = budget.stop
    if search.best is None:
        if stopped:
            raise DispatchError("the search was stopped before it had found any schedule")
        raise InputError("no schedule meets the demand and reserve within the units' rules")
    schedule = schedule_of(instance, search.model, search.best)
    broken, cost = check.broken_rules(instance, schedule), check.cost_of(instance, schedule)
    if abs(cost - search.cost) > 1e-6 * max(abs(cost), 1):
        broken.append(f"it costs {cost:.2f}, and the model says {search.cost:.2f}")
    if search.bound > cost + 1e-6 * max(abs(cost), 1):
        broken.append(f"it costs {cost:.2f}, less than the bound of {search.bound:.2f}")
    if broken:
        raise DispatchError(f"the schedule failed its check: {'; '.join(broken[:5])}")
    notes = instance.notes + search.model.commitment.notes
    return Outcome(
        schedule, cost, min(search.bound, cost), _gap(cost, search.bound), stopped, notes
    )


def _gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / max(abs(cost), 1.0) if cost < np.inf else np.inf


def _refuse_shortage(instance: Instance) -> None:
    needed_mw = instance.demand_mw + instance.reserve_mw
    most_mw = instance.hsl.sum() + instance.renewable_max_mw.sum(axis=0)
    least_mw = instance.lsl @ instance.units.must_run + instance.renewable_min_mw.sum(axis=0)
    for hour, demand_mw in enumerate(instance.demand_mw):
        if needed_mw[hour] > most_mw[hour] + check.TOLERANCE_MW:
            raise InputError(
                f"hour {hour + 1}: demand and reserves are {needed_mw[hour]:,.1f} MW, "
                f"and all the generators have {most_mw[hour]:,.1f}"
            )
        if least_mw[hour] > demand_mw + check.TOLERANCE_MW:
            raise InputError(
                f"hour {hour + 1}: demand is {demand_mw:,.1f} MW, "
                f"and the generators that must run make at least {least_mw[hour]:,.1f}"
            )


def _standing_by(instance: Instance, states: Floats) -> Mask:
    """The units that are cheapest to call on, in the hours in which a dive may put another off.

    They are far out of the money, so no price finds them. Without them a dive must round up.
    """
    units, hsl = instance.units, instance.hsl[:, None]
    run_cost = instance.minimum_cost * units.min_up_h + units.start_cost[:, -1, 0]
    order = np.argsort(run_cost / np.maximum(instance.hsl, WHOLE), kind="stable")
    lost_mw = (widened(np.abs(states - states.round()) > WHOLE) * hsl).max(axis=0)
    idle_mw = (states < WHOLE) * hsl
    before_mw = np.cumsum(idle_mw[order], axis=0)[np.argsort(order)] - idle_mw
    return widened((idle_mw > 0) & (before_mw < lost_mw / 2))


class _Search:
    def __init__(self, instance: Instance, wanted: float, budget: Budget) -> None:
        self.instance, self.wanted, self.budget = instance, wanted, budget
        self.model = build(instance)
        self.own = SelfCommitment(instance, self.model)
        self.best: Floats | None = None
        self.cost, self.bound = np.inf, -np.inf

    @property
    def gap(self) -> float:
        return _gap(self.cost, self.bound)

    def stages(self) -> Iterator[str]:
        """Does the work, and names each stage as it ends."""
        prices, self.bound, share = self.own.ascend(_PRICE_ROUNDS)
        yield "prices"
        slack_price = 20 * max(np.abs(prices).sum(axis=0).max(), 1e-3)
        last = None
        for last in rounds(self.model, self.own, share, slack_price, self.wanted / 50):
            self.bound = max(self.bound, last.bound)
            yield "relaxation"
            hurried = self.budget.stop and last.values[self.model.slack].sum() < WHOLE
            if hurried or _gap(last.objective, self.bound) < self.wanted / 10:
                break
        if last is not None:
            yield from self._near(last, 50 * slack_price)
        everything = np.ones(self.model.commitment.on.shape, bool)
        self._branch(everything, everything)
        yield "branching"

    def _near(self, last: Round, slack_price: float) -> Iterator[str]:
        states, hsl = last.values[self.model.commitment.on], self.instance.hsl
        on, free = states > 0.5, last.free | _standing_by(self.instance, states)
        for spread in _SPREADS:
            if spread:
                free = free | self._in_doubt(last.prices, spread, on)
            part = restricted(self.model, on, free, slack_price)
            for weight in (hsl, np.ones(len(hsl))):
                found = dive(
                    self.model,
                    part,
                    highs_of(part.arrays, integer=False, stop=self._may_stop),
                    weight,
                    cheap=self.wanted * abs(last.objective) / 50,
                    hurried=lambda: self.budget.stop,
                )
                self._consider(found)
                yield "dive"
                if found is not None:
                    best = found if self.best is None else self.best[self.model.commitment.on] > 0.5
                    differing = (np.abs(states - found) > WHOLE) | (best != found)
                    self._branch(best, widened(differing), **_BRIEFLY)
                    yield "neighbourhood"

    def _may_stop(self) -> bool:
        return self.best is not None and self.budget.stop is not None

    def _in_doubt(self, prices: Floats, spread: float, on: Mask) -> Mask:
        level = spread * np.abs(prices.sum(axis=0)).mean()
        moves = np.array([[level, 0], [-level, 0], [0, level]])[..., None]
        return widened(
            np.logical_or.reduce([self.own.respond(prices + move).on != on for move in moves])
        )

    def _consider(self, on: Mask | None) -> None:
        """Dispatch a commitment exactly, and keep it if it is the best."""
        if on is None:
            return
        part = restricted(self.model, on, np.zeros(on.shape, bool))
        missed_mw = np.maximum(part.arrays.row_lower, -part.arrays.row_upper).max()
        if not len(part.columns) and missed_mw > WHOLE:  # HiGHS checks no row without a column
            return
        solution = Relaxation(part.arrays, lambda: False).solve()
        if solution is not None and solution.objective < self.cost:
            self.best, self.cost = part.whole(solution.values), solution.objective

    def _branch(self, on: Mask, free: Mask, **options: Any) -> None:
        """HiGHS's branch and cut over the free unit-hours. Over all, its bound is the model's."""
        part, whole = restricted(self.model, on, free), bool(free.all())
        cost, bound, told_s = self.cost, self.bound, self.budget.seconds

        def watch(event: Any) -> None:
            nonlocal cost, bound, told_s
            cost = min(cost, event.data_out.mip_primal_bound)
            bound = max(bound, event.data_out.mip_dual_bound) if whole else bound
            if self.budget.seconds > told_s + 5:
                told_s = self.budget.seconds
                self.budget.report("branching", _gap(cost, bound) if cost < np.inf else None)

        highs = highs_of(
            part.arrays,
            integer=True,
            stop=lambda: self.budget.stop,
            mip_rel_gap=self.wanted * (0.999 if whole else 0.2),
            mip_abs_gap=0.0,
            objective_target=self.bound + self.wanted * abs(self.bound),
            time_limit=max(self.budget.time_limit_s - self.budget.seconds, 0.0),
            **options,
        )
        highs.cbMipInterrupt.subscribe(watch)
        if self.best is not None:
            start = highspy.HighsSolution()
            start.col_value = self.best[part.columns]
            highs.setSolution(start)
        highs.run()
        info = highs.getInfo()
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            values = part.whole(np.array(highs.getSolution().col_value))
            self._consider(values[self.model.commitment.on] > 0.5)
            if whole:
                exact = (
                    not part.arrays.integer.any()
                    and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
                )
                self.bound = max(
                    self.bound, info.objective_function_value if exact else info.mip_dual_bound
                )
