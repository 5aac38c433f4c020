"""The dashboards, the alerts and the ACLs against one whole market, after a quarter of an hour."""

import contextlib
import json
import math
import re
import shutil
from datetime import timedelta
from types import SimpleNamespace

import httpx
import pytest
import yaml

from basepoint_cli.broker_access import acls, topics_written
from basepoint_runtime.bus.topics import topic_called
from basepoint_runtime.events.controls import OverrideLimits
from basepoint_runtime.events.runs import RunTriggered
from basepoint_services import SERVICES, load_service
from basepoint_services.simulator.setup import qse_names
from tests.deploy.authorizer import allowed
from tests.deploy.watching import assert_has_data, dashboard_role, grafana_rows, prometheus
from tests.support.market import START, eventually
from tests.support.places import ROOT

pytestmark = pytest.mark.long

END = START + timedelta(minutes=15)
BOARDS = [json.loads(p.read_text()) for p in sorted(ROOT.glob("deploy/grafana/dashboards/*.json"))]
needs_prometheus = pytest.mark.skipif(
    not shutil.which("prometheus"), reason="Prometheus is not installed"
)


def panels_on(source):
    """The reserves' dashboard needs a market under rtc-b, and is tested with that."""
    boards = [board for board in BOARDS if board["uid"] != "basepoint-reserves"]
    found = [(b, p) for b in boards for p in b["panels"] if p["datasource"]["uid"] == source]
    return pytest.mark.parametrize(("board", "panel"), found, ids=[p["title"] for _, p in found])


@pytest.fixture(scope="module")
def watched(open_market, tmp_path_factory):
    qses = qse_names(0, None)
    with open_market(*SERVICES, qses=qses) as market, contextlib.ExitStack() as stack:
        role, metrics = stack.enter_context(dashboard_role(market)), None
        if shutil.which("prometheus"):
            home = tmp_path_factory.mktemp("watching")
            metrics = stack.enter_context(prometheus(market.services.health_ports, home))
        gateway = f"http://127.0.0.1:{market.variables['BASEPOINT_GATEWAY_PORT']}"
        for minutes in (0, 5, 10, 15):
            market.advance_to(START + timedelta(minutes=minutes))
            httpx.get(f"{gateway}/v1/controls", trust_env=False, timeout=60)
            if metrics and minutes == 0:  # a rate needs a sample from before the later runs
                eventually(lambda: metrics('basepoint_runs_total{status="completed"} > 0'))

        ((resource, hdl),) = market.query(
            "SELECT resource, hdl FROM api.base_points WHERE status = 'ON' "
            "ORDER BY time DESC, resource LIMIT 1"
        )
        market.send(OverrideLimits(actor="pat", reason="a test", resource=resource, hdl=hdl))
        market.send_raw(RunTriggered.topic.name, b"not an event")
        eventually(lambda: market.query("SELECT 1 FROM api.alarms WHERE kind = 'dead_letter'"))
        yield SimpleNamespace(market=market, role=role, metrics=metrics, qses=qses, end=END)


@panels_on("basepoint-views")
def test_every_panel_on_the_database_has_data(watched, board, panel):
    assert_has_data(watched, board, panel)


@pytest.mark.requirement("FR59")
def test_the_base_point_summary_has_every_resource_its_limits_and_whether_one_binds(watched):
    ((board, panel),) = (
        (b, p) for b in BOARDS for p in b["panels"] if p["title"].startswith("Base point summary")
    )
    rows = grafana_rows(watched, board, panel["targets"][0]["rawSql"])
    wanted = {"Base point", "HSL", "HASL", "HDL", "LDL", "LASL", "LSL", "Telemetered", "Status"}
    assert all(row._mapping[column] is not None for row in rows for column in wanted)
    assert {"no", "HDL"} <= {row.Binding for row in rows}
    sql = "SELECT resource, base_point_mw FROM api.base_points WHERE time = :time"
    assert {(row[0], row[3]) for row in rows} == set(
        map(tuple, watched.market.query(sql, time=END))
    )


@needs_prometheus
@panels_on("basepoint-metrics")
def test_every_panel_on_prometheus_has_data(watched, board, panel):
    (target,) = panel["targets"]
    expression = target["expr"].replace("$__rate_interval", "5m")

    def finite():
        return [s for s in watched.metrics(expression) if math.isfinite(float(s["value"][1]))]

    labels = re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))
    assert all(label in series["metric"] for series in eventually(finite, 30) for label in labels)


@needs_prometheus
def test_every_metric_in_an_alert_or_a_panel_is_really_served(watched):
    groups = yaml.safe_load((ROOT / "deploy/prometheus/alerts.yml").read_text())["groups"]
    expressions = [rule["expr"] for group in groups for rule in group["rules"]]
    expressions += [t.get("expr", "") for b in BOARDS for p in b["panels"] for t in p["targets"]]
    names = set(re.findall(r"basepoint[_:]\w+", " ".join(expressions)))
    assert "basepoint_last_good_run_age_seconds" in names
    assert [name for name in names if not watched.metrics(name)] == []


@needs_prometheus
def test_a_real_dead_letter_fires_its_alert_and_the_runs_fire_none(watched):
    (alert,) = eventually(lambda: watched.metrics('ALERTS{alertname="DeadLettersOpen"}'))
    assert (alert["metric"]["service"], alert["metric"]["alertstate"]) == ("trigger", "firing")
    about_runs = 'ALERTS{alertname=~"LastGoodRunOld|NoRunCompletes|RunFailed"}'
    assert watched.metrics(about_runs) == []


def test_the_acls_allow_all_that_the_services_really_sent_and_took(watched):
    rules = acls(map(load_service, SERVICES), watched.qses, "")
    for table, operation in (("outbox", "Write"), ("inbox", "Read")):
        sql = f"SELECT DISTINCT service, topic FROM runtime.{table} WHERE service <> 'tests'"
        used = watched.market.query(sql)
        assert {service for service, _ in used} == set(SERVICES) - {"gateway"}
        refused = [u for u in used if not allowed(rules, f"basepoint-{u[0]}", operation, u[1])]
        assert refused == []


def test_nothing_was_sent_only_by_the_right_to_resend_dead_letters(watched):
    sql = "SELECT DISTINCT service, topic FROM runtime.outbox WHERE service <> 'tests'"
    for service, topic in watched.market.query(sql):
        assert topic_called(topic)[0] in topics_written(load_service(service)), service
