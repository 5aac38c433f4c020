"""The dispatch problem written in cvxpy: the readable reference, for general-purpose solvers."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from basepoint.clearing.blocks import cut
from basepoint.clearing.problem import Answer, Problem, SolverFailure


def solve_with_cvxpy(problem: Problem, solver: str, deadline_s: float) -> Answer:
    """The solver's own answer: neither unique nor certified."""
    offers = cut(problem.curves, problem.ldl, problem.hdl)
    step_ends, step_prices = np.array(problem.shortfall_steps).T
    block_count, resource_count = len(offers.width), len(problem.ldl)
    of_resource = sparse.csr_array(
        (np.ones(block_count), (offers.column, np.arange(block_count))),
        shape=(resource_count, block_count),
    )

    cleared = cp.Variable(block_count)
    base_points = cp.Variable(resource_count)
    shortfall = cp.Variable(len(step_prices), nonneg=True)
    surplus = cp.Variable(nonneg=True)
    violations = cp.Variable(len(problem.headroom_mw), nonneg=True)

    slopes = sparse.diags_array(offers.slope)
    cost = (
        offers.price @ cleared
        + (cp.quad_form(cleared, slopes, assume_PSD=True) / 2 if block_count else 0.0)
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
        base_points == problem.ldl + of_resource @ cleared,
        cleared >= 0,
        cleared <= offers.width,
        shortfall[:-1] <= np.diff(step_ends[:-1], prepend=0.0),
    ]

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
    )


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
