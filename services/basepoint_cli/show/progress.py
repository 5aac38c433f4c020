"""A search's progress, on standard error."""

import sys

from basepoint.solver.budget import Progress

STOPPED = {
    "time_limit": "the time limit was reached, so this is the best schedule found so far",
    "interrupted": "it was interrupted, so this is the best schedule found so far",
}


def show_progress(progress: Progress) -> None:
    gap = "" if progress.gap is None else f", gap {max(progress.gap, 0.0):.3%}"
    print(f"{progress.seconds:7.1f} s  {progress.stage}{gap}", file=sys.stderr, flush=True)
