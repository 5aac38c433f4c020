"""The world under rtc-b."""

from datetime import date

import numpy as np
import pytest

from basepoint.market.calendar import HOUR, SCED_INTERVAL, at_local
from basepoint.market.ems.overrides import deployable_mw
from basepoint.market.rules.editions import Edition
from tests.network.grids import PUBLIC
from tests.simulation.market import runs, world_of
from tests.support.places import ROOT

DAY = date(2026, 7, 15)
EXAMPLE = ROOT / "examples" / "four_bus.m"


def today(grid=None):
    return world_of(0, grid, Edition.RTC_B)


def test_a_battery_loses_energy_in_charging_and_stops_when_it_is_full_or_empty():
    world, start = today(EXAMPLE), at_local(DAY)
    fleet, opening = world.fleet, world.opening(start)
    battery = fleet.batteries[0]

    def after(state, hours):
        readings = world.snapshot(state, start + hours * HOUR).telemetry
        return next((each.mw, each.soc_mwh) for each in readings if each.name == battery.name)

    _, held_mwh = after(opening, 0)
    charging, selling = (fleet.instructed(opening, start, {battery.name: mw}) for mw in (-4, 4))
    reminded = fleet.instructed(charging, start + SCED_INTERVAL, {})
    for state in (charging, reminded):
        assert after(state, 0.5) == pytest.approx((-4, held_mwh + 2 * battery.efficiency))
    assert after(selling, 0.5) == pytest.approx((4, held_mwh - 2))
    assert after(charging, 20) == (0, battery.max_soc_mwh)
    assert after(selling, 20) == (0, battery.min_soc_mwh)


@pytest.mark.parametrize("grid", [EXAMPLE, pytest.param(None, marks=pytest.mark.long)])
def test_over_a_day_batteries_buy_cheap_and_sell_dear_within_their_limits(grid):
    world = today(grid)
    history = list(runs(world, at_local(DAY), 288))
    assert {(result.shortfall_mw, result.surplus_mw) for _, result in history} == {(0, 0)}
    for battery in world.fleet.batteries:
        number = world.fleet.index[battery.name]
        soc_mwh = np.array([scan.telemetry[0].resources[number].soc_mwh for scan, _ in history])
        mw = np.array([result.resources[number].base_point_mw for _, result in history])
        lmps = np.array([result.lmps[battery.bus] for _, result in history])
        # The simulator would stop it at a limit, so this shows that SCED never asked for more.
        drawn_mwh = np.maximum(mw, battery.efficiency * mw) / 12
        assert np.diff(soc_mwh) == pytest.approx(-drawn_mwh[:-1], abs=0.002 * battery.hsl)
        assert battery.min_soc_mwh <= soc_mwh.min() < soc_mwh.max() <= battery.max_soc_mwh
        assert np.abs(mw).max() <= battery.hsl + 1e-6
        bought, sold = np.maximum(-mw, 0), np.maximum(mw, 0)
        assert min(bought.sum(), sold.sum()) / 12 > 0.2 * battery.max_soc_mwh
        assert np.average(lmps, weights=bought) < np.average(lmps, weights=sold)
    rrs = np.array([result.mcpcs["rrs"] for _, result in history]).reshape(24, 12)
    assert 0.5 < np.median(rrs) < 10
    assert rrs[15:18].mean() > rrs[2:5].mean()


@pytest.mark.parametrize("name", ["case5", "case33bw", "case89pegase", "case_RTS_GMLC"])
def test_a_grid_of_any_size_gets_batteries_and_buys_its_reserves_below_scarcity(name):
    world = today(PUBLIC / f"{name}.m")
    assert world.fleet.batteries
    for _, result in runs(world, at_local(DAY, 11), 2):
        assert (result.shortfall_mw, result.surplus_mw) == (0, 0)
        assert 0 < max(result.mcpcs.values()) < 100


def test_telemetry_holds_nothing_back_and_an_off_line_unit_can_sell_only_non_spin():
    world, night = today(), at_local(DAY, 4)
    readings = world.snapshot(world.opening(night), night).telemetry
    assert {(each.hasl, each.lasl, each.non_spin_schedule_mw) for each in readings} == {(None,) * 3}
    off_line = [each for each in readings if each.status == "OFF"]
    assert {tuple(each.ancillary_capability_mw) for each in off_line} == {("non_spin",)}


def test_a_load_that_an_operator_deploys_is_reported_for_the_pricing_rerun():
    world, peak = today(), at_local(DAY, 16)
    (load,) = world.system.interruptible_loads
    before = world.snapshot(opening := world.opening(peak), peak)
    mw = deployable_mw(before.telemetry[-1], "rrs", 9)
    after = world.snapshot(opening._replace(deployed_mw={load.name: mw}), peak)
    assert (before.deployments, after.deployments.load_resources_mw) == (None, 9)
    assert after.telemetry[-1].ancillary_capability_mw == {"rrs_ufr": load.mw - 9}
