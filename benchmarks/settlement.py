"""Settlement's speed: `basepoint spp` on days of 1,000 points, and an interval at 19,000 buses."""

import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from basepoint.market.calendar import local
from basepoint.reference.points import SettlementPoints
from basepoint_cli.local.servers import EmbeddedPostgres
from tests.support.market import running_market
from tests.support.settlement import Settlement

START = datetime(2026, 7, 15, 5, tzinfo=UTC)
HEADER = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n"
POINTS, BUSES, REPEATS = 1_000, 19_000, 3


def reports(days: int) -> list[str]:
    """The rows of each run, from one before the first midnight to one after the last."""
    generator = np.random.default_rng(7)
    runs = []
    for number in range(-1, 288 * days + 1):
        at = START + timedelta(seconds=300 * number + int(generator.integers(8, 25)))
        stamp = f"{local(at):%m/%d/%Y %H:%M:%S}"
        lmps = generator.normal(35, 20, POINTS).tolist()
        runs.append("".join(f"{stamp},N,NODE_{n}_RN,{lmp:.2f}\n" for n, lmp in enumerate(lmps)))
    return runs


def time_command(path: Path, days: int) -> float:
    """The median seconds of the whole command, with its start-up."""
    output, timings = path.with_name("spp.csv"), []
    for _ in range(REPEATS):
        began = time.perf_counter()
        command = [sys.executable, "-m", "basepoint_cli", "spp", str(path), "-o", str(output)]
        subprocess.run(command, check=True, capture_output=True)
        timings.append(time.perf_counter() - began)
    if output.read_bytes().count(b"\n") != 96 * days * POINTS + 1:
        raise SystemExit(f"{path.name}: the command did not give every price")
    return statistics.median(timings)


def texas_size_points() -> SettlementPoints:
    buses = [f"BUS_{number}" for number in range(BUSES)]
    return SettlementPoints.model_validate(
        {
            "resource_nodes": [{"name": f"RN_{n}", "bus": buses[n * 19]} for n in range(POINTS)],
            "load_zones": [{"name": f"LZ_{n}", "buses": buses[n::4]} for n in range(4)],
            "hubs": [
                {
                    "name": f"HB_{n}",
                    "hub_buses": [
                        {"name": buses[b], "buses": buses[b : b + 5]}
                        for b in range(n * 5, BUSES, 400)
                    ],
                }
                for n in range(4)
            ],
            "voltage_levels": [
                {"station": f"S{n // 4}", "voltage_kv": 138 + n % 4, "buses": buses[n : n + 2]}
                for n in range(0, BUSES, 2)
            ],
        }
    )


def time_interval(folder: Path) -> float:
    """The running service: from the end of an interval's last run to its prices on the topic."""
    points, generator = texas_size_points(), np.random.default_rng(7)
    buses = [bus for level in points.voltage_levels for bus in level.buses]
    (folder / "postgres").mkdir()
    with (
        EmbeddedPostgres(folder / "postgres") as postgres,
        running_market(postgres.url(), folder, "spp-calculator", start=START) as market,
    ):
        spp, timings = Settlement(market, START), []
        spp.define(points)
        for number in range(3 * REPEATS + 1):
            lmps = dict(zip(buses, generator.uniform(1, 60, BUSES).tolist(), strict=True))
            run = spp.run(300 * number - 288, 0, lmps=lmps, de_energised=buses[::50])
            began = time.perf_counter()
            market.send(run)
            if number and number % 3 == 0:
                market.advance_to(spp.at(300 * number))
                timings.append(time.perf_counter() - began)
        if sum(len(page.prices) for page in spp.posted()) != REPEATS * len(points.types()):
            raise SystemExit("the service did not post every price")
    return statistics.median(timings)


def report(name: str, taken_s: float, target_s: float) -> bool:
    met = taken_s < target_s
    verdict = "met" if met else "MISSED"
    print(f"{name:44} {taken_s:6.2f} s; target {target_s:.1f} s {verdict}")
    return met


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, day = Path(name), reports(1)
        (folder / "day.csv").write_text(HEADER + "".join(day))
        (folder / "ten.csv").write_text(HEADER + "".join(reports(10)))
        with zipfile.ZipFile(folder / "day.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for number, rows in enumerate(day):
                archive.writestr(f"{number}.csv", HEADER + rows)
        one = time_command(folder / "day.csv", 1)
        met = [
            report("A day of 1,000 points, 290,000 rows", one, 2),
            report("The same as a zip of 290 reports", time_command(folder / "day.zip", 1), 2),
            report("Ten days", time_command(folder / "ten.csv", 10), 10 * one),
            report("A live interval at 19,000 buses", time_interval(folder), 1),
        ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
