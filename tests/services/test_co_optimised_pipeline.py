"""Reserves and storage from the EMS to the postings, through real processes."""

import csv
import io
import json
from datetime import timedelta
from math import nan
from types import SimpleNamespace

import pytest

from basepoint import Case, Result, Rules, load_case, solve
from basepoint.market.calendar import HOUR, SCED_INTERVAL
from basepoint.reference.points import SettlementPoints
from basepoint_runtime.archive import Archive
from basepoint_runtime.events import ems
from basepoint_runtime.events.postings import ProjectedBasePoints, ProjectedPrices
from basepoint_runtime.events.runs import RunEnded
from basepoint_runtime.events.settlement import definition_pages
from basepoint_runtime.store.retention import prune
from basepoint_services import SERVICES, package_of
from tests.deploy.watching import assert_has_data, dashboard_role
from tests.faults.audit import replays, reserve_intervals
from tests.support.feed import book_offers, scan_events, table_events
from tests.support.gateway import caller, run
from tests.support.market import START
from tests.support.places import ROOT

END = START + 3 * SCED_INTERVAL
BOARD = json.loads((ROOT / "deploy/grafana/dashboards/basepoint-reserves.json").read_text())
RUNNING = [name for name in SERVICES if name not in ("simulator", "mi-validation")]


def unit(name, lsl, hsl, **fields):
    return {"name": name, "bus": "A", "qse": "Q", "lsl": lsl, "hsl": hsl, **fields}


# The battery's 10 MWh keep up 2.5 MW of Non-Spin for four hours, which the curve values at $75.
# The pump has no bid and takes all it can. The relay's 8 MW fall short of the 20 MW of RRS.
CASE = Case(
    format="basepoint.case/1",
    time=START,
    rules={"edition": "rtc-b"},
    buses=[{"name": "A", "load_mw": 150}],
    demand_mw=150,
    resources=[
        unit("CHEAP", 0, 100, offer_curve=[[0, 20], [100, 20]]),
        unit("DEAR", 0, 200, offer_curve=[[0, 30], [200, 50]]),
        unit(
            "BATTERY",
            -50,
            50,
            category="storage",
            offer_curve=[[-50, 0], [0, 0], [0, 80], [50, 90]],
        ),
        unit("PUMP", -30, 0, category="controllable_load", status="ONCLR"),
        unit("RELAY", -8, 0, category="load_resource", status="ONRL"),
    ],
)
CHARGE = {"soc_mwh": 10, "max_soc_mwh": 100, "ancillary_capability_mw": {"non_spin": 50}}
TELEMETRY = {
    "BATTERY": CHARGE,
    "PUMP": {"mw": 20, "lsl": 0, "hsl": 30, "ldl": 0, "hdl": 30},
    "RELAY": {"mw": 8, "lsl": 0, "hsl": 8, "ldl": 0, "hdl": 8}
    | {"ancillary_capability_mw": {"rrs_ufr": 8}},
}
RESERVES = {
    "ancillary_demand": {"non_spin": [[0, 100], [10, 0]], "rrs": [[10, 7000], [20, 0]]},
    "ancillary_plan": {"rrs": 20},
}


def run_at(market, time, telemetry=TELEMETRY, **fields):
    market.wait(market.clock.set(time))
    market.send(*scan_events(CASE, time, telemetry, **fields))
    market.advance_to(time)
    archived = market.within(lambda ctx: Archive(ctx.db).load())
    assert archived.case.time == time, market.query("SELECT status, reason FROM api.runs")
    return archived


def alarms(market):
    return set(
        map(tuple, market.query("SELECT kind, subject FROM api.alarms WHERE cleared_at IS NULL"))
    )


@pytest.fixture(scope="module")
def market(open_market):
    with open_market(*RUNNING, qses=["Q"]) as market:
        points = SettlementPoints(load_zones=[{"name": "LZ", "buses": ["A"]}])
        market.send(*definition_pages(points, START), *table_events(CASE))
        book_offers(market, CASE, START)
        for step, soc_mwh in enumerate((10, 10, 22, 10)):
            charged = TELEMETRY | {"BATTERY": CHARGE | {"soc_mwh": soc_mwh}}
            forecast = [{"time": START + HOUR, "demand_mw": 150}]
            run_at(market, START + step * SCED_INTERVAL, charged, forecast=forecast, **RESERVES)
        yield market
        assert market.query("SELECT * FROM api.dead_letters") == []


@pytest.mark.parametrize("kind", [ems.BasePoints, ems.QseBasePoints])
def test_awards_go_out_with_the_base_points_and_a_load_is_counted_once(market, kind):
    first = market.events(kind, "Q" if kind.topic.per_qse else None)[0].base_points
    assert {each.resource: each.base_point_mw for each in first} == pytest.approx(
        {"CHEAP": 100, "DEAR": 60, "BATTERY": 0, "PUMP": -30, "RELAY": -8}, abs=1e-4
    )
    awards = {(b.resource, name): mw for b in first for name, mw in b.ancillary_mw.items() if mw}
    assert awards == pytest.approx({("BATTERY", "non_spin"): 2.5, ("RELAY", "rrs_ufr"): 8})


def test_a_qse_reads_back_the_awards_that_were_sent_to_it(market):
    sent = market.events(ems.QseBasePoints, "Q")[0].base_points
    with caller(market, "plant desk", qse="Q") as own:
        read = own.get("/v1/qse/base-points", params={"limit": len(sent)}).json()
    assert {each["resource"]: each["ancillary_mw"] for each in read} == {
        each.resource: each.ancillary_mw for each in sent
    }


def test_the_archive_has_the_mcpcs_the_awards_and_the_charge(market):
    def first(columns, view):
        rows = market.query(f"SELECT {columns} FROM api.{view} WHERE time = :t ORDER BY 1", t=START)
        return [pytest.approx(tuple(row)) for row in rows]

    assert first("service, mcpc, uncapped_mcpc, adder, awarded_mw, plan_mw", "mcpcs") == [
        ("non_spin", 75, 75, 0, 2.5, 10),
        ("rrs", 5000, 7000, 0, 8, 20),
    ]
    assert first("resource, qse, service, product, award_mw, capability_mw", "awards") == [
        ("BATTERY", "Q", "non_spin", "non_spin", 2.5, 50),
        ("RELAY", "Q", "rrs", "rrs_ufr", 8, 8),
    ]
    assert first("resource, soc_mwh, max_soc_mwh", "base_points")[0] == ("BATTERY", 10, 100)
    sql = "SELECT subject FROM api.alarms WHERE kind = 'reserve_shortage' AND raised_at = :t"
    assert market.query(sql, t=START) == [("rrs",)]


def test_the_gateway_posts_mcpcs_in_ercots_layouts(market):
    def posted(*arguments):
        ran = viewer.run(
            "postings", *arguments, "--from", START.isoformat(), "--to", END.isoformat()
        )
        assert ran.status == 0, ran.err
        return [row[-3:] for row in csv.reader(io.StringIO(ran.out))]

    with caller(market, "desk", qse="Q") as viewer:
        assert posted("run-mcpcs")[:3] == [
            ["ASType", "CappedMCPC", "UncappedMCPC"],
            ["NSPIN", "75.00", "75.00"],
            ["RRS", "5000.00", "7000.00"],
        ]
        assert posted("mcpcs", "--service", "non_spin")[1:] == [["N", "NSPIN", "65.00"]]
        refused = viewer.run("postings", "mcpcs", "--service", "spin")
        assert refused.status == 1 and "non_spin" in refused.err


def test_the_look_ahead_sends_mcpcs_to_all_and_the_charge_to_the_qse(market):
    prices, own = market.events(ProjectedPrices)[0], market.events(ProjectedBasePoints, "Q")[0]
    assert prices.mcpcs == {"non_spin": (75,) * 12, "rrs": (5000,) * 12}
    assert own.soc_mwh == {"BATTERY": (10,) * 12}
    assert own.base_points_mw["DEAR"] == (60,) * 12


@pytest.mark.parametrize("panel", BOARD["panels"], ids=lambda panel: panel["title"])
def test_every_panel_of_the_reserves_dashboard_has_data(market, panel):
    with dashboard_role(market) as role:
        assert_has_data(SimpleNamespace(market=market, role=role, end=END), BOARD, panel)


def test_the_audit_finds_nothing(market):
    assert [*reserve_intervals(market, START, END), *replays(market, market.events(RunEnded))] == []


def test_the_audit_finds_an_mcpc_that_was_tampered_with(market):
    market.query("UPDATE archiver.mcpcs SET adder = adder + 1")
    found = list(reserve_intervals(market, START, END))
    market.query("UPDATE archiver.mcpcs SET adder = adder - 1")
    assert ["not the time-weighted means" in each for each in found] == [True]


def test_an_exported_run_solves_to_its_result_and_shares_its_curves(market, tmp_path):
    run_id = market.events(RunEnded)[0].run.run_id
    path = tmp_path / "case.json"
    assert run("export", run_id, "--output", path, env=market.variables).status == 0
    published = Result.model_validate_json(
        run("export", run_id, "--result", env=market.variables).out
    )
    assert solve(load_case(path)) == published
    sql = """SELECT count(DISTINCT sequence) FROM archiver.run_blobs, api.live_scan
        WHERE digest = snapshot::json -> 'grid' ->> 'ancillary_demand' AND time = :t"""
    assert market.query(sql, t=END) == [(4,)]


def test_pruning_keeps_the_curves_of_archived_runs_and_of_the_latest_scan(market):
    market.send(*scan_events(CASE, END, TELEMETRY, ancillary_demand={"ecrs": [[5, 9]]}))
    market.query("UPDATE runtime.blobs SET created_at = created_at - interval '2 days'")
    day = timedelta(days=1)
    market.within(lambda ctx: prune(ctx.db, list(map(package_of, SERVICES)), day, day))
    assert market.within(lambda ctx: Archive(ctx.db).load()).case.ancillary_demand
    sql = """SELECT 1 FROM runtime.blobs, api.live_scan
        WHERE digest = snapshot::json -> 'grid' ->> 'ancillary_demand' """
    assert market.query(sql)


def test_a_bad_charge_and_a_missing_plan_raise_alarms_and_fail_no_run(market):
    bad = TELEMETRY | {"BATTERY": CHARGE | {"soc_mwh": nan}}
    result = run_at(market, END + SCED_INTERVAL, bad).result
    assert not result.mcpcs
    assert alarms(market) == {("bad_telemetry", "BATTERY"), ("no_ancillary_plan", "EMS")}


def test_deployed_load_gives_an_adder_that_reaches_the_archive_and_settlement(market):
    time = END + 2 * SCED_INTERVAL
    run_at(market, time, deployments={"other_mw": 40}, **RESERVES)
    for view in ("runs", "point_lmps"):  # 40 MW more of DEAR, whose price rises $0.10 a MW
        (row,) = market.query(f"SELECT price_adder FROM api.{view} WHERE time = :t", t=time)
        assert row.price_adder == pytest.approx(4)


def test_an_older_edition_leaves_out_the_reserves_and_the_loads(market):
    book_offers(market, CASE.model_copy(update={"rules": Rules()}), START + HOUR)
    _, case, result = run_at(market, START + HOUR, **RESERVES)
    assert (case.demand_mw, case.ancillary_demand, result.mcpcs) == (150, {}, None)
    assert not {"PUMP", "RELAY"} & {each.name for each in case.resources}
    assert "ancillary" not in case.model_dump_json()
