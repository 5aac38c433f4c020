"""The console's routes. tests/gateway checks that each refuses the wrong caller."""

import gzip
import io
import json
from base64 import b64encode

import openpyxl
import pytest

from basepoint import load_case, solve
from basepoint_console.study_bytes import MAX_STUDY_BYTES
from tests.console.driving import control, latest, next_run, of_latest
from tests.support.gateway import Caller, url_of
from tests.support.places import ROOT

FIVE_BUS = (ROOT / "tests" / "cases" / "five-bus.json").read_bytes()


def held(content, name="case.json"):
    return {
        "name": name,
        "content": content if isinstance(content, str) else b64encode(content).decode(),
    }


def stepped(viewer, study, **change):
    answer = viewer.post("/v1/studies/step", json={"study": study, **change})
    assert answer.status_code == 200, answer.text
    return answer.json()


def test_the_files_need_no_sign_in_and_are_sent_again_only_when_they_change(market):
    with Caller(url_of(market)) as nobody:
        assert "<title>Basepoint</title>" in nobody.get("/").text
        script = nobody.get("/console/js/main.js")
        assert script.headers["content-type"].startswith("text/javascript")
        again = nobody.get("/console/js/main.js", headers={"If-None-Match": script.headers["etag"]})
        assert again.status_code == 304
        assert nobody.get("/console/%2e%2e/assets.py").status_code == 404


def test_each_hub_and_zone_is_explained_to_its_posted_lmp(market, viewer):
    run = f"/v1/console/runs/{latest(market).run_id}"
    points = viewer.get(f"{run}/prices").json()["points"]
    assert len(points) > 8
    for point in points:
        why = viewer.get(f"{run}/price", params={"name": point["name"]}).json()
        assert why["lmp"] == pytest.approx(point["prices"][-1], abs=1e-4)


def test_an_earlier_runs_prices_end_at_that_run(market, viewer):
    first, second = market.query("SELECT * FROM api.runs ORDER BY sequence LIMIT 2")
    prices = viewer.get(f"/v1/console/runs/{second.run_id}/prices").json()
    assert [each["price"] for each in prices["lambdas"]] == [
        first.system_lambda,
        second.system_lambda,
    ]
    assert {len(point["prices"]) for point in prices["points"]} == {2}
    assert prices["look_ahead"]["times"][0] == "2026-07-15T21:10:00Z"


def test_an_unknown_run_or_name_is_refused_with_the_cause(market, viewer):
    missing = viewer.get("/v1/console/runs/nothing/buses")
    assert (missing.status_code, missing.json()["detail"]) == (
        404,
        "the archive has no run nothing",
    )
    name = of_latest(market, "base_points")[0].resource
    near = viewer.get(
        f"/v1/console/runs/{latest(market).run_id}/resource", params={"name": f"{name}X"}
    )
    assert near.status_code == 422
    assert f"did you mean '{name}'" in near.json()["detail"]


@pytest.mark.requirement("FR61")
def test_a_downloaded_save_case_solves_to_what_was_published(market, viewer, tmp_path):
    path = tmp_path / "case.json.gz"
    path.write_bytes(viewer.get(f"/v1/console/runs/{latest(market).run_id}/case").content)
    solved = {each.name: each.base_point_mw for each in solve(load_case(path)).resources}
    published = {row.resource: row.base_point_mw for row in of_latest(market, "base_points")}
    assert solved == pytest.approx(published, abs=1e-4)


@pytest.mark.requirement("FR61", "FR62")
def test_a_study_of_the_live_inputs_sends_nothing(market, viewer):
    market.settle()
    sent = market.query("SELECT max(id) FROM runtime.outbox")
    opened = held(viewer.get("/v1/studies/live").content)
    demand_mw = stepped(viewer, opened)["values"]["case"]["demand_mw"]
    more = stepped(viewer, opened, edits={"demand_mw": demand_mw + 300})
    pair = {"study": held(more["content"]), "baseline": opened}
    compared = viewer.post("/v1/studies/comparison", json=pair).json()
    moved = [d["change"] for d in compared["differences"] if d["field"] == "base_point_mw"]
    assert sum(moved) == pytest.approx(300, abs=0.01)
    assert compared["after"]["system_lambda"] > compared["before"]["system_lambda"]
    assert market.query("SELECT max(id) FROM runtime.outbox") == sent


def test_an_edit_of_the_inputs_says_which_saved_outputs_it_dropped(viewer):
    stopped = stepped(viewer, held(FIVE_BUS), until="reference")
    assert len(stopped["values"]["reference_lmps"]) == 5
    assert stopped["values"]["mitigated_curves"] == {}
    edited = stepped(viewer, held(stopped["content"]), edits={"demand_mw": 900})
    assert {"curves", "reference_lmps"} <= set(edited["dropped"])


@pytest.mark.requirement("FR62")
def test_a_name_like_a_formula_is_text_in_the_workbook(viewer):
    case = json.loads(FIVE_BUS)
    case["resources"][0]["name"] = "=1+1"
    study = held(json.dumps(case).encode())
    answer = viewer.post("/v1/studies/workbook", json={"study": study, "baseline": study})
    cell = openpyxl.load_workbook(io.BytesIO(answer.content))["Resources"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"", "case.json: the file is empty"),
        (lambda: FIVE_BUS[:200], "not valid JSON"),
        (lambda: gzip.compress(FIVE_BUS)[:-20], "case.json: the gzip data is damaged or cut short"),
        (lambda: gzip.compress(b" " * (MAX_STUDY_BYTES + 1), 1), "limit of 64 MiB"),
        (lambda: "not base64!", "content"),
    ],
)
def test_a_bad_study_file_is_refused_with_the_cause(viewer, content, cause):
    answer = viewer.post("/v1/studies/step", json={"study": held(content())})
    assert answer.status_code == 422
    assert cause in answer.json()["detail"]


def test_a_qse_is_not_told_of_a_run_whose_base_points_were_withheld(market, chief, trader):
    sent = latest(market).run_id
    control(market, chief, "publish-switch", publish=False)
    withheld = next_run(market).run_id
    overview = trader.get("/v1/qse/overview").json()
    control(market, chief, "publish-switch", publish=True)
    assert overview["run_id"] == sent != withheld
    assert next_run(market).run_id == trader.get("/v1/qse/overview").json()["run_id"]
