"""librdkafka and Apache Avro, given only a copy of `schemas/`, against real services."""

import contextlib
import json
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from basepoint_cli.local.processes import LOOPBACK, Child, free_port, listening, stop
from basepoint_runtime.events.reference import ReferenceSent
from tests.submissions.small_market import POINTS, REFERENCE, at, offer, trade
from tests.support.market import OUTSIDE_KAFKA, START
from tests.support.places import ROOT
from tests.support.settlement import Settlement

# With None in their place, any import of Basepoint's packages fails.
WITHOUT_BASEPOINT = """
import runpy, sys
sys.modules.update(dict.fromkeys(["basepoint", "basepoint_runtime", "fastavro", "aiokafka"]))
runpy.run_path("schemas/example_client.py", run_name="__main__")
"""


@contextlib.contextmanager
def broker_for_librdkafka(home):
    """The demo's broker does not serve librdkafka, so this is another."""
    if OUTSIDE_KAFKA:
        yield OUTSIDE_KAFKA
        return
    program, port = Path(find_spec("noida_db").origin).parent / "noida-db", free_port()
    options = ["--only", "kafka", "--host", LOOPBACK, "--kafka-port", str(port)]
    command = [program, "start", *options, "--data-dir", home / "broker"]
    child = Child("noida-db", command, home / "broker.log", {}, stop_signal=signal.SIGKILL)
    try:
        child.wait_until(lambda: listening(port))
        yield f"{LOOPBACK}:{port}"
    finally:
        stop([child])


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    shutil.copytree(ROOT / "schemas", folder / "schemas")
    return folder


@pytest.fixture(scope="module")
def market(open_market, home):
    with (
        broker_for_librdkafka(home) as broker,
        open_market("mi-validation", "spp-calculator", qses=["ALPHA"], broker=broker) as market,
    ):
        assert market.settings.kafka_idempotence  # as in production
        market.send(ReferenceSent(reference=REFERENCE))
        yield market
        assert market.query("SELECT reason FROM api.dead_letters") == []


def client(market, home, *arguments):
    where = [f"-Xbootstrap.servers={market.settings.kafka_servers}", "--qse=ALPHA"]
    where.append(f"--prefix={market.settings.topic_prefix}")
    command = [sys.executable, "-I", "-c", WITHOUT_BASEPOINT, *where, *arguments]
    done = subprocess.run(command, cwd=home, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.requirement("FR1")
def test_an_offer_is_submitted_and_its_reply_read(market, home):
    falling = ((50, 30), (100, 20))
    items = [offer(start=at(21)), offer("COAL", falling, start=at(21))]
    items.append(trade("capacity_trade", start=at(21)))  # its fields are all an energy trade's too
    (home / "batch.json").write_text(json.dumps({"items": items}, default=str))

    (page,) = client(market, home, "submit", "batch.json")

    taken, refused, traded = page["reply"]["items"]
    assert (taken["status"], refused["status"]) == ("ACCEPTED", "REJECTED")
    assert traded["item_kind"] == "capacity_trade"
    ((stored,),) = market.query(
        "SELECT submission FROM api.book WHERE sender = 'ALPHA' AND kind = 'energy_offer'"
    )
    assert stored["resource"] == "GAS"
    assert stored["curves"][0]["points"] == [list(point) for point in POINTS]


def test_prices_are_read(market, home):
    Settlement(market, START).first_interval()

    (page,) = client(market, home, "prices")

    assert page["interval_start"] == str(START)
    prices = {each["settlement_point"]: each["price"] for each in page["prices"]}
    assert prices["HB"] == 30.0  # 10 $/MWh for five minutes, and 40 $/MWh for ten
    assert prices["RN"] == 34.0  # the same, weighted by 100 MW and 200 MW
