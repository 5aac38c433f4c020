"""The solvers, tried in turn until one's answer passes the certificate in time."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from threading import Thread
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from basepoint.clearing.blocks import DispatchBlocks
from basepoint.clearing.certificate import certify, faults
from basepoint.clearing.problem import Answer, Problem, SolverFailure
from basepoint.clearing.ties import break_ties
from basepoint.clearing.unique_prices import unique_prices
from basepoint.errors import DispatchError, InputError
from basepoint.market.refusals import unknown
from basepoint.market.result import Certificate, Handover
from basepoint.solver.blocks import Point
from basepoint.solver.interior_point import interior_point
from basepoint.solver.refine import refine

if TYPE_CHECKING:
    from basepoint.clearing.joint.blocks import JointBlocks

    AnyBlocks = DispatchBlocks | JointBlocks

DEADLINE_S = 20.0  # for one solver on one step
# An answer that needs more correction than this, in $/MWh, is not that solver's answer.
_MOST_CORRECTION = 1.0

Solver = Callable[[Problem, "AnyBlocks", float], Point]


class Solved(NamedTuple):
    answer: Answer
    solver: str
    certificate: Certificate
    handovers: tuple[Handover, ...]


def _structured(problem: Problem, blocks: "AnyBlocks", deadline_s: float) -> Point:
    if not isinstance(blocks, DispatchBlocks):
        return blocks.linked.optimum()
    by_bus = blocks.merged()
    return refine(by_bus, interior_point(by_bus))


def _general(name: str, problem: Problem, blocks: "AnyBlocks", deadline_s: float) -> Point:
    from basepoint.clearing.cvxpy_model import solve_with_cvxpy  # cvxpy takes a second to import

    answer = solve_with_cvxpy(problem, name, deadline_s)
    if isinstance(blocks, DispatchBlocks):
        duals = np.concatenate([[answer.system_lambda], answer.shadow_prices])
        exact = refine(blocks, blocks.point_of(answer.base_points_mw, duals))
        moved = blocks.per_block(exact.duals - duals)
    else:
        near = blocks.point_of(answer)
        exact = blocks.linked.optimum(near)
        moved = (exact.duals - near.duals)[: len(blocks.linked.matrix)] @ blocks.linked.matrix
    correction = float(np.abs(moved).max())
    if not correction <= _MOST_CORRECTION:
        raise SolverFailure(f"its prices are wrong by ${correction:,.2f}")
    return exact


SOLVERS: dict[str, Solver] = {
    "structured": _structured,
    "clarabel": partial(_general, "clarabel"),
    "osqp": partial(_general, "osqp"),
}


def solve_step(
    problem: Problem, step: int, first: str | None = None, deadline_s: float = DEADLINE_S
) -> Solved:
    """The step's unique, certified answer. Raises `DispatchError` if no solver gives it."""
    first = (first or next(iter(SOLVERS))).lower()
    if first not in SOLVERS:
        raise InputError(f"{unknown('solver', first, SOLVERS)} (there are: {', '.join(SOLVERS)})")
    handovers: list[Handover] = []
    for name in dict.fromkeys([first, *SOLVERS]):
        try:
            answer = _within(
                deadline_s, partial(_unique_answer, SOLVERS[name], problem, deadline_s)
            )
        except Exception as error:  # whatever a solver does, the next one gets its turn
            reason = str(error) if isinstance(error, SolverFailure) else repr(error)
        else:
            certificate = certify(problem, answer)
            if not faults(certificate):
                return Solved(answer, name, certificate, tuple(handovers))
            reason = f"it failed the certificate: {', '.join(faults(certificate))}"
        handovers.append(Handover(step=step, solver=name, reason=reason))
    reasons = "; ".join(f"{each.solver}: {each.reason}" for each in handovers)
    raise DispatchError(f"step {step} has no certified answer ({reasons})")


def _unique_answer(solver: Solver, problem: Problem, deadline_s: float) -> Answer:
    if problem.reserves is None:
        blocks = DispatchBlocks.of(problem)
        optimum = solver(problem, blocks, deadline_s)
        return blocks.answer_of(unique_prices(blocks, break_ties(blocks, optimum)))
    from basepoint.clearing.joint import blocks as joint_blocks  # energy alone needs no SciPy
    from basepoint.clearing.joint import ties
    from basepoint.clearing.joint import unique_prices as prices

    joint = joint_blocks.JointBlocks.of(problem, problem.reserves)
    optimum = solver(problem, joint, deadline_s)
    linked, roles = joint.linked, joint.roles()
    return joint.answer_of(
        prices.unique_prices(linked, roles, ties.break_ties(linked, roles, optimum))
    )


def _within(deadline_s: float, work: Callable[[], Answer]) -> Answer:
    """Run `work` on a thread that is abandoned at the deadline and cannot keep the process up."""
    outcome: Future[Answer] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=run, name="solver", daemon=True).start()
    try:
        return outcome.result(deadline_s)
    except TimeoutError:
        raise SolverFailure(f"it passed its deadline of {deadline_s:g} s") from None
