import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from lxml import etree

from basepoint.formats.files.spreadsheet import Sheet, xlsx_bytes
from basepoint.market.calendar import HOUR
from tests.support.command import basepoint
from tests.support.market import START
from tests.support.places import ROOT

EXAMPLES = ROOT / "examples" / "submissions"
DAY = "2026-07-15"
CURVE = [[100, 28.5], [250, 33], [400, 41.75]]


def hours(first, last):
    """Counted from 16:00."""
    return {"start": (START + first * HOUR).isoformat(), "end": (START + last * HOUR).isoformat()}


def offer(resource, price, first=6, **more):
    curves, mix = [{"points": [[10, 5], [100, price]]}], [{"fip_percent": 100, "fop_percent": 0}]
    times = hours(first, first + 1)
    parts = {"curves": curves, "fuel_mix": mix, "expires": times["end"]}
    return {"kind": "energy_offer", "resource": resource, **times, **parts, **more}


def submit(who, *items, **options):
    answer = who.post("/v1/submissions", json={"items": items}, **options)
    assert answer.status_code == 200, answer.text
    return answer.json()["items"]


def codes(item):
    return [finding["code"] for finding in item["findings"]]


def curves(who, resource, path="/v1/submissions"):
    """What stands, by the UTC hour of its start."""
    entries = who.get(path, params={"day": DAY, "resource": resource}).json()["entries"]
    found = (curve for entry in entries for curve in entry["submission"].get("curves", ()))
    return {int(curve["start"][11:13]): curve["points"] for curve in found}


@pytest.mark.requirement("FR1", "FR16")
@pytest.mark.parametrize("form", ["json", "xml", "csv", "xlsx"])
def test_an_offer_in_any_format_is_accepted_read_back_and_withdrawn(people, tmp_path, form):
    path = EXAMPLES / {"json": "offer.json", "xml": "offer.xml"}.get(form, "offers.csv")
    if form == "xlsx":
        header, *rows = (line.split(",") for line in path.read_text().splitlines())
        (path := tmp_path / "offers.xlsx").write_bytes(xlsx_bytes([Sheet("Offers", header, rows)]))
    hour = 1 if form in ("json", "xml") else 23
    assert people.alpha.run("submit", path).status == 0
    assert curves(people.alpha, "ALPHA_ST1")[hour] == CURVE
    assert re.search("energy_offer +ALPHA_ST1", people.alpha.run("submit", "--read-back", DAY).out)
    assert "CANCELED" in people.alpha.run("submit", path, "--withdraw").out
    assert hour not in curves(people.alpha, "ALPHA_ST1")


def test_a_bidset_is_answered_with_a_bidset_unless_json_is_asked_for(people):
    body = (EXAMPLES / "offer.xml").read_bytes().replace(b"41.75", b"9000")
    answer = people.alpha.post("/v1/submissions", content=body)
    texts = [element.text for element in etree.fromstring(answer.content).iter()]
    assert {"QALPHA.20260715.TPO.ALPHA_ST1", "REJECTED"} <= set(texts)
    assert any(text.startswith("PRICE_ABOVE_CAP: line 15: ") for text in filter(None, texts))
    again = people.alpha.get(answer.headers["content-location"], headers={"Accept": "text/xml"})
    assert b"<status>REJECTED</status>" in again.content
    as_json = people.alpha.post(
        "/v1/submissions", content=body, headers={"Accept": "application/json"}
    )
    assert codes(as_json.json()["items"][0]) == ["PRICE_ABOVE_CAP"]


@pytest.mark.requirement("FR16")
def test_a_bad_item_does_not_sink_the_rest_and_the_command_says_so(people):
    done = basepoint("submit", EXAMPLES / "rejected.csv", env=people.alpha.env)
    assert done.returncode == 1
    assert "PRICE_ABOVE_CAP: row 2:" in done.stdout and "1 accepted, 1 rejected" in done.stdout
    items = submit(people.alpha, {"kind": "wish"}, offer("ALPHA_CT1", 30), 7)
    assert [item["status"] for item in items] == ["REJECTED", "ACCEPTED", "REJECTED"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "the file is empty"),
        (b'{"items": [', "cut short"),
        (b'{"qse": "QBRAVO", "items": [{}]}', "unknown field 'qse'"),
        (b"<!DOCTYPE a [<!ENTITY b 'c'>]><BidSet>&b;</BidSet>", "DTDs and entities are refused"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"\\ud800": 1}', "must be a valid string"),
    ],
    ids=range(6),
)
def test_a_body_that_cannot_be_read_is_refused_with_its_name_and_cause(people, body, cause):
    answer = people.alpha.post("/v1/submissions?filename=mine.txt", content=body)
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith("mine.txt: ") and cause in answer.json()["detail"]


def test_a_qse_can_neither_change_nor_read_what_is_anothers(people):
    secret = offer("ALPHA_CT1", 77.77, first=7, external_id="alpha's secret")
    answer = people.alpha.post("/v1/submissions", json=secret)
    withdrawal = {
        "kind": "energy_offer",
        "resource": "ALPHA_CT1",
        "action": "withdraw",
        **hours(7, 8),
    }
    attempts = submit(
        people.bravo, offer("ALPHA_CT1", 6, first=7), withdrawal, params={"qse": "QALPHA"}
    )
    assert [codes(item) for item in attempts] == [["RESOURCE_NOT_REPRESENTED"]] * 2
    assert curves(people.alpha, "ALPHA_CT1")[4] == [[10, 5], [100, 77.77]]
    assert people.alpha.get(answer.headers["content-location"]).status_code == 200
    assert people.bravo.get(answer.headers["content-location"]).status_code == 404
    assert "alpha's secret" in people.alpha.get("/v1/replies?limit=1000").text
    assert "secret" not in people.bravo.get("/v1/replies?limit=1000&qse=QALPHA").text
    for path in ("submissions", "mitigated-offers"):
        assert "ALPHA_CT1" in people.alpha.get(f"/v1/{path}?resource=ALPHA_CT1").text
        assert "ALPHA_CT1" not in people.bravo.get(f"/v1/{path}?resource=ALPHA_CT1&qse=QALPHA").text


def test_a_repeat_has_one_effect_and_an_old_file_sent_again_is_in_force_again(people):
    first, second = offer("ALPHA_CC1_1X1", 40), offer("ALPHA_CC1_1X1", 50)
    assert submit(people.alpha, first) == submit(people.alpha, first)
    submit(people.alpha, second)
    submit(people.alpha, first)
    assert curves(people.alpha, "ALPHA_CC1_1X1")[3][1] == [100, 40]


@pytest.mark.parametrize(
    "marked", [{"headers": {"Idempotency-Key": "k"}}, {"params": {"batch_id": "b"}}], ids=str
)
def test_a_late_retry_gets_its_first_reply_and_undoes_no_later_change(people, marked):
    retried = offer("ALPHA_CC1_1X1", 60)
    first = submit(people.alpha, retried, **marked)
    submit(people.alpha, offer("ALPHA_CC1_1X1", 70))
    assert submit(people.alpha, retried, **marked) == first
    assert curves(people.alpha, "ALPHA_CC1_1X1")[3][1] == [100, 70]
    assert submit(people.bravo, retried, **marked)[0]["status"] == "REJECTED"


def test_a_batch_too_large_for_one_event_is_judged_in_order_and_answered_as_one(people):
    def plan(number):
        statuses = [{**hours(n, n + 1), "status": "ON"} for n in range(3, 8)]
        label = f"{number} ".ljust(250, "x")
        return {
            "kind": "operating_plan",
            "resource": "ALPHA_CT1",
            "external_id": label,
            "statuses": statuses,
        }

    huge = offer("ALPHA_CT1", 9) | {"curves": [{"points": [[1.0625, 2.0625]] * 500}] * 120}
    answer = people.alpha.post("/v1/submissions?batch_id=big", json=[huge, *map(plan, range(600))])
    assert answer.headers["content-location"].endswith(".2")
    too_big, *items = answer.json()["items"]
    assert "900,000 bytes" in too_big["findings"][0]["message"]
    assert [(i["index"], i["external_id"].split()[0], i["status"]) for i in items] == [
        (n + 1, str(n), "ACCEPTED") for n in range(600)
    ]
    standing = people.alpha.get("/v1/submissions?resource=ALPHA_CT1").text
    assert '"599 x' in standing and '"598 x' not in standing


@pytest.mark.requirement("FR1")
def test_a_trade_reaches_the_other_party_as_a_notice_and_nobody_else(people):
    seen = people.bravo.get("/v1/notices").json()
    after = {"after": seen[-1]["number"] if seen else 0}
    trade = {"kind": "capacity_trade", "buyer": "QALPHA", "seller": "QBRAVO", **hours(5, 6)}
    trade["levels"] = [{"mw": 12}]
    assert submit(people.alpha, trade)[0]["status"] == "UNCONFIRMED"
    (notice,) = people.bravo.get("/v1/notices", params=after).json()
    assert notice["subject"] == "capacity_trade: QALPHA / QBRAVO"
    assert notice["number"] not in [n["number"] for n in people.alpha.get("/v1/notices").json()]
    assert submit(people.bravo, trade)[0]["status"] == "ACCEPTED"
    entries = people.alpha.get("/v1/submissions").json()["entries"]
    assert [len(e["confirmed"]) for e in entries if e["submission"]["kind"] == trade["kind"]] == [1]


@pytest.mark.requirement("FR5")
def test_a_qse_reads_its_mitigated_caps_and_floors(people):
    first, *_ = people.alpha.get("/v1/mitigated-offers?resource=ALPHA_ST1").json()
    # (heat rate × 3.25 + 3.5) × 1.15 for a capacity factor of 35%, and 6 × 3.25
    assert first["cap"] == [[100, pytest.approx(40.6525)], [400, pytest.approx(45.885)]]
    assert first["floor"] == 19.5


@pytest.mark.requirement("FR6")
def test_only_an_operator_enters_an_rmr_offer_and_it_is_audited(market, people, tmp_path):
    (path := tmp_path / "rmr.json").write_text(json.dumps(offer("BRAVO_RMR", 88)))
    assert "RESOURCE_IS_RMR" in people.bravo.run("submit", path).out
    assert "--reason" in people.operator.run("submit", path, "--rmr").err
    assert people.operator.run("submit", path, "--rmr", "--reason", "local need").status == 0
    assert curves(people.operator, "BRAVO_RMR", "/v1/rmr/submissions")[3][1] == [100, 88]
    market.settle()
    audit = market.query("SELECT actor, reason FROM api.audit WHERE control = 'enter-rmr'")
    assert audit == [("the operator", "local need")]


def test_a_submission_is_stamped_with_the_markets_time(market, people):
    reply = people.alpha.post("/v1/submissions", json=offer("ALPHA_CT1", 30, first=1)).json()
    ((now,),) = market.query("SELECT market_time FROM api.clock")
    assert now >= START + timedelta(minutes=15)
    assert (reply["qse"], reply["received"]) == ("QALPHA", f"{now:%Y-%m-%dT%H:%M:%SZ}")
    assert reply["items"][0]["status"] == "REJECTED"  # 17:00 closed at 16:00


def test_requests_that_share_a_transaction_each_get_their_own_answer(people):
    def send(number):
        if number % 4 == 3:  # its event cannot be made: the reason is blank
            return people.operator.post("/v1/rmr/submissions?reason=+", json=offer("BRAVO_RMR", 9))
        who = (people.alpha, people.bravo)[number % 2]
        return who.post("/v1/submissions", json=offer("NONE", 9, external_id=str(number)))

    with ThreadPoolExecutor(16) as threads:
        answers = list(threads.map(send, range(32)))
    assert [answer.status_code for answer in answers] == [200, 200, 200, 422] * 8
    replies = {n: answer.json() for n, answer in enumerate(answers) if answer.is_success}
    assert {
        n: (reply["qse"], reply["items"][0]["external_id"]) for n, reply in replies.items()
    } == {n: (("QALPHA", "QBRAVO")[n % 2], str(n)) for n in replies}
