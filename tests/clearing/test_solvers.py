"""A solver that is wrong, broken or stuck hands over to the next, and the result says so."""

import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from basepoint import DispatchError, InputError, solve
from basepoint.clearing import cvxpy_model as reference
from basepoint.clearing import solvers
from basepoint.clearing.certificate import certify, faults
from basepoint.real_time.alerts import alerts
from basepoint.real_time.sced import Run
from tests.support.cases import case_of, unit, worked
from tests.support.places import CASES

CASE = worked("load-pocket")
PRICES = {"WEST": 29, "CITY": 50}


def careless(problem, blocks, deadline_s):
    return blocks.point_of(np.array([300.0, 700.0]), np.zeros(len(blocks.target)))


def broken(problem, blocks, deadline_s):
    raise ZeroDivisionError


@pytest.mark.parametrize(
    ("solver", "reason"), [(careless, "failed the certificate"), (broken, "ZeroDivisionError")]
)
def test_a_bad_solver_hands_over(monkeypatch, solver, reason):
    monkeypatch.setitem(solvers.SOLVERS, "structured", solver)
    result = solve(CASE)
    assert (result.lmps, result.solver) == (PRICES, "clarabel")
    assert [(each.step, each.solver) for each in result.handovers] == [
        (1, "structured"),
        (2, "structured"),
    ]
    assert reason in result.handovers[0].reason
    assert {each.kind for each in alerts(CASE, result)} == {"solver_fallback"}


def test_a_stuck_solver_meets_its_deadline(monkeypatch):
    release = threading.Event()
    monkeypatch.setitem(solvers.SOLVERS, "osqp", lambda *_: release.wait())
    result = solve(CASE, "osqp", deadline_s=1)
    release.set()
    assert (result.lmps, result.solver) == (PRICES, "structured")
    assert "passed its deadline of 1 s" in result.handovers[0].reason


def test_a_general_solver_that_says_solved_with_wrong_prices_is_not_believed(monkeypatch):
    honest = reference.solve_with_cvxpy

    def mispriced(*arguments):
        answer = honest(*arguments)
        return replace(answer, system_lambda=answer.system_lambda + 24)

    monkeypatch.setattr(reference, "solve_with_cvxpy", mispriced)
    result = solve(CASE, "osqp")
    assert (result.lmps, result.solver) == (PRICES, "structured")
    assert result.handovers[0].reason == "its prices are wrong by $24.00"


def test_with_no_certified_answer_there_is_no_result(monkeypatch):
    for name in solvers.SOLVERS:
        monkeypatch.setitem(solvers.SOLVERS, name, careless)
    with pytest.raises(DispatchError, match="step 1 has no certified answer"):
        solve(CASE)


def test_the_certificate_rejects_a_balanced_dispatch_that_is_out_of_merit():
    run = Run(case_of(100, unit("CHEAP", 20), unit("DEAR", 60)))
    swapped = replace(run.step2.answer, base_points_mw=np.array([99.0, 1.0]))
    assert faults(certify(run.step2_problem, swapped)) == ["resource_price is off by 40"]


def test_an_unknown_solver_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'clarabel'"):
        solve(CASE, "clarabell")


def test_solving_a_case_imports_neither_cvxpy_nor_the_services():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "basepoint_cli",
        "solve",
        CASES / "five-bus.json",
    ]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {row.split("|")[-1].strip() for row in imports.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {
        "cvxpy",
        "scipy",
        "sqlalchemy",
        "faststream",
        "pyarrow",
        "basepoint_runtime",
    }


def test_osqp_adapts_by_iterations_and_never_by_the_clock(monkeypatch):
    import osqp

    setup, intervals = osqp.OSQP.setup, []

    def watched(solver, *arguments, **settings):
        intervals.append(settings.get("adaptive_rho_interval"))
        return setup(solver, *arguments, **settings)

    monkeypatch.setattr(osqp.OSQP, "setup", watched)
    assert solve(CASE, "osqp").solver == "osqp"
    assert len(intervals) == 2
    assert all(intervals)  # zero, or none, leaves it to the time that the set-up took
