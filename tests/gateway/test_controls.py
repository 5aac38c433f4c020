import json
import re

import pytest

from basepoint.reference.records import Reference, RegisteredPoint
from basepoint_cli.commands.operator.reference import updates
from basepoint_cli.remote.control_fields import body_of
from basepoint_services.gateway.routes.controls import body_schema, controls
from tests.support.gateway import run


@pytest.mark.requirement("FR33-1")
def test_a_control_is_audited_with_who_why_and_the_old_and_new_value(market, people):
    done = people.operator.run(
        "control", "demand-offset", "offset-mw=-2.5", "--reason", "drift", "--json"
    )
    outcome = json.loads(done.out)
    assert (outcome["actor"], outcome["reason"]) == ("the operator", "drift")
    assert (outcome["old"], outcome["new"]) == (0, -2.5)
    assert market.query("SELECT demand_offset_mw FROM api.ems") == [(-2.5,)]
    assert people.viewer.get(f"/v1/commands/{outcome['command_id']}").json() == outcome
    restored = people.supervisor.run("control", "demand-offset", "offset_mw=0", "--reason", "over")
    assert "old: -2.5\n  new: 0" in restored.out


def test_a_control_that_the_market_refuses_is_409_with_the_cause(people):
    answer = people.operator.post("/v1/controls/abort-run", json={"reason": "try"})
    assert (answer.status_code, answer.json()["accepted"]) == (409, False)
    done = people.operator.run("control", "abort-run", "--reason", "try")
    assert done.status == 1 and answer.json()["message"] in done.err


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"reason": "x", "held": True, "actor": "somebody else"}, "actor: is set by the gateway"),
        ({"reason": "x", "held": True, "event_id": "1"}, "event_id: is set by the gateway"),
        ({"reason": " ", "held": True}, "reason: must not be blank"),
        ({"reason": "", "held": True}, "reason: must not be blank"),
        ({"reason": "x", "hold": True}, "unknown field 'hold'"),
        ([], "must be a JSON object"),
    ],
)
def test_a_faulty_body_is_refused_and_sends_nothing(market, people, body, cause):
    sent = "SELECT count(*) FROM runtime.outbox WHERE type = 'HoldTimer'"
    before = market.query(sent)
    answer = people.operator.post("/v1/controls/hold-timer", json=body)
    assert answer.status_code == 422 and cause in answer.json()["detail"]
    assert market.query(sent) == before


def test_a_control_sent_again_under_its_key_is_carried_out_once(market, people):
    request = {"json": {"held": False, "reason": "once"}, "headers": {"Idempotency-Key": "k"}}
    first, again = (people.operator.post("/v1/controls/hold-timer", **request) for _ in "12")
    assert first.json() == again.json()
    market.settle()
    assert market.query("SELECT count(*) FROM api.audit WHERE reason = 'once'") == [(1,)]


def test_the_controls_and_their_fields_are_listed(people):
    listed = people.monitor.get("/v1/controls").json()
    assert [each["name"] for each in listed] == list(controls())
    assert {each["role"] for each in listed if each["allowed"]} == {"monitor"}
    assert re.search(r"publish-switch +supervisor", people.viewer.run("control").out)
    for name in controls():
        assert "role" in people.viewer.run("control", name, "--fields").out
    fields = people.viewer.run("control", "designate", "--fields").out
    assert re.search(r"designation +competitive \| non_competitive +no", fields)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run-now"], "needs --reason"),
        (["run-know", "--reason", "x"], "run-now"),
        (["hold-timer", "held", "--reason", "x"], "FIELD=VALUE"),
        (["hold-timer", "held=perhaps", "--reason", "x"], "held: 'perhaps' is not"),
        (["hold-timer", "held=y", "held=n", "--reason", "x"], "given twice"),
        (["demand-offset", "offset_mw=1,234", "--reason", "x"], "ambiguous"),
        (["publish-switch", "publish=no", "--reason", "x"], "needs the supervisor role"),
    ],
)
def test_a_faulty_command_line_says_what_is_wrong(people, arguments, cause):
    refused = people.operator.run("control", *arguments)
    assert refused.status == 1 and cause in refused.err


def test_words_are_read_by_the_type_of_their_field():
    def body(name, *words):
        return body_of(body_schema(controls()[name]), words)

    assert body(
        "designate", "constraint=1e3", "designation=Non-Competitive", "end=2026-07-15 18:00"
    ) == {
        "constraint": "1e3",
        "designation": "non_competitive",
        "end": "2026-07-15T23:00:00+00:00",
    }
    assert body("override-limits", "resource=none", "hdl=none") == {"resource": "none", "hdl": None}
    assert body("correct-lmps", "run_id=7", "B-1=2.5") == {"run_id": "7", "bus_lmps": {"B-1": 2.5}}


@pytest.mark.requirement("FR47")
def test_a_change_to_the_rules_is_posted_and_check_can_apply_it(people, tmp_path):
    change = ("control", "change-rules", "offers.plan_days=9", "--reason", "shorter")
    assert people.supervisor.run(*change).status == 0
    assert people.supervisor.run(*change, "surplus_penalty=9", "effective=2027-01-01").status == 0
    posted = people.bravo.run("postings", "rules", "--json").out
    rules, changes = json.loads(posted)["rules"], json.loads(posted)["changes"]
    assert (rules["offers.plan_days"], rules["surplus_penalty"]) == (9, 250)
    assert changes[-1]["changes"]["surplus_penalty"] == 9 and "shorter" not in posted
    assert re.search(r"offers.plan_days +9", people.bravo.run("postings", "rules").out)

    (tmp_path / "rules.json").write_text(posted)
    (tmp_path / "plan.csv").write_text("kind,resource,day,status\nplan,A,2026-07-27,ON\n")
    check = ("check", tmp_path / "plan.csv", "--at", "2026-07-15 12:00")
    assert (run(*check).status, run(*check, "--rules", tmp_path / "rules.json").status) == (0, 1)


def test_reference_data_that_names_a_stranger_is_refused_whole(market, people, tmp_path):
    (path := tmp_path / "more.csv").write_text("resource,qse\nNEW_1,QALPHA\nNEW_2,NOBODY\n")
    refused = people.supervisor.run("reference", "load", path, "--reason", "more")
    assert refused.status == 1 and "its QSE NOBODY is not registered" in refused.err
    assert market.query("SELECT * FROM api.reference WHERE record ->> 'name' = 'NEW_1'") == []


def test_reference_data_too_large_for_one_event_goes_in_parts():
    points = tuple(RegisteredPoint(name=f"{n:0100}") for n in range(10_000))
    parts = [Reference(**part) for part in updates(Reference(settlement_points=points))]
    assert [len(part.model_dump_json()) < 950_000 for part in parts] == [True, True]
    assert parts[0].settlement_points + parts[1].settlement_points == points


@pytest.mark.parametrize(
    ("env", "cause"),
    [({"BASEPOINT_URL": ""}, "BASEPOINT_URL"), ({"BASEPOINT_TOKEN": ""}, "set BASEPOINT_TOKEN")],
)
def test_a_command_says_what_it_lacks_to_reach_the_market(people, env, cause):
    refused = run("control", env=people.viewer.env | env)
    assert refused.status == 1 and cause in refused.err
