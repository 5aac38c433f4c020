"""What must hold for any case, on seeded degenerate ones. `make bench` runs thousands more."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from basepoint import Case, solve
from basepoint.clearing.certificate import certify, faults
from basepoint.clearing.cvxpy_model import solve_with_cvxpy
from basepoint.clearing.solvers import solve_step
from basepoint.market.curve import price_at
from basepoint.real_time.sced import Run
from benchmarks.agreement import gaps
from tests.support.random_cases import random_case, random_document


def cost(problem, base_points_mw):
    """The objective at a dispatch, by trapezia under the curves."""
    total = 0.0
    for curve, low, mw in zip(problem.curves.curves(), problem.ldl, base_points_mw, strict=True):
        corners = [low, *(corner for corner, _ in curve if low < corner < mw), mw]
        for start, end in pairwise(corners):
            total += (end - start) * (price_at(curve, start, "right") + price_at(curve, end)) / 2
    short_mw, from_mw = problem.demand_mw - sum(base_points_mw), 0.0
    total += problem.surplus_penalty * max(-short_mw, 0)
    for up_to_mw, price in problem.shortfall_steps:
        total, from_mw = total + price * max(min(short_mw, up_to_mw) - from_mw, 0), up_to_mw
    overloads = problem.shift_factors @ base_points_mw - problem.headroom_mw
    return total + problem.max_shadow_prices @ np.maximum(overloads, 0)


@pytest.mark.requirement("FR47-2")
def test_the_structured_solver_and_cvxpy_give_one_answer_and_neither_hands_over():
    for seed in range(120):
        case = random_case(seed)
        structured, general = solve(case), solve(case, "clarabel")
        assert structured.handovers == general.handovers == (), seed
        assert max(gaps(structured, general)) < 0.001, seed


@pytest.mark.requirement("FR36")
def test_no_unrefined_answer_of_a_general_solver_is_cheaper():
    for seed in range(1000, 1096):
        run = Run(random_case(seed))
        problem = run.step2_problem
        theirs = np.clip(
            solve_with_cvxpy(problem, "clarabel", 60).base_points_mw, problem.ldl, problem.hdl
        )
        ours = cost(problem, run.step2.answer.base_points_mw)
        assert ours - 0.01 <= cost(problem, theirs) <= ours + 1, seed


@pytest.mark.requirement("FR47-2")
def test_the_order_of_the_input_changes_nothing():
    def by_name(result):
        return {
            **dict(result),
            "resources": {each.name: each for each in result.resources},
            "constraints": {each.name: each for each in result.constraints},
        }

    for seed in range(2000, 2120):
        shuffled, rng = random_document(seed), random.Random(seed)
        for items in ("buses", "resources", "constraints"):
            rng.shuffle(shuffled[items])
        assert by_name(solve(Case(**shuffled))) == by_name(solve(random_case(seed))), seed


@pytest.mark.requirement("FR47-2")
def test_the_names_of_resources_and_constraints_change_nothing():
    for seed in range(2200, 2320):
        renamed, rng = random_document(seed), random.Random(seed)
        for item in (*renamed["resources"], *renamed["constraints"]):
            item["name"] = f"{rng.random()}"
        assert max(gaps(solve(Case(**renamed)), solve(random_case(seed)))) < 0.001, seed


@pytest.mark.requirement("FR39")
def test_an_lmp_lies_between_the_cost_of_the_last_mw_there_and_that_of_the_next():
    step_mw, pinned = 0.01, 0
    for seed in range(3000, 3120):
        run = Run(random_case(seed))
        problem, column = run.step2_problem, seed % len(run.case.buses)
        costs = []
        for extra_mw in (-step_mw, 0.0, step_mw):
            # Load at a bus is more demand, and a withdrawal that moves each flow by −SF.
            loaded = replace(
                problem,
                demand_mw=problem.demand_mw + extra_mw,
                headroom_mw=problem.headroom_mw
                + extra_mw * run.indexed.bus_shift_factors[:, column],
            )
            costs.append(cost(loaded, solve_step(loaded, 2).answer.base_points_mw))
        last_mw, next_mw = np.diff(costs) / step_mw
        assert last_mw - 0.1 <= run.lmps[run.indexed.buses[column]] <= next_mw + 0.1, seed
        pinned += next_mw - last_mw < 0.1
    assert pinned > 60


def test_the_certificate_rejects_a_perturbed_answer():
    tried = 0
    for seed in range(4000, 4120):
        run = Run(random_case(seed))
        problem, answer = run.step2_problem, run.step2.answer
        assert faults(certify(problem, answer)) == []
        nudge = np.eye(len(problem.ldl))[seed % len(problem.ldl)]
        wrong = [
            replace(answer, base_points_mw=answer.base_points_mw + 0.01 * nudge),
            replace(answer, base_points_mw=answer.base_points_mw + np.where(nudge, np.nan, 0)),
            # Lambda is the lowest that supports the dispatch, so a cent less never does.
            replace(answer, system_lambda=answer.system_lambda - 0.02),
            replace(answer, system_lambda=np.nan),
            replace(answer, shortfall_mw=answer.shortfall_mw + 1, surplus_mw=answer.surplus_mw + 1),
        ]
        if answer.shadow_prices.max(initial=0) > 1:
            # So are the shadow prices the least, and they may not change sign.
            wrong.append(replace(answer, shadow_prices=0.9 * answer.shadow_prices))
            wrong.append(replace(answer, shadow_prices=-answer.shadow_prices))
            wrong.append(replace(answer, violations_mw=answer.violations_mw + 0.01))
        for number, each in enumerate(wrong):
            assert faults(certify(problem, each)), (seed, number)
        tried += len(wrong)
    assert tried > 700
