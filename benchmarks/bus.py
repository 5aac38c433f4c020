"""From a trigger to base points at the EMS, with every market service a process, in real time.

python -m benchmarks.bus [RUNS]

Each run follows a fresh scan, and starts when the work of the run before it is done.
"""

import asyncio
import sys
import tempfile
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from time import perf_counter

import numpy as np
from aiokafka import AIOKafkaConsumer, TopicPartition

from basepoint.market.calendar import HOUR
from basepoint.reference.points import SettlementPoints
from basepoint_cli.local.servers import EmbeddedPostgres
from basepoint_runtime.events.ems import BasePoints
from basepoint_runtime.events.runs import RunTriggered
from basepoint_runtime.events.settlement import definition_pages
from basepoint_runtime.wire.codec import decode, encode
from basepoint_services import MARKET_SERVICES
from benchmarks.cases import texas_like
from benchmarks.verdict import judged
from tests.support.feed import book_offers, scan_events, table_events
from tests.support.market import eventually, running_market

# Grid, constraints, and the target for p99 in seconds.
SIZES = (("ACTIVSg2000", 60, 1.0), ("ACTIVSg10k", 200, 3.0))
STAGES = {
    "RunRequested": "trigger",
    "SnapshotTaken": "ems-adapter",
    "OffersReady": "proxy-offer",
    "CaseReady": "cct",
    "RunSolved": "sced-engine",
    "RunEnded": "trigger",
    "BasePoints": "ems-adapter",
}
SIZE = """
    SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND (
        relnamespace::regnamespace::text IN ('archiver', 'spp_calculator') OR relname = 'blobs')"""


def points_of(case):
    buses = case.bus_names()
    return SettlementPoints(
        resource_nodes=[
            {"name": f"RN_{bus}", "bus": bus} for bus in sorted({r.bus for r in case.resources})
        ],
        load_zones=[{"name": f"LZ_{number}", "buses": buses[number::4]} for number in range(4)],
        hubs=[
            {"name": f"HB_{n}", "hub_buses": [{"name": b, "buses": [b]} for b in buses[n:400:4]]}
            for n in range(4)
        ],
    )


def drifted(case, rng):
    """The next scan: every output, load and flow has moved a little."""
    return case.model_copy(
        update={
            "demand_mw": case.demand_mw + rng.normal(0, 100),
            "buses": [
                b.model_copy(update={"load_mw": b.load_mw * rng.normal(1, 0.01)})
                for b in case.buses
            ],
            "resources": [
                r.model_copy(
                    update={"telemetered_mw": r.telemetered_mw + round(rng.normal(0, 0.5), 1)}
                )
                for r in case.resources
            ],
        }
    )


async def listen(market):
    consumer = AIOKafkaConsumer(
        bootstrap_servers=market.settings.kafka_servers,
        auto_offset_reset="earliest",
        fetch_max_wait_ms=20,
    )
    consumer.assign([TopicPartition(market.settings.topic_prefix + BasePoints.topic.name, 0)])
    await consumer.start()
    return consumer


async def time_run(market, consumer, source):
    """Seconds until the last page of base points, and the run's id."""
    while await consumer.getmany(timeout_ms=50):  # those of a timer's run
        pass
    began, trigger = perf_counter(), encode(RunTriggered(source=source))
    await market.node.broker.publish(
        trigger, market.settings.topic_prefix + RunTriggered.topic.name
    )
    async with asyncio.timeout(60):
        while (page := decode((await consumer.getone()).value, BasePoints.topic)).page < page.pages:
            pass
    return perf_counter() - began, page.run_id


def start_services(market):
    """The embedded broker polls for a fetch, so its delay and its CPU follow the fetch's wait."""
    for name in MARKET_SERVICES:
        wait_ms = "30" if name in STAGES.values() else "500"
        market.services.start(name, {"BASEPOINT_KAFKA_FETCH_WAIT_MS": wait_ms})
    market.services.wait_until_ready()


def measure(market, case, runs):
    rng, now = np.random.default_rng(0), datetime.now(UTC)
    market.send(
        *table_events(case), *definition_pages(points_of(case), now), *scan_events(case, now)
    )
    eventually(lambda: market.query("SELECT 1 FROM api.hour_books"))
    market.settle()
    for time in (now, now + HOUR):
        book_offers(market, case, time)
    consumer, samples = market.wait(listen(market)), []
    for number in range(-2, runs):
        if number == 0:
            before = market.query(SIZE)[0][0], market.query("SELECT count(*) FROM api.runs")[0][0]
        market.send(*scan_events(drifted(case, rng), datetime.now(UTC)))
        eventually(
            lambda: market.query("SELECT 1 FROM api.runs HAVING max(time) < now() - interval '1 s'")
        )
        samples.append(market.wait(time_run(market, consumer, f"benchmark {number}")))
        market.settle()
    market.wait(consumer.stop())
    count = market.query("SELECT count(*) FROM api.runs")[0][0] - before[1]
    return samples[2:], float(market.query(SIZE)[0][0] - before[0]) / count


def stage_seconds(market, run_id):
    """From each stage's commit to the next one's, so that a stage includes its hop."""
    sql = """
        SELECT type, min(created_at) FROM runtime.outbox
        WHERE position(convert_to(:id, 'UTF8') IN substring(payload FOR 80)) > 0 GROUP BY type"""
    at = dict(market.query(sql, id=run_id))
    return [(at[after] - at[before]).total_seconds() for before, after in pairwise(STAGES)]


def main(runs=100):
    met = []
    for grid, constraints, target_s in SIZES:
        case = texas_like(1200, constraints, grid)
        qses = sorted({each.qse for each in case.resources})
        with (
            tempfile.TemporaryDirectory() as folder,
            EmbeddedPostgres(logs := Path(folder)) as postgres,
            running_market(postgres.url(), logs, start=None, qses=qses) as market,
        ):
            start_services(market)
            samples, bytes_a_run = measure(market, case, runs)
            stages = np.median([stage_seconds(market, run_id) for _, run_id in samples], axis=0)
            ((binding,),) = market.query(
                "SELECT count(*) FROM api.constraints WHERE binding AND run_id = :id",
                id=samples[-1][1],
            )
        p50, p99, worst = np.percentile([seconds for seconds, _ in samples], [50, 99, 100])
        size = f"{len(case.buses):,} buses, {constraints} constraints ({binding} binding)"
        print(f"\n1,200 resources, {size}, {runs} runs")
        for name, seconds in zip(list(STAGES.values())[1:], stages, strict=True):
            print(f"  {name:<26}{1000 * seconds:6.0f} ms")
        print(f"  {'into and out of the bus':<26}{1000 * (p50 - stages.sum()):6.0f} ms")
        print(f"  the archive grows by {bytes_a_run / 1e6:.2f} MB a run")
        figures = f"  p50 {p50:.2f} s, p99 {p99:.2f} s, worst {worst:.2f} s"
        met.append(judged(figures, f"{target_s:g} s", p99 < target_s))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
