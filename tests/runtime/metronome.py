"""A service for testing leases: its timer records a beat, and freezes mid-beat when told to."""

import os
import signal

import sqlalchemy as sa

from basepoint_runtime.runner import run_service
from basepoint_runtime.service import Service

service = Service("metronome", tick_s=0.1)


@service.every_tick()
async def beat(ctx):
    me = {"pid": os.getpid()}
    frozen = bool(await ctx.db.scalar(sa.text("SELECT count(*) FROM doomed WHERE pid = :pid"), me))
    await ctx.db.execute(
        sa.text("INSERT INTO beats (pid, frozen) VALUES (:pid, :f)"), me | {"f": frozen}
    )
    if frozen:
        os.kill(os.getpid(), signal.SIGSTOP)


if __name__ == "__main__":
    run_service(service)
