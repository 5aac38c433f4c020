"""A rolling upgrade: replicas of two releases on one market."""

import os
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from basepoint_runtime.events.runs import RunTriggered
from basepoint_runtime.wire.codec import encode
from tests.runtime.newer_tally import NewerTriggered
from tests.support.market import eventually

OLD, NEW = (
    [sys.executable, str(Path(__file__).with_name(name))] for name in ("tally.py", "newer_tally.py")
)
TOPIC = RunTriggered.topic.name


def in_a_new_schema(market):
    return encode(NewerTriggered(source="new", urgent=True))


def naming_a_new_blob(market):
    digest = market.within(lambda ctx: ctx.blobs.put(NewerTriggered(source="x", urgent=True)))
    return encode(NewerTriggered(source="new", reason=f"blob {digest}"))


@pytest.mark.parametrize(
    "newer", [in_a_new_schema, pytest.param(naming_a_new_blob, marks=pytest.mark.long)]
)
def test_an_old_replica_handles_what_it_can_read_and_leaves_the_rest_in_order(open_market, newer):
    with open_market() as market:
        market.query("CREATE TABLE tally (source text, received_at timestamptz, n serial)")
        market.start("tally", command=OLD)
        subprocess.run([*NEW, "setup"], env=os.environ | market.variables, check=True)

        def handled():
            return [source for (source,) in market.query("SELECT source FROM tally ORDER BY n")]

        def readiness():
            return httpx.get(f"http://127.0.0.1:{market.services.health_ports['tally']}/readyz")

        market.send_raw(TOPIC, b"an outsider's garbage")
        market.send_raw(TOPIC, encode(NewerTriggered(source="plain")))
        market.send_raw(TOPIC, newer(market))
        market.send_raw(TOPIC, encode(NewerTriggered(source="after")))
        eventually(lambda: "needs the newer release" in readiness().text)
        assert (readiness().status_code, handled()) == (503, ["plain"])

        market.services.start("tally#2", command=NEW)
        eventually(lambda: len(handled()) == 3)
        assert handled() == ["plain", "new", "after"]
        assert market.query("SELECT payload FROM runtime.dead_letters") == [
            (b"an outsider's garbage",)
        ]
