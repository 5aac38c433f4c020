"""A whole `basepoint.solve`, beside general solvers on the same two QPs.

Basepoint's time is from a loaded case to a result, with nothing kept from an earlier run: curves,
the competitiveness test, both steps, ties, unique prices and the certificates. PIQP's is its set-up
and solve alone, on matrices built beforehand. cvxpy's includes building the model.
"""

import resource
import sys
from operator import itemgetter
from time import perf_counter

import numpy as np
import piqp
from scipy import sparse

from basepoint import solve
from basepoint.clearing.blocks import cut
from basepoint.clearing.cvxpy_model import solve_with_cvxpy
from basepoint.clearing.problem import SolverFailure
from basepoint.real_time.sced import Run
from benchmarks.cases import texas_like
from benchmarks.verdict import judged

SPEED_UP_TARGETS = {(1200, 60): 2, (1200, 200): 5}
ROUNDS = 9  # Basepoint and PIQP take turns, so that a busy spell slows both
SCALING = (1200, 3000, 6000, 12_000)
LARGE_TARGET_S, LARGE_TARGET_GB = 6, 2


def timed(work, repeats):
    """The least seconds, which a busy machine disturbs least, and the last value."""
    seconds = []
    for _ in range(repeats):
        began = perf_counter()
        value = work()
        seconds.append(perf_counter() - began)
    return min(seconds), value


def piqp_matrices(problem):
    """Variables: blocks, base points, violations, shortfall, surplus."""
    offers = cut(problem.curves, problem.ldl, problem.hdl)
    blocks, (limits, units) = len(offers.width), problem.shift_factors.shape
    owner = sparse.csr_array((np.ones(blocks), (offers.column, np.arange(blocks))), (units, blocks))
    penalties = [*problem.max_shadow_prices, problem.shortfall_steps[0][1], problem.surplus_penalty]
    slack = np.r_[np.zeros(limits), 1, -1][None]
    return {
        "P": sparse.diags_array(np.r_[offers.slope, np.zeros(units + limits + 2)], format="csc"),
        "c": np.r_[offers.price, np.zeros(units), penalties],
        "A": sparse.block_array(
            [[None, np.ones((1, units)), slack], [-owner, sparse.eye_array(units), None]],
            format="csc",
        ),
        "b": np.r_[problem.demand_mw, problem.ldl],
        "G": sparse.hstack(
            [
                sparse.csc_array((limits, blocks)),
                sparse.csc_array(problem.shift_factors),
                -sparse.eye_array(limits, limits + 2),
            ],
            format="csc",
        ),
        "h_u": problem.headroom_mw,
        "x_l": np.r_[np.zeros(blocks), np.full(units, -np.inf), np.zeros(limits + 2)],
        "x_u": np.r_[offers.width, np.full(units + limits + 2, np.inf)],
    }


def with_piqp(matrices):
    solver = piqp.SparseSolver()
    solver.setup(**matrices)
    solver.solve()
    return -solver.result.y[0], np.array(solver.result.z_u)


def with_cvxpy(problem, name):
    try:
        answer = solve_with_cvxpy(problem, name, 120)
    except SolverFailure:
        return np.nan, np.zeros(len(problem.headroom_mw))
    return answer.system_lambda, answer.shadow_prices


def worst_lmp_error(run, duals):
    by_bus = run.indexed.bus_shift_factors
    steps = zip(duals, (by_bus[run.competitive], by_bus), (run.step1, run.step2), strict=True)
    return np.max(
        [
            abs(price - mu @ factors - step.answer.lmps(factors)).max()
            for (price, mu), factors, step in steps
        ]
    )


def compare(resources, constraints):
    case = texas_like(resources, constraints)
    run = Run(case)
    problems = (run.step1_problem, run.step2_problem)
    matrices = [piqp_matrices(problem) for problem in problems]
    rounds = [
        (timed(lambda: solve(case), 1), timed(lambda: [with_piqp(each) for each in matrices], 1))
        for _ in range(ROUNDS)
    ]
    (ours_s, result), by_piqp = (min(each, key=itemgetter(0)) for each in zip(*rounds, strict=True))
    others = {
        "PIQP": by_piqp,
        "cvxpy, Clarabel": timed(lambda: [with_cvxpy(each, "clarabel") for each in problems], 1),
        "cvxpy, OSQP": timed(lambda: [with_cvxpy(each, "osqp") for each in problems], 1),
    }
    binding = sum(each.binding for each in result.constraints)
    print(f"\n{resources:,} resources × {constraints} constraints, {binding} binding")
    residual = max(value for _, value in result.certificate)
    quality = f"worst residual {residual:.1g}, {len(result.handovers)} handovers"
    print(f"  {'basepoint.solve':<17}{ours_s:8.3f} s   {quality}")
    for name, (seconds, duals) in others.items():
        print(f"  {name:<17}{seconds:8.3f} s   worst LMP error ${worst_lmp_error(run, duals):.2g}")
    speed_up, target = others["PIQP"][0] / ours_s, SPEED_UP_TARGETS[resources, constraints]
    return judged(f"  {speed_up:.1f} times faster than PIQP", target, speed_up >= target)


def scale():
    print("Scaling, at 200 constraints")
    for resources in SCALING:
        case = texas_like(resources, 200)
        seconds, result = timed(lambda case=case: solve(case), 3)
        each = f"{1e6 * seconds / resources:.0f} µs a resource, {len(result.handovers)} handovers"
        print(f"  {resources:>6,} resources {seconds:7.3f} s   {each}")
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    met = seconds < LARGE_TARGET_S and peak_gb < LARGE_TARGET_GB
    target = f"{LARGE_TARGET_S} s and {LARGE_TARGET_GB} GB"
    return judged(f"  peak memory {peak_gb:.2f} GB", target, met)


if __name__ == "__main__":
    sys.exit(not all([scale(), *(compare(*size) for size in SPEED_UP_TARGETS)]))
