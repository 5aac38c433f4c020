"""How long a run takes when the working replica of one of its services dies or freezes.

Two replicas of one service at a time, in real time. The fault comes first, and a trigger at once.
"""

import signal
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from time import perf_counter

from basepoint_cli.local.servers import EmbeddedPostgres
from basepoint_cli.local.services import EMBEDDED_BROKER_SETTINGS
from basepoint_runtime.events.runs import RunTriggered
from benchmarks.verdict import judged
from tests.faults.scenario import working_replicas
from tests.support.cases import worked
from tests.support.feed import book_offers, scan_events, table_events
from tests.support.market import eventually, running_market

TARGET_S = 10
PATH = ("trigger", "ems-adapter", "proxy-offer", "cct", "sced-engine")
DISPATCHED = "SELECT count(*) FROM api.dispatches"
CASE = worked("load-pocket")


def idle(market):
    return market.query("SELECT 1 FROM api.trigger WHERE running IS NULL AND NOT rerun_waiting")


def run_once(market):
    before = market.query(DISPATCHED)
    market.wait(market.node.send(RunTriggered(source="benchmark")))
    eventually(lambda: market.query(DISPATCHED) != before)


def seconds_to_recover(market, service, fault):
    book_offers(market, CASE, datetime.now(UTC))
    market.send(*scan_events(CASE, datetime.now(UTC)))
    victim = working_replicas(market, lambda: run_once(market))[service]
    process, began = market.services.children[victim].process, perf_counter()
    process.send_signal(fault)
    # The engine's replicas share the runs, so run until one has met the victim.
    for _ in range(6 if service == "sced-engine" else 1):
        run_once(market)
        if (seconds := perf_counter() - began) > 5:
            break
    market.kill(victim)
    market.start(victim)
    eventually(lambda: idle(market))
    return seconds


def main():
    worst_s = 0.0
    with (
        tempfile.TemporaryDirectory() as folder,
        EmbeddedPostgres(logs := Path(folder)) as postgres,
        running_market(
            postgres.url(), logs, *PATH, start=None, variables=EMBEDDED_BROKER_SETTINGS
        ) as market,
    ):
        market.send(*table_events(CASE), *scan_events(CASE, datetime.now(UTC)))
        for service in PATH:
            market.start(f"{service}#2")
            faults = (signal.SIGKILL, signal.SIGSTOP)
            killed, frozen = (seconds_to_recover(market, service, each) for each in faults)
            print(f"{service:<13} killed {killed:4.1f} s   frozen {frozen:4.1f} s", flush=True)
            worst_s = max(worst_s, killed, frozen)
    return judged(f"worst {worst_s:.1f} s", f"{TARGET_S} s", worst_s <= TARGET_S)


if __name__ == "__main__":
    sys.exit(not main())
