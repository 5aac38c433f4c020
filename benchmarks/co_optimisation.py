"""A whole certified run under rtc-b, beside Clarabel's two solves of the same problems.

python -m benchmarks.co_optimisation [CASE]

Times are CPU seconds. Clarabel's are of its own set-up and solve, without cvxpy's work.
"""

import sys
from time import process_time
from unittest.mock import patch

import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

from basepoint import Case, load_case, solve
from basepoint.clearing.cvxpy_model import solve_with_cvxpy
from basepoint.real_time.sced import Run
from benchmarks.cases import texas_like
from benchmarks.verdict import judged

SERVICES = ("reg_up", "reg_down", "rrs", "ecrs", "non_spin")
SPEED_UP_TARGET, LARGE_TARGET_S, ROUNDS = 3, 6, 5


def with_reserves(resources, constraints, seed=1):
    """A ninth of the resources are batteries, and half of the others are qualified for reserves."""
    rng, batteries = np.random.default_rng(seed), resources // 9
    case = texas_like(resources - batteries, constraints)
    fleet = [
        r.model_dump(exclude={"incremental_curve", "decremental_curve"}) for r in case.resources
    ]

    def blocks(mw, count):
        return [
            {
                "mw": round(mw * rng.uniform(0.05, 0.3), 2),
                "prices": {
                    s: round(rng.uniform(0, 25), 2) for s in rng.choice(SERVICES, 3).tolist()
                },
            }
            for _ in range(count)
        ]

    for unit in fleet[::2]:
        able = rng.choice(SERVICES, 5).tolist()
        shares = {each: round(unit["hsl"] * rng.uniform(0.02, 0.25), 2) for each in able}
        unit |= {
            "ancillary_capability_mw": shares,
            "ancillary_offers": blocks(unit["hsl"], rng.integers(4)),
        }
    for number in range(batteries):
        mw, bid = round(rng.uniform(0.5, 1.5) * 8000 / batteries, 2), round(rng.uniform(15, 45), 2)
        fleet.append(
            {
                "name": f"S{number}",
                "bus": fleet[number]["bus"],
                "category": "storage",
                "lsl": -mw,
                "hsl": mw,
                "soc_mwh": round(rng.uniform(0, 2 * mw), 2),
                "max_soc_mwh": 2 * mw,
                "efficiency": 0.85,
                "offer_curve": [(-mw, bid - 8), (0, bid), (0, bid + 15), (mw, bid + 50)],
                "ancillary_capability_mw": dict.fromkeys(SERVICES, mw),
                "ancillary_offers": blocks(2 * mw, 3),
            }
        )
    plan = dict(zip(SERVICES, (500.0, 400.0, 2300.0, 1150.0, 3000.0), strict=True))
    return Case(
        **dict(case) | {"rules": {"edition": "rtc-b"}, "resources": fleet, "ancillary_plan": plan}
    )


def ours_s(case):
    began = process_time()
    result = solve(case)
    assert not result.handovers, result.handovers
    return process_time() - began


def clarabel_s(run):
    inner, spent = CLARABEL.solve_via_data, []

    def timed(*arguments, **options):
        began = process_time()
        solution = inner(*arguments, **options)
        spent.append(process_time() - began)
        return solution

    with patch.object(CLARABEL, "solve_via_data", timed):
        for problem in (run.step1_problem, run.step2_problem):
            solve_with_cvxpy(problem, "clarabel", 300)
    return sum(spent)


def main(path=None):
    case = load_case(path) if path else with_reserves(1350, 60)
    run = Run(case)
    ours, theirs = map(
        min, zip(*((ours_s(case), clarabel_s(run)) for _ in range(ROUNDS)), strict=True)
    )
    size = f"{len(case.resources):,} resources × {len(case.constraints)} constraints"
    figures = f"{size}: {ours:.2f} s, Clarabel {theirs:.2f} s, {theirs / ours:.1f} times"
    quick = judged(figures, SPEED_UP_TARGET, theirs >= SPEED_UP_TARGET * ours)
    large = with_reserves(12_000, 60)
    seconds = min(ours_s(large) for _ in range(2))
    figures = f"12,000 resources × 60 constraints: {seconds:.2f} s"
    return judged(figures, f"{LARGE_TARGET_S} s", seconds < LARGE_TARGET_S) and quick


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
