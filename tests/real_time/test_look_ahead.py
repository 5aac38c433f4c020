from datetime import timedelta

import pytest

from basepoint import solve
from basepoint.real_time.look_ahead import project
from basepoint.real_time.sced import Run
from tests.support.cases import base_points, case_of, unit, worked

pytestmark = pytest.mark.requirement("6.5.7.3")


def steps_of(case, forecast, steps):
    forecast = [(case.time + timedelta(minutes=minutes), mw) for minutes, mw in forecast]
    return list(project(Run(case), base_points(solve(case)), forecast, steps))


@pytest.mark.parametrize("ramp", [{"suramp": 2, "sdramp": 2}, {}], ids=["given", "read off HDL"])
def test_each_step_ramps_from_the_one_before_towards_the_forecast(ramp):
    slow = unit("SLOW", 20, telemetered_mw=50, ldl=40, hdl=60, hasl=85, **ramp)
    case = case_of(70, slow, unit("FAST", 90))
    steps = steps_of(case, [(-5, 999), (10, 100), (20, 80)], 5)
    assert [step.demand_mw for step in steps] == [85, 100, 90, 80, 80]
    assert [step.base_points_mw["SLOW"] for step in steps] == [70, 80, 85, 80, 80]
    assert [step.system_lambda for step in steps] == [90, 90, 90, 20, 20]
    assert [(step.time - case.time).seconds for step in steps] == [300, 600, 900, 1200, 1500]


def test_with_nothing_changing_the_projection_is_the_binding_run_with_its_mitigation():
    steps = steps_of(worked("load-pocket"), [], 3)
    assert [step.lmps for step in steps] == 3 * [{"WEST": 29, "CITY": 50}]


@pytest.mark.parametrize("ramp", [{"suramp": 4, "sdramp": 4}, {}], ids=["given", "read off LDL"])
def test_an_hdl_that_the_ramp_does_not_explain_stands_in_for_a_missing_hasl(ramp):
    held = unit("HELD", 20, telemetered_mw=60, ldl=40, hdl=60, **ramp)
    steps = steps_of(case_of(120, held, unit("DEAR", 50)), [], 3)
    assert [(step.base_points_mw["HELD"], step.system_lambda) for step in steps] == [(60, 50)] * 3


@pytest.mark.parametrize("mw", [60, 59.9, 59, 50])
def test_a_unit_that_is_near_its_hdl_can_ramp_down_and_back(mw):
    near = unit("NEAR", 20, telemetered_mw=mw, ldl=mw - 20, hdl=60)
    steps = steps_of(case_of(55, near, unit("DEAR", 500)), [(5, 42), (10, 55)], 3)
    assert [step.system_lambda for step in steps] == [20] * 3
