from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

import pytest

from basepoint.formats.ercot.postings import price_posting
from basepoint.market.calendar import SETTLEMENT_INTERVAL, at_local, periods_of
from basepoint.market.rules.parameters import Rules
from basepoint.reference.points import SettlementPoints
from basepoint_runtime.events.ems import Scan
from basepoint_runtime.events.settlement import (
    BusLmpsPosted,
    CorrectLmps,
    CorrectPrice,
    IntervalMcpcsPosted,
    MeterEnergyRead,
    PointLmpsPosted,
    RunMcpcsPosted,
    definition_pages,
    latest_prices,
)
from basepoint_runtime.wire.codec import encode
from basepoint_services.spp_calculator import schedule
from tests.support.market import START
from tests.support.settlement import POINTS, Settlement

DAYS = count()


@pytest.fixture(scope="module")
def market(open_market):
    with open_market("spp-calculator") as running:
        yield running


@pytest.fixture
def spp(market):
    settlement = Settlement(market, START + timedelta(days=2 * next(DAYS)))
    yield settlement
    settlement.assert_the_topic_rebuilds_the_archive()
    assert market.query("SELECT reason FROM api.dead_letters") == []


@pytest.mark.requirement("FR41", "FR63", "FR64", "FR65", "FR66")
def test_an_interval_is_published_once_when_over_and_its_lmps_carry_through_failed_runs(
    spp, market
):
    spp.define()
    market.send(spp.run(-288, 10), spp.run(300, 40, 200), spp.failed(600))
    market.advance_to(spp.at(899))
    assert spp.posted() == []
    for second in (900, 1200, 2700):
        market.advance_to(spp.at(second))
    assert spp.prices("HB") == spp.prices("HB_HUBAVG") == [30, 40, 40]
    assert spp.prices("RN") == [34, 40, 40]
    assert spp.prices("LZ") == [58.75, 60, 60]  # (55 × 200 + 60 × 300 × 2) / 800
    assert [(each.revision, each.reason) for each in spp.posted()] == [(1, "first publication")] * 3
    assert [each.lmps["LZ"] for each in spp.posted(PointLmpsPosted)] == pytest.approx([55, 60])
    assert spp.alarms() == []


def test_a_repeat_changes_nothing_and_a_late_or_corrected_run_gives_a_revision(spp, market):
    _, second = spp.first_interval()
    market.advance_to(spp.at(1800))
    market.send(second, second.model_copy(update={"event_id": "again"}))
    spp.define()
    assert (len(spp.posted()), len(spp.posted(PointLmpsPosted))) == (2, 2)

    late = spp.run(600, 70)
    market.send(late)
    assert spp.prices("HB") == [40, 70]
    market.send(spp.run(300, 10).model_copy(update={"run": second.run}))
    assert spp.prices("HB") == [30, 70]
    assert spp.revisions() == [
        (1, "first publication"),
        (2, f"late run {late.run.run_id}"),
        (3, f"corrected result of run {second.run.run_id}"),
    ]
    assert len(spp.revisions(900)) == 2


def test_every_revision_of_a_price_is_traced_to_its_runs(spp, market):
    spp.first_interval()
    market.send(spp.run(600, 70))
    traces = market.query("""
        SELECT revision, seconds, lmp, weight FROM api.price_traces
        WHERE settlement_point = 'RN' ORDER BY revision, run_time""")
    assert traces == [
        *[(1, 300, 10, 100), (1, 600, 40, 200)],
        *[(2, 300, 10, 100), (2, 300, 40, 200), (2, 300, 70, 100)],
    ]
    sums = market.query("""
        SELECT price, sum(share * (lmp + price_adder)) FROM api.price_traces
        GROUP BY interval_start, settlement_point, revision, price""")
    assert len(sums) == 12 and all(abs(float(price) - total) <= 0.005 for price, total in sums)


def test_of_two_runs_in_one_second_the_later_holds(spp, market):
    spp.define()
    first, second = spp.run(0, 10), spp.run(0, 20)
    market.send(second, first)
    market.advance_to(spp.at(900))
    assert spp.prices("HB") == [20]
    assert market.query("SELECT lmp FROM api.point_lmps WHERE settlement_point = 'HB'") == [(20,)]


@pytest.mark.requirement("FR69")
def test_a_meter_is_provisional_until_its_energy_comes(spp, market):
    def meter():
        sql = (
            "SELECT price, provisional, revision FROM api.settlement_prices WHERE point_type = 'NM'"
        )
        return market.query(sql)[0]

    spp.first_interval()
    assert meter() == (30, True, 1)
    for mwh, expected in [(5, (34, False, 2)), (6, (34, False, 2)), (-1, (30, False, 3))]:
        market.send(MeterEnergyRead(interval_start=spp.start, energy_mwh={"M": mwh, "X": 1}))
        assert meter() == expected
    assert spp.revisions()[1] == (2, "late or corrected meter energy")
    assert set(spp.alarms()) == {"unknown_meters"}


@pytest.mark.requirement("FR32", "FR69")
def test_runs_that_came_before_their_definitions_are_priced_when_these_come(spp, market):
    market.send(spp.run(0, 10), spp.run(300, 40, 200))
    market.send(MeterEnergyRead(interval_start=spp.start, energy_mwh={"M": 1}))
    market.advance_to(spp.at(900))
    assert (spp.posted(), set(spp.alarms())) == ([], {"no_settlement_points"})
    spp.define()
    assert (spp.prices("RN"), spp.prices("M"), len(spp.revisions())) == ([34], [34], 1)

    moved = {"resource_nodes": [{"name": "RN", "bus": "B"}]}
    moved["net_meters"] = [POINTS.net_meters[0].model_dump() | {"resources": []}]
    spp.define(SettlementPoints(**dict(POINTS) | moved))
    assert (spp.prices("RN"), spp.prices("M")) == (
        [100],
        [34],
    )  # a meter's weights are never redone
    assert spp.revisions()[1] == (2, "late or corrected settlement point definitions")


def test_a_run_whose_blobs_are_gone_does_not_stop_later_prices(spp, market):
    first, _ = spp.first_interval()
    market.query("DELETE FROM runtime.blobs WHERE digest = :d", d=first.inputs.snapshot)
    spp.define(POINTS.model_copy(update={"bus_average": None}))
    market.advance_to(spp.at(1800))
    assert (spp.prices("HB"), spp.alarms()) == ([30, 40], ["run_not_repriced"])


def hub(name, bus, **more):
    return {"name": name, "hub_buses": [{"name": name, "buses": [bus]}], **more}


# HB moves from bus A to bus B, NEW is new, and the meter loses its resource.
REDEFINED = SettlementPoints(
    **dict(POINTS)
    | {
        "hubs": [hub("HB", "B"), hub("NEW", "A")],
        "net_meters": [POINTS.net_meters[0].model_dump() | {"resources": []}],
    }
)


def meter_weights(market):
    return market.query("""
        SELECT weight FROM api.price_traces WHERE settlement_point = 'M' AND latest
        ORDER BY interval_start, run_time""")


@pytest.mark.requirement("FR32", "FR63")
def test_a_carried_run_is_priced_under_the_definitions_of_the_interval(spp, market):
    spp.define()
    carried = spp.run(-288, 10)
    market.send(carried, MeterEnergyRead(interval_start=spp.start, energy_mwh={"M": 1}))
    market.send(*definition_pages(REDEFINED, spp.start))
    market.send(spp.run(300, 40))
    market.advance_to(spp.at(900))
    assert (spp.prices("NEW"), spp.prices("HB"), spp.alarms()) == ([30], [100], [])
    assert meter_weights(market) == [(0.001,), (0.001,)]
    own = """SELECT settlement_point, lmp FROM api.point_lmp_revisions
             WHERE run_id = :r AND settlement_point IN ('HB', 'NEW')"""
    assert market.query(own, r=carried.run.run_id) == [("HB", 10)]

    spp.command(CorrectLmps, run_id=carried.run.run_id, bus_lmps={"A": 70})
    assert spp.prices("NEW") == [50]
    market.query("DELETE FROM runtime.blobs WHERE digest = :d", d=carried.inputs.snapshot)
    market.send(spp.run(600, 10))
    assert (spp.prices("NEW"), spp.prices("HB"), spp.alarms()) == ([40], [100], [])


@pytest.mark.requirement("FR32", "FR69")
def test_late_definitions_revise_intervals_that_have_only_a_carried_run(spp, market):
    spp.define()
    market.send(spp.run(-288, 10), MeterEnergyRead(interval_start=spp.start, energy_mwh={"M": 1}))
    market.advance_to(spp.at(1800))
    market.send(*definition_pages(REDEFINED, spp.start))
    assert (spp.prices("NEW"), spp.prices("HB")) == ([10, 10], [100, 100])
    assert spp.revisions(900)[1:] == [(2, "late or corrected settlement point definitions")]
    assert meter_weights(market) == [(100,), (1,)]
    assert len(spp.posted(PointLmpsPosted)) == 1


def test_a_carried_run_whose_blobs_are_gone_raises_an_alarm(spp, market):
    spp.define()
    carried = spp.run(-288, 10)
    market.send(carried)
    market.query("DELETE FROM runtime.blobs WHERE digest = :d", d=carried.inputs.snapshot)
    market.send(*definition_pages(REDEFINED, spp.start))
    market.send(spp.run(300, 40))
    market.advance_to(spp.at(1800))
    assert (spp.prices("RN"), spp.prices("NEW")) == ([30, 40], [40])
    assert spp.alarms() == ["run_not_repriced"]


@pytest.mark.requirement("FR67")
def test_the_hub_average_follows_a_floored_hub_and_its_trace_adds_up(spp, market):
    hubs = [hub("LOW", "A"), hub("HIGH", "B"), hub("APART", "A", in_averages=False)]
    spp.define(SettlementPoints(hubs=hubs))
    market.send(spp.run(0, -1000, rules=Rules(settlement={"price_floor": -251})))
    market.advance_to(spp.at(900))
    assert (spp.prices("HB_HUBAVG"), spp.prices("HB_BUSAVG")) == ([-75.5], [-251])
    sums = market.query("""
        SELECT price, floor_lift + sum(share * (lmp + price_adder)) FROM api.price_traces
        GROUP BY settlement_point, price, floor_lift""")
    assert len(sums) == 5 and all(float(price) == total for price, total in sums)


@pytest.mark.requirement("FR28-4", "FR41")
def test_an_emergency_between_two_runs_flags_only_its_interval(spp, market):
    spp.first_interval()
    market.advance_to(spp.at(1800))
    scan = {"scan_id": "s", "bus_table": "b", "demand_mw": 0, "loads": b""}
    market.send(Scan(time=spp.at(760), **scan), Scan(time=spp.at(700), emergency=True, **scan))
    flags = [(each.interval_start, each.revision, each.emergency) for each in spp.posted()]
    assert flags == [(spp.at(0), 1, False), (spp.at(900), 1, False), (spp.at(0), 2, True)]


def test_the_runs_rules_adder_and_de_energised_buses_are_used(spp, market):
    spp.define()
    rules = Rules(settlement={"price_adders": True, "price_floor": -251})
    market.send(
        spp.run(0, 10, rules=rules, price_adder=2.5, de_energised=("A",)),
        spp.run(900, -999, rules=rules),
    )
    market.advance_to(spp.at(1800))
    assert spp.prices("RN") == [102.5, -251]
    assert spp.posted(BusLmpsPosted)[0].lmps == {"A": 100, "B": 100}


def test_a_supervisors_corrections_are_audited_revisions(spp):
    _, second = spp.first_interval()
    outcome = spp.command(CorrectLmps, run_id=second.run.run_id, bus_lmps={"A": 25})
    assert (outcome.old, outcome.new, spp.prices("HB")) == ('{"A":40.0}', '{"A":25.0}', [20])
    assert [each.revision for each in spp.posted(BusLmpsPosted)] == [1, 1, 2]
    assert spp.revisions()[1].reason.endswith("corrected: a bad shift factor")

    point = {"interval_start": spp.start, "settlement_point": "HB"}
    outcome = spp.command(CorrectPrice, **point, price=-1.25)
    assert (outcome.old, outcome.new, spp.prices("HB")) == ("20.0", "-1.25", [-1.25])
    spp.command(CorrectPrice, **point)
    assert (spp.prices("HB"), len(spp.revisions())) == ([20], 4)

    for kind, fields, cause in [
        (CorrectLmps, {"run_id": "x", "bus_lmps": {"A": 1}}, "no completed run"),
        (CorrectLmps, {"run_id": second.run.run_id, "bus_lmps": {"Z": 1}}, "unknown bus 'Z'"),
        (CorrectPrice, point | {"settlement_point": "HBB"}, "did you mean 'HB'"),
        (CorrectPrice, point | {"interval_start": spp.at(900)}, "has not been published"),
        (CorrectPrice, point | {"price": 1.005}, "whole number of cents"),
    ]:
        outcome = spp.command(kind, **fields)
        assert not outcome.accepted and cause in outcome.message
    assert len(spp.revisions()) == 4


def test_in_real_time_an_interval_waits_for_a_later_run_or_for_silence(spp, market):
    def published_by(second):
        market.within(lambda ctx: schedule.tick(replace(ctx, simulated=False, now=spp.at(second))))
        market.settle()
        return spp.prices("HB")

    spp.define()
    market.send(spp.run(0, 10), spp.failed(900))
    assert (published_by(919), published_by(920)) == ([], [10])
    # Back from an outage, with runs still on their topic: the clock alone closes nothing.
    assert published_by(3700) == [10]
    market.send(spp.run(900, 20), spp.run(1800, 30))
    assert [published_by(second) for second in (3701, 3702, 3791)] == [[10, 20]] * 3
    assert published_by(3792) == [10, 20, 30, 30]
    assert {each.revision for each in spp.posted()} == {1}


@pytest.mark.parametrize(("day", "intervals"), [(date(2026, 11, 1), 100), (date(2027, 3, 14), 92)])
def test_a_day_when_the_clocks_change_has_all_its_intervals(market, day, intervals):
    spp = Settlement(market, at_local(day))
    spp.define()
    market.send(*(spp.run(3600 * hour, hour) for hour in range(5)))
    market.advance_to(at_local(day + timedelta(days=1)))
    rows = market.query(
        """SELECT interval_start, settlement_point, point_type, price FROM api.settlement_prices
           WHERE operating_day = :day AND settlement_point = 'HB' ORDER BY 1""",
        day=day,
    )
    assert [row.interval_start for row in rows] == periods_of(day, SETTLEMENT_INTERVAL)
    posting = list(price_posting(rows).rows)
    assert len(posting) == intervals
    third_hour = (2, Decimal(2), "Y") if intervals == 100 else (4, Decimal(2), "N")
    assert (posting[8][1], *posting[8][5:]) == third_hour
    spp.assert_the_topic_rebuilds_the_archive()


def test_no_event_is_too_large_at_twenty_thousand_buses(spp, market):
    buses = ["A", *(f"{number:060}" for number in range(19_999))]
    nodes = [{"name": f"RN_{bus}", "bus": bus} for bus in buses[:2500]]
    points = SettlementPoints(resource_nodes=nodes, load_zones=[{"name": "LZ", "buses": buses}])
    pages = definition_pages(points, spp.start)
    market.send(*pages[::-1])
    market.send(spp.run(0, 0, lmps=dict.fromkeys(buses, 100 / 3)))
    market.advance_to(spp.at(900))
    prices, lmps = spp.posted(), spp.posted(BusLmpsPosted)
    assert min(len(pages), len(prices), len(lmps)) > 1
    assert max(len(encode(event, "json")) for event in pages + prices + lmps) < 1_000_000
    assert sum(len(page.lmps) for page in lmps) == 20_000
    assert [each.price for each in latest_prices(prices)[spp.start]] == [33.33] * 2501
    assert latest_prices(prices[1:]) == {}


def test_two_replicas_and_a_kill_lose_and_repeat_nothing(spp, market):
    market.start("spp-calculator#2")
    spp.define()
    runs = [spp.run(300 * number, number) for number in range(12)]
    market.send(*runs[:6])
    market.advance_to(spp.at(1800))
    market.wait(market.node.send(*runs[6:], *runs[:6]))
    market.kill("spp-calculator")
    market.advance_to(spp.at(3600))
    assert spp.prices("HB") == [1, 4, 7, 10]
    assert (len(spp.posted()), len(spp.posted(PointLmpsPosted))) == (4, 12)


def co_optimised(spp, second, lmp, mw, mcpc, adder=0.0, **grid):
    solved = {"mcpcs": {"rrs": min(mcpc, 5000)}, "uncapped_mcpcs": {"rrs": mcpc}}
    solved |= {"price_adder": adder, "mcpc_adders": {"rrs": adder / 2}}
    return spp.run(second, lmp, mw, rules=Rules(edition="rtc-b"), solved=solved, **grid)


def test_rtc_b_weights_by_time_and_adds_the_runs_adders_to_prices_and_mcpcs(spp, market):
    spp.define()
    market.send(co_optimised(spp, -288, 10, 100, 7000), co_optimised(spp, 300, 40, 200, 2, adder=6))
    market.advance_to(spp.at(900))
    assert spp.prices("RN") == [34]  # 10 / 3 + 46 × 2 / 3
    (first, _), (interval,) = spp.posted(RunMcpcsPosted), spp.posted(IntervalMcpcsPosted)
    assert [(each.mcpc, each.uncapped_mcpc) for each in first.mcpcs] == [(5000, 7000)]
    assert interval.mcpcs == {"rrs": 1670}  # 5000 / 3 + 5 × 2 / 3

    market.send(co_optimised(spp, 600, -1000, 100, 0, price_adder=99))
    assert spp.prices("RN") == [-251]
    assert spp.alarms() == ["price_adder_unused"]
    spp.command(CorrectLmps, run_id=first.run_id, bus_lmps={"A": 900.0})
    sql = "SELECT revision, latest, service, mcpc FROM api.interval_mcpcs ORDER BY revision"
    assert market.query(sql) == [(1, False, "rrs", 1670), (2, True, "rrs", Decimal("1668.33"))]
    assert [each.revision for each in spp.posted(IntervalMcpcsPosted)] == [1, 2]


def test_an_older_edition_posts_no_mcpcs(spp):
    spp.first_interval()
    assert spp.posted(RunMcpcsPosted) == spp.posted(IntervalMcpcsPosted) == []
