"""Events of a run, made up for tests of one stage."""

from datetime import timedelta

from basepoint_runtime.events.runs import RunHeader
from tests.support.market import START


def header(sequence, time=START, **fields):
    return RunHeader(
        run_id=f"{time:%Y%m%dT%H%M%SZ}",
        sequence=sequence,
        time=time,
        deadline=time + timedelta(seconds=60),
        **fields,
    )
