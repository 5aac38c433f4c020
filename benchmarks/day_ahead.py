"""The DAM on a day of ERCOT's size: to a gap of 0.1% within 5 minutes and 4 GB.

python -m benchmarks.day_ahead [SCALExHOURS ...]

A scale is a share of the counts, with the same MW: a smaller one has fewer and larger units.
Each size runs in a process of its own. Times are CPU seconds of the clearing alone, and the peak
memory includes the day itself.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import process_time

import numpy as np

from basepoint.day_ahead.clearing import clear
from benchmarks.days import ercot_like
from benchmarks.verdict import judged

SIZES, GAP, TARGET_S, TARGET_GB = ("1x6", "1x12", "1x24"), 0.001, 300, 4
TIME_LIMIT_S = 900  # what the specification allows


def measure(size):
    scale, _, hours = size.partition("x")
    day = ercot_like(float(scale), int(hours or 24))
    began = process_time()
    result = clear(day, gap=GAP, time_limit_s=TIME_LIMIT_S)
    seconds = process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_gb = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    binding = sum(np.count_nonzero(each.shadow_price) for each in result.constraints)
    gap = np.inf if result.gap is None else result.gap
    figures = (
        f"{day.hours} hours, {len(day.resources):,} resources: {seconds:.0f} s, {peak_gb:.2f} GB, "
        f"gap {gap:.3%}, {len(result.constraints):,} limits, "
        f"{binding / day.hours:.0f} binding an hour"
    )
    return figures, bool(gap <= GAP and seconds <= TARGET_S and peak_gb <= TARGET_GB)


def main(sizes):
    verdicts = []
    for size in sizes:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            figures, met = process.submit(measure, size).result()
        verdicts.append(judged(figures, f"{GAP:.1%} in {TARGET_S} s and {TARGET_GB} GB", met))
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:] or SIZES))
