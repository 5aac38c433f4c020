"""Every worked case gives its expected result, whichever solver goes first."""

import gzip
import json

import pytest

from basepoint import load_case, solve
from tests.support.places import CASES, SHARED, needs_shared

NAMES = sorted(path.name.split(".")[0] for path in CASES.glob("*.expected.json"))


def assert_has(found, expected, field=""):
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_has(
                found[name], value, field if field.endswith(("lmps", "ancillary_mw")) else name
            )
    elif isinstance(expected, list) and expected and isinstance(expected[0], dict):
        for one, other in zip(found, expected, strict=True):
            assert_has(one, other)
    elif type(expected) in (int, float):
        tolerance = 0.05 if field.endswith("_mw") or field == "eci" else 0.005
        assert found == pytest.approx(expected, abs=tolerance), field
    else:
        assert found == expected, field


@pytest.mark.requirement("FR35", "FR36", "FR37", "FR38", "FR39", "FR29", "6.5.7.3")
@pytest.mark.parametrize("solver", ["structured", "clarabel", "osqp"])
@pytest.mark.parametrize("name", NAMES)
def test_a_worked_case_gives_its_expected_result(name, solver):
    result = solve(load_case(CASES / f"{name}.json"), solver)
    assert_has(
        result.model_dump(mode="json"), json.loads((CASES / f"{name}.expected.json").read_text())
    )
    assert (result.solver, result.handovers) == (solver, ())


@needs_shared
@pytest.mark.parametrize(
    ("name", "solver"),
    [("mixed", "structured"), ("mixed", "clarabel"), ("texas-size", "structured")],
)
def test_a_large_co_optimised_case_gives_its_expected_result(name, solver):
    result = solve(load_case(SHARED / "cases-rtc" / f"{name}.json.gz"), solver, deadline_s=300)
    expected = gzip.decompress((SHARED / "cases-rtc" / f"{name}.expected.json.gz").read_bytes())
    assert_has(result.model_dump(mode="json"), json.loads(expected))
    assert result.handovers == ()


@needs_shared
@pytest.mark.parametrize("solver", ["structured", "clarabel", "osqp"])
def test_the_texas_size_case_gives_its_expected_result(solver):
    result = solve(load_case(SHARED / "cases" / "texas-size.json.gz"), solver, deadline_s=300)
    expected = gzip.decompress((SHARED / "cases" / "texas-size.expected.json.gz").read_bytes())
    assert_has(result.model_dump(mode="json"), json.loads(expected))
    # OSQP's own prices are wrong by dollars here, and the result says that it was passed over.
    assert {each.solver for each in result.handovers} == ({"osqp"} if solver == "osqp" else set())
