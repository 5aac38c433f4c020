"""Offers over HTTP at a steady rate, to a whole market in real time, while SCED runs.

Each request is sent when it is due, whatever became of those before it, and is timed from then.
"""

import argparse
import asyncio
import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from time import monotonic

import numpy as np
import psutil

from basepoint.market.calendar import HOUR, floor_time
from basepoint_cli.local.servers import EmbeddedPostgres
from basepoint_cli.local.services import EMBEDDED_BROKER_SETTINGS
from basepoint_services import SERVICES
from basepoint_services.simulator.setup import qse_names
from benchmarks.verdict import judged
from tests.support.gateway import caller
from tests.support.market import eventually, running_market

TARGET_P99_S = 0.5
TARGET_BESIDE_FLOOD_S = 3  # ERCOT's, for any reply
QSES = [f"LOAD{number}" for number in range(20)]
RESOURCES = [f"UNIT{number}" for number in range(600)]
RUN_EVERY_S = 10
COMPLETED = "SELECT count(*) FROM api.runs WHERE status = 'completed'"


def offer(number, start):
    """Ten points for four hours. Each differs from the last for its resource, and replaces it."""
    end = (start + 4 * HOUR).isoformat()
    return {
        "kind": "energy_offer",
        "resource": RESOURCES[number % len(RESOURCES)],
        "external_id": str(number),
        "start": start.isoformat(),
        "end": end,
        "expires": end,
        "fuel_mix": [{"fip_percent": 100, "fop_percent": 0}],
        "curves": [{"points": [[20 * n, 3 * n + number % 9973 / 100] for n in range(1, 11)]}],
    }


def request(path, token, body):
    content = json.dumps(body)
    head = f"POST {path} HTTP/1.1\r\nHost: market\r\nAuthorization: Bearer {token}\r\n"
    return f"{head}Content-Length: {len(content)}\r\n\r\n{content}".encode()


async def send_all(port, schedule):
    """(seconds, status, body) for each (due, request). Plain sockets spare the CPU."""
    idle, began = [], monotonic()

    async def send(due_s, data):
        reader, writer = idle.pop() if idle else await asyncio.open_connection("127.0.0.1", port)
        writer.write(data)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(head.split(b"content-length: ")[1].split()[0]))
        idle.append((reader, writer))
        return monotonic() - began - due_s, int(head.split()[1]), body

    sending = []
    for due_s, data in schedule:
        await asyncio.sleep(began + due_s - monotonic())
        sending.append(asyncio.create_task(send(due_s, data)))
    answers = await asyncio.gather(*sending)
    for _, writer in idle:
        writer.close()
    return answers


def sent(port, schedule):
    return asyncio.run(send_all(port, schedule))


def cpu_s(market):
    children = market.services.children.items()
    return {name: sum(psutil.Process(c.process.pid).cpu_times()[:2]) for name, c in children}


def prepared(market):
    """A warm market with its resources registered: the supervisor, and the QSEs' tokens."""
    supervisor = caller(market, "benchmark", roles=["supervisor"])
    tokens = [caller(market, qse, qse=qse).token for qse in QSES]
    resources = [{"name": name, "qse": QSES[n % len(QSES)]} for n, name in enumerate(RESOURCES)]
    reference = {"qses": [{"name": qse} for qse in QSES], "resources": resources}
    body = {"reference": reference, "reason": "benchmark"}
    supervisor.post("/v1/controls/load-reference", json=body).raise_for_status()
    eventually(lambda: market.query("SELECT 1 FROM api.ems WHERE scan_time IS NOT NULL"))
    eventually(lambda: market.query("SELECT 1 FROM api.submissions LIMIT 1"))
    booked = (
        "SELECT 1 FROM api.hour_books WHERE booked_at > (SELECT min(received) FROM api.replies)"
    )
    eventually(lambda: market.query(booked))
    market.settle()
    supervisor.post("/v1/controls/run-now", json={"reason": "warm-up"}).raise_for_status()
    eventually(lambda: market.query(COMPLETED)[0][0])
    market.settle()
    return supervisor, tokens


def measure_flood(market, count):
    """One QSE posts all at once, while another posts ten times a second for five seconds."""
    (_, tokens), start = prepared(market), floor_time(datetime.now(UTC), HOUR) + 3 * HOUR
    port = int(market.variables["BASEPOINT_GATEWAY_PORT"])

    def posts(qse, times_s):
        return [
            (due_s, request("/v1/submissions", tokens[qse], offer(n * len(QSES) + qse, start)))
            for n, due_s in enumerate(times_s)
        ]

    with ProcessPoolExecutor(1, get_context("spawn")) as flooder:  # so as not to slow the timing
        flooder.submit(sent, port, []).result()
        flooding = flooder.submit(sent, port, posts(0, [0] * count))
        other, flood = sent(port, posts(1, np.arange(50) / 10)), flooding.result()
    statuses = dict(Counter(status for _, status, _ in flood))
    print(f"{count:,} posts at once: {statuses}, the last after {max(flood)[0]:.1f} s")
    p50, worst = np.percentile([answer[0] for answer in other], [50, 100])
    met = worst < TARGET_BESIDE_FLOOD_S and all(b'"ACCEPTED"' in body for *_, body in other)
    figures = f"another QSE's reply time: median {p50:.3f} s, worst {worst:.3f} s"
    return judged(figures, f"{TARGET_BESIDE_FLOOD_S} s", met)


def measure(market, rate, seconds):
    supervisor, tokens = prepared(market)
    count, start = rate * seconds, floor_time(datetime.now(UTC), HOUR) + 3 * HOUR
    port = int(market.variables["BASEPOINT_GATEWAY_PORT"])
    offers = [
        (n / rate, request("/v1/submissions", tokens[n % len(QSES)], offer(n, start)))
        for n in range(count)
    ]
    run_now = request("/v1/controls/run-now", supervisor.token, {"reason": "benchmark"})
    runs = [(due_s, run_now) for due_s in range(1, seconds, RUN_EVERY_S)]

    async def both():
        return await asyncio.gather(send_all(port, offers), send_all(port, runs))

    runs_before, cpu_before = market.query(COMPLETED)[0][0], cpu_s(market)
    answers, _ = asyncio.run(both())
    used_s = {name: after - cpu_before[name] for name, after in cpu_s(market).items()}
    completed = market.query(COMPLETED)[0][0] - runs_before

    market.settle()
    labels = "SELECT {} FROM api.{} WHERE qse = ANY(:qses)"
    stored = market.query(labels.format("external_id, status", "submissions"), qses=QSES)
    whole = sorted(stored) == sorted((str(n), "ACCEPTED") for n in range(count))
    standing = market.query(labels.format("submission ->> 'external_id'", "book"), qses=QSES)
    latest = {int(label) for (label,) in standing} == set(range(count)[-len(RESOURCES) :])
    accepted = sum(status == 200 and b'"ACCEPTED"' in body for _, status, body in answers)
    p50, p99, worst = np.percentile([answer[0] for answer in answers], [50, 99, 100])

    print(f"{count:,} offers at {rate} a second, from {len(QSES)} QSEs; {completed} SCED runs")
    print(f"answered and accepted: {accepted:,}")
    print(f"each stored once: {whole}; each resource's last one in force: {latest}")
    for name in ("gateway", "mi-validation"):
        print(f"CPU of {name}: {1000 * used_s[name] / count:.2f} ms an offer")
    met = accepted == count and whole and latest and completed > 0 and p99 < TARGET_P99_S
    figures = f"reply time: median {p50:.3f} s, p99 {p99:.3f} s, worst {worst:.3f} s"
    return judged(figures, f"{TARGET_P99_S} s with none lost", met)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=100, help="offers a second")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--flood", type=int, help="instead, this many posts at once from one QSE")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home, EmbeddedPostgres(Path(home)) as postgres:
        qses = [*QSES, *qse_names(0, None)]
        with running_market(
            postgres.url(),
            Path(home),
            *SERVICES,
            start=None,
            variables=EMBEDDED_BROKER_SETTINGS,
            qses=qses,
        ) as market:
            if options.flood:
                met = measure_flood(market, options.flood)
            else:
                met = measure(market, options.rate, options.seconds)
    sys.exit(not met)


if __name__ == "__main__":
    main()
