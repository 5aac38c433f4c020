"""The daily test and the monitor's suspensions, on the real broker and PostgreSQL.

The tests share one market, and each moves its clock on to days of its own.
"""

from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from basepoint.competitiveness.planning.study import Pair, Peak
from basepoint.market.calendar import at_local, operating_day
from basepoint_runtime.events import competitiveness as events
from basepoint_runtime.events.operations import AlarmReport, CommandOutcome
from basepoint_runtime.events.reference import RulesPosted
from basepoint_runtime.events.runs import CaseReady, OffersReady
from basepoint_runtime.run_data import Findings
from tests.competitiveness.ring import ring_study
from tests.competitiveness.staged import pocket, stored
from tests.support.command import basepoint, refusal
from tests.support.market import START, eventually
from tests.support.places import ROOT
from tests.support.runs import header

DAY = timedelta(days=1)
OLD_RULES = {"edition": "nodal-2007"}
SIGNED = {"actor": "dana", "reason": "as reviewed"}
_sequence = count(1)


@pytest.fixture(scope="module")
def shared_market(open_market):
    with open_market("cct") as market:
        market.send(RulesPosted(time=START, effective=START, changes=OLD_RULES, rules="{}"))
        yield market


@pytest.fixture
def market(shared_market):
    yield shared_market
    assert shared_market.query("SELECT * FROM api.dead_letters") == []


@pytest.fixture
def tomorrow(market):
    """A fresh Operating Day. The clock stands at 05:00 on the day before it."""
    day = operating_day(now(market)) + 3 * DAY
    market.advance_to(at_local(day - DAY, 5))
    return day


def now(market):
    return market.query("SELECT simulated_at FROM runtime.clock")[0][0]


def study_for(day, more=0, **peak):
    """WEST_CITY passes, and TIGHT has pivotal owners."""
    pairs = [Pair(name="WEST_CITY", element="1-3"), Pair(name="TIGHT", element="1-3", limit_mw=1)]
    pairs += [Pair(name=f"P{n}", element="1-3") for n in range(more)]
    peaks = [Peak(period=day.isoformat(), load_mw=1200, **peak)]
    return ring_study("nprr469", "daily", peaks=peaks).model_copy(update={"pairs": tuple(pairs)})


def states(market, day):
    rows = market.query("SELECT state FROM api.daily_studies WHERE day = :d ORDER BY study", d=day)
    return [row.state for row in rows]


def alarms(market, day):
    reports = [each for each in market.events(AlarmReport) if each.scope == "daily list"]
    return [each.kind for each in reports[-1].conditions if each.subject == day.isoformat()]


def outcome(market, command):
    market.send(command)
    return next(o for o in market.events(CommandOutcome) if o.command_id == command.event_id)


def approve(market, day, **fields):
    return outcome(market, events.ApproveDailyList(day=day, **fields, **SIGNED))


def competitive_in_a_run(market, rules=OLD_RULES):
    time = now(market)
    run = header(next(_sequence), time)
    run = run.model_copy(update={"run_id": f"run {run.sequence}"})
    market.send(OffersReady(run=run, inputs=stored(market, pocket(time, rules))))
    ready = market.events(CaseReady)[-1]
    assert ready.run == run
    findings = market.within(lambda ctx: ctx.blobs.get(Findings, ready.inputs.findings))
    return findings.competitiveness.constraints[0].competitive


@pytest.mark.requirement("3.19.3", "3.19.5", "FR29-1")
def test_a_days_list_is_held_then_posted_then_used_on_that_day_alone(market, tomorrow):
    market.send(*events.study_pages(study_for(tomorrow)))
    sql = "SELECT pair, competitive, reasons FROM api.daily_findings WHERE day = :d ORDER BY pair"
    assert market.query(sql, d=tomorrow) == [
        ("TIGHT", False, ["6 owners are pivotal"]),
        ("WEST_CITY", True, []),
    ]
    assert [each for each in market.events(events.DailyListPosted) if each.day == tomorrow] == []

    assert approve(market, tomorrow).accepted
    posted = market.events(events.DailyListPosted)[-1]
    assert (posted.day, [each.name for each in posted.constraints]) == (tomorrow, ["WEST_CITY"])
    listed = market.query("SELECT constraint_name FROM api.daily_lists WHERE day = :d", d=tomorrow)
    assert listed == [("WEST_CITY",)]
    assert not competitive_in_a_run(market)
    market.advance_to(at_local(tomorrow))
    assert competitive_in_a_run(market)
    assert not competitive_in_a_run(market, {"edition": "nprr520"})
    market.advance_to(at_local(tomorrow + DAY))
    assert not competitive_in_a_run(market)


@pytest.mark.requirement("3.19.3")
def test_a_list_that_is_late_at_six_is_alarmed_until_it_is_approved(market, tomorrow):
    assert alarms(market, tomorrow) == []
    market.advance_to(at_local(tomorrow - DAY, 6))
    assert alarms(market, tomorrow) == ["daily_study_missing"]
    market.send(*events.study_pages(study_for(tomorrow)))
    assert alarms(market, tomorrow) == ["daily_list_unapproved"]
    market.advance_to(at_local(tomorrow, 1))
    assert not competitive_in_a_run(market)
    assert approve(market, tomorrow).accepted
    assert alarms(market, tomorrow) == []
    assert competitive_in_a_run(market)


def test_an_approved_list_stands_until_a_newer_one_is_approved(market, tomorrow):
    assert "no study has been sent" in approve(market, tomorrow).message
    market.send(*events.study_pages(study_for(tomorrow)))
    approve(market, tomorrow)
    assert "is approved" in approve(market, tomorrow).message
    market.advance_to(at_local(tomorrow))
    for out in ({"C1": 0}, {"C1": 0, "C2": 0, "C3": 0}):
        market.send(*events.study_pages(study_for(tomorrow, capacities_mw=out)))
    assert states(market, tomorrow) == ["approved", "replaced", "held"]
    assert competitive_in_a_run(market)
    newest = market.query("SELECT max(study) FROM api.daily_studies")[0][0]
    assert not approve(market, tomorrow, study=newest - 1).accepted
    assert approve(market, tomorrow, study=newest).accepted
    assert market.events(events.DailyListPosted)[-1].constraints == ()
    assert not competitive_in_a_run(market)


def test_a_study_sent_in_pages_while_the_service_is_down_is_tested_once(
    market, tomorrow, monkeypatch
):
    monkeypatch.setattr(events, "STUDY_BYTES_A_PAGE", 200)
    first, *others = events.study_pages(study_for(tomorrow, more=120))
    market.send(*reversed(others))
    market.kill("cct")
    market.wait(market.node.send(first, first))
    market.wait(market.clock.set(at_local(tomorrow - DAY, 7)))
    market.start("cct")
    market.settle()
    sql = "SELECT state, tested, competitive FROM api.daily_studies WHERE day = :d"
    assert market.query(sql, d=tomorrow) == [("held", 122, 121)]
    assert alarms(market, tomorrow) == ["daily_list_unapproved"]


def test_a_day_is_tested_under_the_rules_that_it_will_have(market, tomorrow):
    for start, limit in ((tomorrow, "1000"), (tomorrow + DAY, "2500")):
        changes = {"planning.daily_import_eci": limit}
        market.send(RulesPosted(time=START, effective=at_local(start), changes=changes, rules="{}"))
    market.send(*events.study_pages(study_for(tomorrow)))
    sql = "SELECT reasons FROM api.daily_findings WHERE day = :d AND pair = 'WEST_CITY'"
    assert market.query(sql, d=tomorrow) == [(["import-side ECI 1667 is above 1000"],)]


def test_a_bad_study_is_refused_with_its_cause_and_an_alarm(market, tomorrow):
    (good,) = events.study_pages(study_for(tomorrow))
    stray = study_for(tomorrow).model_copy(update={"pairs": (Pair(name="P", element="9-9"),)})
    unloaded = study_for(tomorrow, area_loads_mw={"west": 0, "east": 0})
    for pages, cause in [
        ([good.model_copy(update={"data": b"junk"})], "SHA-256"),
        (events.study_pages(stray), "unknown branch '9-9'"),
        (events.study_pages(unloaded), "has no load to scale"),
        (events.study_pages(study_for(tomorrow - 2 * DAY)), "is over"),
    ]:
        market.send(*pages)
        row = market.query("SELECT * FROM api.daily_studies ORDER BY study DESC")[0]
        assert (row.state, cause in row.message) == ("refused", True), row.message
    raised = [c.kind for report in market.events(AlarmReport) for c in report.conditions]
    assert raised.count("study_refused") == 4


def test_the_command_sends_a_study_from_files(market, tomorrow):
    given = ["cct", "grid.raw", "--owners", "owners.csv", "--pairs", "pairs.csv", "--submit"]
    given += ["--method", "nodal-2007", "--period", tomorrow]
    where = {"cwd": ROOT / "examples" / "planning", "env": market.variables}
    done = basepoint(*given, "--test", "daily", **where)
    assert f"for {tomorrow} is held: 2 of 2 pairs are competitive" in done.stdout, done.stderr
    assert "only the daily test" in refusal(*given, "--test", "monthly", **where)


@pytest.mark.requirement("3.19")
def test_a_suspension_is_posted_outranks_the_rest_and_ends_by_itself(market, tomorrow):
    start, named = now(market), {"constraint": "WEST_CITY", **SIGNED}
    market.send(events.Designate(designation="competitive", end=start + 90 * DAY, **named))
    too_long = outcome(market, events.Suspend(end=start + 61 * DAY, **named))
    assert "at most 60 days" in too_long.message
    assert competitive_in_a_run(market)

    assert outcome(market, events.Suspend(**named)).accepted
    notice = market.events(events.MonitorNotice)[-1]
    assert (notice.action, notice.start, notice.end) == ("suspension", start, start + 60 * DAY)
    market.advance_to(start + 60 * DAY - timedelta(seconds=1))
    assert not outcome(market, events.Suspend(end=start + 70 * DAY, **named)).accepted
    assert not competitive_in_a_run(market)
    market.advance_to(start + 60 * DAY)
    assert competitive_in_a_run(market)

    assert "no suspension to lift" in outcome(market, events.Suspend(lift=True, **named)).message
    market.send(events.Suspend(**named), events.Suspend(lift=True, **named))
    assert competitive_in_a_run(market)
    market.send(events.Designate(**named))


def test_in_real_time_the_timer_takes_a_large_study_through_its_turns(open_market):
    with open_market("cct", start=None) as market:
        day = operating_day(datetime.now(UTC)) + DAY
        market.send(*events.study_pages(study_for(day, more=110)))
        eventually(lambda: states(market, day) == ["held"])
        assert market.query("SELECT count(*) FROM api.daily_findings") == [(112,)]
