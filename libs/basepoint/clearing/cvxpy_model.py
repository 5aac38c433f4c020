"""The dispatch problem written in cvxpy: the readable reference, for general-purpose solvers."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from basepoint.clearing.blocks import Pieces, cut
from basepoint.clearing.problem import Answer, Problem, SolverFailure
from basepoint.clearing.reserves import ReserveAnswer, Reserves
from basepoint.market.curve_set import CurveSet
from basepoint.market.values import Indices


def solve_with_cvxpy(problem: Problem, solver: str, deadline_s: float) -> Answer:
    """The solver's own answer: neither unique nor certified."""
    offers = cut(problem.curves, problem.ldl, problem.hdl)
    step_ends, step_prices = np.array(problem.shortfall_steps).T
    block_count, resource_count = len(offers.width), len(problem.ldl)

    cleared = cp.Variable(block_count)
    base_points = cp.Variable(resource_count)
    shortfall = cp.Variable(len(step_prices), nonneg=True)
    surplus = cp.Variable(nonneg=True)
    violations = cp.Variable(len(problem.headroom_mw), nonneg=True)

    cost = (
        _area(offers, cleared)
        + step_prices @ shortfall
        + problem.surplus_penalty * surplus
        + problem.max_shadow_prices @ violations
    )
    # Demand is on the left, so that cvxpy's dual is the cost of one more MW of it.
    balance = problem.demand_mw - cp.sum(base_points) - cp.sum(shortfall) + surplus == 0
    network = problem.shift_factors @ base_points - violations <= problem.headroom_mw
    conditions = [
        balance,
        network,
        base_points == problem.ldl + _sums(offers.column, resource_count) @ cleared,
        cleared >= 0,
        cleared <= offers.width,
        shortfall[:-1] <= np.diff(step_ends[:-1], prepend=0.0),
    ]

    reserves = problem.reserves and _Reserves(problem.reserves, base_points)
    if reserves:
        cost += reserves.cost
        conditions += reserves.conditions

    model = cp.Problem(cp.Minimize(cost), [each for each in conditions if each.size])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the certificate judges accuracy, not the solver
        try:
            model.solve(**_options(solver, deadline_s))
        except cp.SolverError as error:
            raise SolverFailure(str(error)) from None
    if balance.dual_value is None or base_points.value is None:
        raise SolverFailure(f"it ended as {model.status}")
    return Answer(
        base_points_mw=base_points.value,
        shortfall_mw=float(shortfall.value.sum()),
        surplus_mw=float(surplus.value),
        violations_mw=violations.value if network.size else np.zeros(0),
        system_lambda=float(balance.dual_value),
        shadow_prices=network.dual_value if network.size else np.zeros(0),
        reserves=reserves.answer() if reserves else None,
    )


class _Reserves:
    """The rows that `clearing.reserves` states."""

    def __init__(self, reserves: Reserves, base_points: Any) -> None:
        limits, system, count = reserves.limits, reserves.system, len(reserves.price)
        # Negated, a demand curve is an offer curve, and the cost of buying on it is a gain.
        curves = [[(mw, -price) for mw, price in each] for each in reserves.demand.values()]
        ends = np.array([curve[-1][0] for curve in curves])
        wanted = cut(CurveSet.of([tuple(curve) for curve in curves]), 0 * ends, ends)

        self.awards = awards = cp.Variable(count, nonneg=True)
        bought = cp.Variable(len(wanted.width), nonneg=True)
        violations = cp.Variable(len(system.names), nonneg=True)
        self.cost = reserves.price @ awards + _area(wanted, bought) + system.penalties @ violations
        supplied = _sums(reserves.service, len(curves)) @ awards
        self.services = _sums(wanted.column, len(curves)) @ bought <= supplied
        self.blocks = _sums(reserves.block, len(reserves.block_mw)) @ awards <= reserves.block_mw
        of_energy = _sums(limits.resource, base_points.size).T.multiply(limits.per_mw[:, None])
        self.limits = of_energy @ base_points + reserves.limit_rows @ awards <= limits.most
        self.system = system.per_award @ awards - violations <= system.most_mw
        self.conditions = [
            self.services,
            self.blocks,
            self.limits,
            self.system,
            bought <= wanted.width,
        ]

    def answer(self) -> ReserveAnswer:
        rows = (self.services, self.system, self.limits, self.blocks)
        duals = [row.dual_value if row.size else np.zeros(0) for row in rows]
        return ReserveAnswer(self.awards.value if self.awards.size else np.zeros(0), *duals)


def _sums(group: Indices, count: int) -> Any:
    """The matrix that adds up each group's members."""
    members = np.arange(len(group))
    return sparse.csr_array((np.ones(len(group)), (group, members)), (count, len(group)))


def _area(pieces: Pieces, cleared: Any) -> Any:
    if not cleared.size:
        return 0.0
    slopes = sparse.diags_array(pieces.slope)
    return pieces.price @ cleared + cp.quad_form(cleared, slopes, assume_PSD=True) / 2


def _options(solver: str, deadline_s: float) -> dict[str, Any]:
    # The time limit only frees the core: an answer that reaches it is past its deadline and unused.
    if solver == "clarabel":
        tolerances = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-11, "tol_feas": 1e-10}
        return {"solver": cp.CLARABEL, "time_limit": deadline_s, "max_threads": 1, **tolerances}
    return {
        "solver": cp.OSQP,
        "time_limit": deadline_s,
        "eps_abs": 1e-7,
        "eps_rel": 1e-7,
        "max_iter": 10_000,
        "polishing": False,  # it prints to standard output, and `refine` does the same job
        "adaptive_rho_interval": 50,  # counted in iterations: the default goes by the clock
    }
