import csv
import io
import json
from datetime import timedelta

import openpyxl
import pytest

from basepoint.formats.ercot import postings
from basepoint.formats.files.spreadsheet import csv_bytes
from basepoint.market.result import Result
from basepoint_runtime.events.ems import QseBasePoints
from basepoint_runtime.events.runs import RunEnded
from basepoint_runtime.run_data import load_run
from tests.support.gateway import caller
from tests.support.market import START
from tests.support.shadow_prices import shadow_price_rows

QUARTER = {"from": "2026-07-15 16:00", "to": "2026-07-15 16:15"}


def table(who, name, **query):
    answer = who.get(f"/v1/postings/{name}", params=query)
    assert answer.status_code == 200, answer.text
    return list(csv.DictReader(io.StringIO(answer.text)))


def test_the_posted_lmps_time_weight_to_the_posted_prices(people):
    lmps, prices = table(people.alpha, "lmps", **QUARTER), table(people.alpha, "prices", **QUARTER)
    assert (tuple(lmps[0]), tuple(prices[0])) == (postings.LMP_HEADER, postings.PRICE_HEADER)
    stamps = list(dict.fromkeys(row["SCEDTimestamp"] for row in lmps))
    assert stamps == [f"07/15/2026 16:{minute:02}:00" for minute in (0, 5, 10)]
    hubs = [row for row in prices if row["SettlementPointType"] == "HU"]
    assert hubs and "NM" not in {row["SettlementPointType"] for row in prices}
    for hub in hubs:
        runs = table(people.alpha, "lmps", point=hub["SettlementPointName"], **QUARTER)
        mean = sum(float(row["LMP"]) for row in runs) / 3
        assert float(hub["SettlementPointPrice"]) == pytest.approx(mean, abs=0.011)
        assert (hub["DeliveryHour"], hub["DeliveryInterval"]) == ("17", "1")


@pytest.mark.requirement("FR35")
def test_the_posted_shadow_prices_are_those_of_the_runs(market, people):
    async def from_the_runs(ctx):
        rows = []
        for ended in endings:
            case, result = (
                (await load_run(ctx.blobs, ended))[0],
                await ctx.blobs.get(Result, ended.result),
            )
            rows += shadow_price_rows(result, case.constraints)
        return rows

    endings = market.events(RunEnded)
    expected = market.within(from_the_runs)
    assert expected
    sheet = postings.shadow_price_posting(expected)
    assert people.bravo.run("postings", "shadow-prices").out.encode() == csv_bytes(*sheet[1:])


def test_a_posting_is_the_same_as_csv_json_and_xlsx(people, tmp_path):
    span = ("--from", "2026-07-14T23:30-05:00", "--to", "2026-07-16")
    header, *rows = csv.reader(io.StringIO(people.viewer.run("postings", "lmps", *span).out))
    expected = [header, *([*row[:3], float(row[3])] for row in rows)]
    as_json = json.loads(people.viewer.run("postings", "lmps", "--json", *span).out)
    assert rows and [[field["name"] for field in as_json["fields"]], *as_json["data"]] == expected
    people.viewer.run("postings", "lmps", "--day", "2026-07-15", "--output", tmp_path / "lmps.xlsx")
    assert list(map(list, openpyxl.load_workbook(tmp_path / "lmps.xlsx").active.values)) == expected


@pytest.mark.parametrize("form", [(), ("--json",)])
def test_a_span_with_nothing_posted_says_so(people, form):
    done = people.viewer.run("postings", "prices", "--day", "2026-01-01", *form)
    assert done.status == 0 and "nothing is posted" in done.err and "DeliveryDate" in done.out


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("day=someday", "day: 'someday' is not a date"),
        ("from=2026-01-01&to=2026-03-01", "at most 32 days"),
        ("from=2026-01-02&to=2026-01-01", "`to` must be after `from`"),
        ("from=2026-11-01 01:30", "repeated hour"),
        ("to=2026-01-01", "give either"),
        ("point=%00", "point"),
        ("format=pdf", "format"),
    ],
)
def test_a_faulty_query_is_refused_with_its_cause(people, query, cause):
    answer = people.viewer.get(f"/v1/postings/lmps?{query}")
    assert answer.status_code == 422 and cause in answer.json()["detail"]


def test_the_offer_cap_is_posted(people):
    (today,) = json.loads(people.alpha.run("postings", "offer-cap", "--json").out)
    assert (today["day"], today["offer_cap"], today["threshold"]) == ("2026-07-15", 5000, 175_000)


def test_a_day_with_no_approved_study_has_an_empty_list(market, people):
    assert market.query("SELECT * FROM api.daily_lists") == []
    assert people.alpha.run("postings", "competitive-constraints", "--json").out == "[]\n"


@pytest.mark.requirement("FR35-4")
def test_a_qse_reads_the_base_points_that_were_sent_to_it_and_no_others(market, people):
    def switch(publish):
        body = {"publish": publish, "reason": "test"}
        assert people.supervisor.post("/v1/controls/publish-switch", json=body).status_code == 200

    for minutes, publish in ((16, False), (21, True)):
        market.advance_to(START + timedelta(minutes=minutes))
        switch(publish)
        market.advance_to(START + timedelta(minutes=minutes + 4))
    ((qse,), *_) = market.query("SELECT qse FROM api.base_points WHERE qse IS NOT NULL")
    sent = [
        {"run_id": page.run_id, "time": f"{page.time:%Y-%m-%dT%H:%M:%SZ}", **point.model_dump()}
        for page in market.events(QseBasePoints, qse)
        for point in sorted(page.base_points, key=lambda point: point.resource)
    ]
    with caller(market, "plant desk", qse=qse) as own:
        assert own.get("/v1/qse/base-points").json() == sent
        assert own.get("/v1/qse/base-points?limit=2&offset=1").json() == sent[1:3]
    assert sorted({point["time"][14:16] for point in sent}) == ["00", "05", "10", "15", "25"]
    assert people.alpha.get(f"/v1/qse/base-points?resource={sent[0]['resource']}").json() == []
