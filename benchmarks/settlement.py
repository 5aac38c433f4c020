"""Settlement's speed: `basepoint spp` on days of 1,000 points, and an interval at 19,000 buses."""

import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from basepoint.market.calendar import local
from basepoint.settlement.intervals import RunLmps, settle
from basepoint.settlement.lmps import PointModel, point_lmps
from basepoint.settlement.points import SettlementPoints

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


def time_command(path: Path, days: int) -> tuple[float, float]:
    """The best wall and CPU seconds of the whole command, with its start-up."""
    output, timings = path.with_name("spp.csv"), []
    for _ in range(REPEATS):
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        command = [sys.executable, "-m", "basepoint_cli", "spp", str(path), "-o", str(output)]
        subprocess.run(command, check=True, capture_output=True)
        wall_s, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
        timings.append((wall_s, sum(after[:2]) - sum(before[:2])))
    if output.read_bytes().count(b"\n") != 96 * days * POINTS + 1:
        raise SystemExit(f"{path.name}: the command did not give every price")
    return min(wall for wall, _ in timings), min(cpu for _, cpu in timings)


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


def time_interval() -> tuple[float, float]:
    """Definitions to arrays, four runs from bus LMPs, and the interval's prices with traces."""
    points, generator = texas_size_points(), np.random.default_rng(7)
    buses = [bus for level in points.voltage_levels for bus in level.buses]
    lmps, loads = (
        dict(zip(buses, generator.uniform(1, 60, BUSES).tolist(), strict=True)) for _ in range(2)
    )
    base_points = [(f"G{n}", buses[n * 19], 50.0) for n in range(POINTS)]
    began, cpu_began = time.perf_counter(), time.process_time()
    model = PointModel(points)
    runs = [
        RunLmps(
            run_id=str(number),
            time=START + timedelta(seconds=300 * number - 288),
            points=point_lmps(
                model, lmps, loads, 30, de_energised=buses[::50], base_points=base_points
            ),
        )
        for number in range(4)
    ]
    interval = settle(START, runs)
    if interval is None or len(interval.prices) != len(model.types):
        raise SystemExit("the interval lacks prices")
    return time.perf_counter() - began, time.process_time() - cpu_began


def report(name: str, timing: tuple[float, float], target_s: float) -> bool:
    met = timing[0] < target_s
    verdict = "met" if met else "MISSED"
    print(f"{name:44} {timing[0]:6.2f} s ({timing[1]:.2f} s CPU); {target_s:.1f} s {verdict}")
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
            report("Ten days", time_command(folder / "ten.csv", 10), 10 * one[0]),
            report("An interval of four runs at 19,000 buses", time_interval(), 1),
        ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
