"""`basepoint cct` from files to findings: 12 months by 500 pairs on ACTIVSg2000, by each method.

The grid is by Birchfield, Xu, Gegner, Shetye and Overbye (CC BY 4.0). Its 40 owners, its peaks
and its outages are made up from a seed. The pairs are its most heavily loaded ones.
"""

import csv
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from basepoint.formats.files.spreadsheet import csv_bytes
from basepoint.formats.grids.grid_file import read_grid
from basepoint.network.contingencies import all_contingencies
from basepoint.network.dc_model import DcModel
from basepoint.network.screening import Screen
from tests.network.grids import PUBLIC

GRID = PUBLIC / "case_ACTIVSg2000.m"
MONTHS, PAIRS, OWNERS, OUTAGES_A_MONTH, TARGET_S = 12, 500, 40, 30, 30


def write_inputs(folder: Path) -> list[str]:
    rng, grid = np.random.default_rng(8), read_grid(GRID)
    screen = Screen(DcModel(grid), all_contingencies(grid, generators=False))
    loadings = screen.scan(np.array([unit.output_mw for unit in grid.generators]), near=0.3)
    months = [f"2027-{month:02}" for month in range(1, MONTHS + 1)]
    elements = [each.name for each in (*grid.branches, *grid.generators)]
    tables = {
        "owners": (
            ["generator", "owner"],
            [[unit.name, f"OWNER_{rng.integers(OWNERS)}"] for unit in grid.generators],
        ),
        "pairs": (["contingency", "element", "reverse"], [e.monitored for e in loadings[:PAIRS]]),
        "peaks": (["month", "load_mw"], [[m, int(rng.integers(48_000, 70_000))] for m in months]),
        "outages": (
            ["element", "start"],
            [[str(name), m] for m in months for name in rng.choice(elements, OUTAGES_A_MONTH)],
        ),
    }
    for name, (header, rows) in tables.items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(header, rows))
    return [f"--{name}={folder / name}.csv" for name in tables]


def cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def time_method(method: str, inputs: list[str], output: Path) -> bool:
    command = [sys.executable, "-m", "basepoint_cli", "cct", str(GRID), *inputs]
    began, used_s = time.perf_counter(), cpu_s()
    subprocess.run([*command, "--method", method, "--output", str(output)], check=True)
    taken_s, used_s = time.perf_counter() - began, cpu_s() - used_s
    with output.open() as file:
        verdicts = [row["competitive"] for row in csv.DictReader(file)]
    met = taken_s < TARGET_S and len(verdicts) == MONTHS * PAIRS
    print(
        f"{method:11} {len(verdicts):,} findings, {verdicts.count('true'):,} competitive: "
        f"{taken_s:.1f} s ({used_s:.1f} s of CPU); target {TARGET_S} s {'met' if met else 'MISSED'}"
    )
    return met


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        inputs, output = write_inputs(Path(name)), Path(name) / "findings.csv"
        met = [time_method(each, inputs, output) for each in ("nprr520", "nprr469", "nodal-2007")]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
