"""Seeded degenerate cases with reserves, storage and loads, and the certificate of their awards."""

import random
from dataclasses import replace

import numpy as np
import pytest

from basepoint import Case, solve
from basepoint.analysis.comparison import differences
from basepoint.clearing.certificate import certify, faults
from basepoint.real_time.sced import Run
from benchmarks.agreement import gaps
from tests.support.cases import worked
from tests.support.random_reserves import random_reserve_case, random_reserve_document


@pytest.mark.parametrize("seeds", [range(36), pytest.param(range(36, 400), marks=pytest.mark.long)])
def test_the_structured_solver_and_cvxpy_give_one_answer(seeds):
    compared = 0
    for seed in seeds:
        ours, theirs = (
            solve(random_reserve_case(seed), name) for name in ("structured", "clarabel")
        )
        assert ours.handovers == (), seed
        assert max(gaps(ours, theirs)) < 0.001, seed
        compared += not theirs.handovers
    assert compared > 0.97 * len(seeds)


def test_the_order_of_the_input_changes_nothing():
    for seed in range(24):
        given = random_reserve_document(seed)
        first = solve(Case.model_validate(given))
        random.Random(seed).shuffle(given["resources"])
        given["ancillary_demand"] = dict(reversed(given["ancillary_demand"].items()))
        assert differences(first, solve(Case.model_validate(given))) == [], seed


def test_every_award_keeps_the_limits_as_the_protocols_write_them():
    awarded = 0
    for seed in range(60):
        case = random_reserve_case(seed)
        for given, got in zip(case.resources, solve(case).resources, strict=True):
            mw = dict.fromkeys(
                ("reg_up", "reg_down", "rrs", "rrs_ffr", "rrs_ufr", "ecrs", "non_spin"), 0
            )
            mw |= got.ancillary_mw
            assert all(mw[each] <= given.ancillary_capability_mw.get(each, 0) + 1e-6 for each in mw)
            if got.narrowed or not any(mw.values()) or given.category == "load_resource":
                continue
            awarded += 1
            p, (ldl, hdl) = got.base_point_mw, given.dispatch_limits
            room = [given.hsl - p - sum(mw.values()) + mw["reg_down"]]
            if given.status == "ON":
                room += [p - mw["reg_down"] - given.lsl]
                room += [hdl - p - 5 / 7 * mw["reg_up"], p - 5 / 7 * mw["reg_down"] - ldl]
            if given.soc_mwh is not None:
                held = 0.5 * (mw["reg_up"] + mw["rrs"] + mw["rrs_ufr"]) + 0.25 * mw["rrs_ffr"]
                room += [given.soc_mwh - p / 12 - held - mw["ecrs"] - 4 * mw["non_spin"]]
                taken = given.efficiency * (0.5 * mw["reg_down"] - p / 12)
                room += [given.max_soc_mwh - given.soc_mwh - taken]
            assert min(room) > -1e-6, (seed, given.name)
    assert awarded > 100


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"mcpcs": np.array([18.0])}, "award_price is off by 1"),
        ({"mcpcs": np.array([20.0])}, "award_price is off by 1"),
        ({"awards_mw": np.array([21.0, 0.0])}, "award_mw is off by 1"),
        ({"awards_mw": np.array([19.0, 0.0])}, "mcpc is off by 4981"),
        ({"awards_mw": np.array([19.0, 1.0])}, "award_price is off by 1998"),
        (
            {"block_prices": np.array([1.0, 0.0]), "mcpcs": np.array([20.0])},
            "award_price is off by 1",
        ),
        ({"mcpcs": np.array([np.nan])}, "mcpc is off by 1.798e+308"),
    ],
)
def test_the_certificate_rejects_a_wrong_award_or_mcpc(change, fault):
    run = Run(worked("opportunity-cost"))
    answer = run.step2.answer
    wrong = replace(answer, reserves=answer.reserves._replace(**change))
    assert fault in faults(certify(run.step2_problem, wrong))
