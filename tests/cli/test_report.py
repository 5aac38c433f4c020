"""`basepoint report` on an archive of five runs of the load pocket, worked on paper.

16:00  CITY_1 is capped: 100 MW at $50, not at its $900. WEST_1 gives 900 MW at $29.
16:05  The same, with CITY_1's LDL overridden to 150 MW: the line is slack, and all pay $28.50.
16:10  fails, so the run before it holds for ten minutes.
16:15  The limit falls to 100 MW: CITY_1's 300 MW leave the line 100 MW over.
17:00  As at 16:00, but designated competitive, so that nobody is capped.
"""

import csv
import io
import json
from datetime import timedelta

import openpyxl
import pytest
from pytest import approx

from basepoint import solve
from basepoint_runtime.events.operations import CommandOutcome
from basepoint_runtime.events.runs import RunEnded
from basepoint_runtime.run_data import Findings
from tests.competitiveness.staged import pocket, stored
from tests.support.command import basepoint, refusal
from tests.support.market import START
from tests.support.runs import header


def at(minutes):
    return START + timedelta(minutes=minutes)


def ending(market, sequence, case, findings):
    async def put(ctx):
        return await ctx.blobs.put(findings), await ctx.blobs.put(solve(findings.applied_to(case)))

    found, result = market.within(put)
    inputs = stored(market, case).model_copy(update={"findings": found})
    run = header(sequence, case.time)
    return RunEnded(run=run, inputs=inputs, status="completed", ended_at=case.time, result=result)


def override(minutes, reason, ldl, accepted=True):
    return CommandOutcome(
        command_id=reason,
        control="override-limits",
        actor="dana",
        reason=reason,
        time=at(minutes),
        accepted=accepted,
        target="CITY_1",
        new=json.dumps(ldl and {"ldl": ldl, "hdl": None}),
    )


@pytest.fixture(scope="module")
def env(open_market):
    with open_market("archiver") as market:
        designated = Findings(designations={"WEST_CITY": "competitive"})
        market.send(
            ending(market, 1, pocket(at(0)), Findings()),
            ending(market, 2, pocket(at(5), city={"ldl_override": 150.0}), Findings()),
            RunEnded(run=header(3, at(10)), status="failed", ended_at=at(10)),
            ending(market, 4, pocket(at(15), constraint={"limit_mw": 100.0}), Findings()),
            ending(market, 5, pocket(at(60)), designated),
            override(1, "=voltage support", 150),
            override(2, "refused", 150, accepted=False),
            override(5, "released", None),
        )
        yield market.variables


def tables(env, *arguments):
    done = basepoint("report", *arguments, "--json", env=env)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def picked(rows, *columns):
    return [tuple(row[name] for name in columns) for row in rows]


@pytest.mark.requirement("3.19.4")
def test_the_hourly_report_gives_each_binding_constraints_designation_in_each_run(env):
    rows = list(csv.DictReader(io.StringIO(basepoint("report", "designations", env=env).stdout)))
    assert picked(rows, "time", "constraint", "designation", "shadow_price") == [
        ("2026-07-15T16:00:00-05:00", "WEST_CITY", "non-competitive", "21.0"),
        ("2026-07-15T16:15:00-05:00", "WEST_CITY", "non-competitive", "5251.0"),
    ]
    later = tables(env, "designations", "--hour", "2026-07-15 17:40")["designations"]
    assert picked(later, "designation", "reasons") == [("competitive", "designated competitive")]


@pytest.mark.requirement("6.5.7.3")
def test_the_monthly_report_has_constraints_violations_and_overrides_with_their_impacts(env):
    report = tables(env, "security", "--month", "2026-07")
    counts = ("runs_binding", "runs_non_competitive", "runs_violated", "largest_violation_mw")
    assert picked(report["constraints"], "element", *counts) == [("WEST-CITY", 3, 2, 1, 100)]
    # 5, 45 and 5 minutes at $21, $5,251 and $900 − $29.
    assert picked(report["constraints"], "hours_binding", "mean_shadow_price") == [
        approx((55 / 60, (5 * 21 + 45 * 5251 + 5 * 871) / 55), abs=1e-3)
    ]
    assert picked(report["violations"], "kind", "flow_mw", "violation_mw") == [
        ("transmission", 200, 100)
    ]
    assert picked(report["controls"], "reason") == [("=voltage support",), ("released",)]
    compared = ("base_point_mw", "base_point_without_mw", "lmp", "lmp_without")
    assert picked(report["overrides"], "resource", "actor", "reason", *compared) == [
        ("CITY_1", "dana", "=voltage support", 150, 100, 28.5, 50)
    ]
    # 50 MW for ten minutes.
    assert picked(
        report["impacts"], "resource", "runs_overridden", "raised_mwh", "lowered_mwh"
    ) == [
        ("CITY_1", 1, 8.3333, 0),
        ("WEST_1", 0, 0, 8.3333),
    ]


@pytest.mark.requirement("3.19.4", "6.5.7.3")
def test_the_mitigation_report_solves_each_run_again_without_the_caps(env):
    report = tables(env, "mitigation", "--from", "2026-07-15", "--to", "2026-07-15 16:06")
    prices = ("mean_lmp", "mean_lmp_without", "most_changed_bus", "lmp", "lmp_without")
    assert picked(report["prices"], *prices) == [
        (39.5, 464.5, "CITY", 50, 900),
        (28.5, 28.5, None, None, None),
    ]
    assert picked(report["offers"], "resource", "constraints", "lmp_without") == [
        ("CITY_1", "WEST_CITY", 900),
        ("CITY_1", "WEST_CITY", 28.5),
    ]
    # 100 MW for five minutes, and 150 MW at $28.50 for the one minute that is in the span.
    (city,) = picked(report["resources"], "runs_capped", "revenue", "revenue_without")
    assert city == approx((2, 5000 / 12 + 71.25, 90_000 / 12 + 71.25), abs=1e-3)


def test_a_workbook_has_every_table_and_a_reason_stays_text(env, tmp_path):
    basepoint("report", "security", "--month", "Jul 2026", "-o", tmp_path / "july.xlsx", env=env)
    book = openpyxl.load_workbook(tmp_path / "july.xlsx")
    assert book.sheetnames == ["Constraints", "Violations", "Controls", "Overrides", "Impacts"]
    assert (book["Controls"]["G2"].value, book["Controls"]["G2"].data_type) == (
        "=voltage support",
        "s",
    )


def test_an_empty_span_gives_the_header_and_says_what_the_archive_has(env):
    done = basepoint("report", "security", "--table", "impacts", env=env)
    assert done.stdout == "resource,qse,runs_overridden,runs_moved,raised_mwh,lowered_mwh\n"
    assert "the archive has 2026-07-15 16:00:00 CDT to 2026-07-15 17:00:00 CDT" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("security --month 2026-13", "--month: '2026-13' is not a month"),
        ("mitigation --from 2026-07-16 --to 2026-07-15", "--to must be after --from"),
        ("security --table prices", "--table: must be one of constraints, violations"),
        ("designations", "BASEPOINT_DATABASE_URL: is not set"),
    ],
)
def test_bad_options_are_refused_with_their_cause(arguments, cause):
    assert cause in refusal("report", *arguments.split(), env={"BASEPOINT_DATABASE_URL": ""})
