"""Settlement's speed: `basepoint spp` on days of 1,000 points, and an interval at 19,000 buses.

`--year LAYOUT` measures instead the peak memory for a year of 1,000 points, which takes minutes and
10 GB of disk.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from basepoint.market.calendar import local
from basepoint.reference.points import SettlementPoints
from basepoint_cli.local.servers import EmbeddedPostgres
from tests.support.market import running_market
from tests.support.settlement import Settlement

START = datetime(2026, 7, 15, 5, tzinfo=UTC)
HEADER = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n"
POINTS, BUSES, REPEATS = 1_000, 19_000, 3
NODES = [f"NODE_{number}_RN" for number in range(POINTS)]
HUBS = ["HB_HOUSTON", "HB_NORTH", "HB_PAN", "HB_SOUTH", "HB_WEST"]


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


def days_of_runs(days: int, points: list[str]) -> Iterator[Any]:
    """A table for each day, and one of a single run at either end."""
    generator = np.random.default_rng(7)
    for runs in ([-1], *(range(288 * day, 288 * (day + 1)) for day in range(days)), [288 * days]):
        seconds = 300 * np.array(runs) + generator.integers(8, 25, len(runs))
        walls = [local(START + timedelta(seconds=each)) for each in seconds.tolist()]
        run_of, point_of = np.divmod(np.arange(len(runs) * len(points)), len(points))
        columns = [
            pa.array([f"{wall:%m/%d/%Y %H:%M:%S}" for wall in walls]).take(run_of),
            pa.array(["NY"[wall.fold] for wall in walls]).take(run_of),
            pa.array(points).take(point_of),
            generator.integers(-2_000, 9_000, len(run_of)) / 100,
        ]
        yield pa.table(columns, HEADER.strip().split(","))


def write_days(folder: Path, layout: str, days: int, points: list[str]) -> None:
    """Daily files are named so that they are read out of order."""
    folder.mkdir()
    tables = days_of_runs(days, points)
    if layout == "one-parquet":
        first = next(tables)
        with pyarrow.parquet.ParquetWriter(folder / "all.parquet", first.schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table)
        return
    for number, table in enumerate(tables):
        path = folder / ("all.csv" if layout == "one-csv" else f"{str(number)[::-1]}.csv")
        with path.open("ab") as file:
            file.write(b"" if file.tell() else HEADER.encode())
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(table, file, options)


def cost_of_days(folder: Path, layout: str, days: int, points: list[str]) -> tuple[float, float]:
    """The whole command's CPU seconds and peak GB. Linux reports no less than this process's."""
    source, output = folder / f"{layout}-{days}-{len(points)}", folder / "spp.csv"
    write_days(source, layout, days, points)
    command = [sys.executable, "-m", "basepoint_cli", "spp", str(source), "-o", str(output)]
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    if status:
        raise SystemExit(f"{source.name}: the command failed")
    with output.open("rb") as file:
        lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 24), b""))
    if lines != 96 * days * len({*points, *["HB_HUBAVG"] * (points == HUBS)}) + 1:
        raise SystemExit(f"{source.name}: the command did not give every price")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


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


def report(name: str, taken: float, target: float, unit: str = "s") -> bool:
    met = taken < target
    verdict = "met" if met else "MISSED"
    print(f"{name:44} {taken:6.2f} {unit}; target {target:.1f} {unit} {verdict}")
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", choices=["daily-csv", "one-csv", "one-parquet"])
    if layout := parser.parse_args().year:
        with tempfile.TemporaryDirectory() as name:
            cpu_s, peak_gb = cost_of_days(Path(name), layout, 365, NODES)
        sys.exit(0 if report(f"A year of 1,000 points, {cpu_s:.0f} CPU s", peak_gb, 1, "GB") else 1)
    with tempfile.TemporaryDirectory() as name:
        folder, day = Path(name), reports(1)
        (folder / "day.csv").write_text(HEADER + "".join(day))
        (folder / "ten.csv").write_text(HEADER + "".join(reports(10)))
        with zipfile.ZipFile(folder / "day.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for number, rows in enumerate(day):
                archive.writestr(f"{number}.csv", HEADER + rows)
        one = time_command(folder / "day.csv", 1)
        hubs_s, _ = cost_of_days(folder, "one-csv", 430, HUBS)
        daily_s, _ = cost_of_days(folder, "daily-csv", 430, HUBS)
        met = [
            report("14 months of five hubs, 620,000 rows", hubs_s, 3, "CPU s"),
            report("The same in 432 daily files", daily_s, 3, "CPU s"),
            report("A day of 1,000 points, 290,000 rows", one, 2),
            report("The same as a zip of 290 reports", time_command(folder / "day.zip", 1), 2),
            report("Ten days", time_command(folder / "ten.csv", 10), 10 * one),
            report("A live interval at 19,000 buses", time_interval(folder), 1),
        ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
