"""What Grafana would talk to: the database as the read-only role, and Prometheus."""

import asyncio
import contextlib
import re
import shutil
from datetime import datetime, timedelta
from decimal import Decimal
from uuid import uuid4

import httpx
import sqlalchemy as sa
import yaml

from basepoint_cli.dashboard_role import DashboardSettings, admit_dashboards
from basepoint_cli.local.processes import LOOPBACK, Child, free_port, stop
from basepoint_runtime.settings import DatabaseSettings
from basepoint_runtime.store.database import create_engine
from tests.support.places import ROOT

PASSWORD = f"it's {uuid4().hex}"


@contextlib.contextmanager
def dashboard_role(market):
    """Roles belong to the whole server, so each test's has a name of its own."""
    role = f"dashboards_{uuid4().hex[:12]}"
    settings = DashboardSettings(dashboard_role=role, dashboard_password=PASSWORD)
    asyncio.run(admit_dashboards(market.settings, settings))
    try:
        yield role
    finally:
        market.query(f"DROP OWNED BY {role}")
        market.query(f"DROP ROLE {role}")


def read_as(market, role, sql):
    url = sa.make_url(market.variables["BASEPOINT_DATABASE_URL"])
    url = url.set(username=role, password=PASSWORD).render_as_string(hide_password=False)

    async def read():
        engine = create_engine(DatabaseSettings(database_url=url), "grafana", fenced=False)
        try:
            async with engine.connect() as db:
                return (await db.exec_driver_sql(sql)).all()
        finally:
            await engine.dispose()

    return asyncio.run(read())


def grafana_rows(watched, board, sql):
    """Run a query as Grafana would: with its macros, and each variable at its first choice."""
    start, end = (f"'{t.isoformat()}'" for t in (watched.end - timedelta(hours=6), watched.end))
    sql = re.sub(r"\$__timeFilter\(([\w.]+)\)", rf"\1 BETWEEN {start} AND {end}", sql)
    sql = sql.replace("$__timeTo()", end)
    for variable in board["templating"].get("list", ()):
        if (mark := f"${{{variable['name']}:sqlstring}}") in sql:
            first = grafana_rows(watched, board, variable["query"])[0][0].replace("'", "''")
            sql = sql.replace(mark, f"'{first}'")
    assert "$" not in sql, "an unknown macro, or a variable that is not quoted"
    return read_as(watched.market, watched.role, sql)


def assert_has_data(watched, board, panel):
    (target,) = panel["targets"]
    rows = grafana_rows(watched, board, target["rawSql"])
    assert rows
    if panel["type"] != "table":
        assert all(isinstance(row[-1], int | float | Decimal) for row in rows)
    if panel["type"] == "timeseries":
        times = [row.time for row in rows]
        assert isinstance(times[0], datetime)
        assert times == sorted(times)


@contextlib.contextmanager
def prometheus(health_ports, home):
    """The shipped configuration and rules, scraping each second, with ports in place of DNS."""
    folder = shutil.copytree(ROOT / "deploy" / "prometheus", home / "prometheus")
    configuration = yaml.safe_load((folder / "compose.yml").read_text())
    configuration["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    (job,) = configuration["scrape_configs"]
    job["static_configs"] = [
        {"targets": [f"{LOOPBACK}:{health_ports[name]}"], "labels": {"__meta_dns_name": name}}
        for name in job.pop("dns_sd_configs")[0]["names"]
    ]
    (folder / "test.yml").write_text(yaml.safe_dump(configuration))
    address = f"{LOOPBACK}:{free_port()}"
    options = [f"--config.file={folder / 'test.yml'}", f"--storage.tsdb.path={folder / 'data'}"]
    command = [shutil.which("prometheus"), *options, f"--web.listen-address={address}"]
    child = Child("Prometheus", command, home / "prometheus.log", {})
    with httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=30) as client:

        def query(expression):
            response = client.get("/api/v1/query", params={"query": expression})
            assert response.is_success, response.text
            return response.json()["data"]["result"]

        def scraping():
            with contextlib.suppress(httpx.TransportError, AssertionError):
                return len(query("basepoint_ready")) == len(job["static_configs"])

        try:
            child.wait_until(scraping)
            yield query
        finally:
            stop([child])
