"""A small service for testing the runtime: it records each trigger, and fails when told to."""

import time

import sqlalchemy as sa

from basepoint.errors import InputError
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.runs import RunTriggered
from basepoint_runtime.runner import run_service
from basepoint_runtime.service import Service

service = Service("tally")
failures_left = {"flaky": 2}


@service.on_several(RunTriggered)
async def record_all(events):
    for ctx, event in events:
        await record(ctx, event)


async def record(ctx, event):
    await ctx.db.execute(
        sa.text("INSERT INTO tally VALUES (:source, :at)"),
        {"source": event.source, "at": ctx.received_at},
    )
    ctx.alarm("tally", [Condition(kind="seen", subject=event.source, message="")])
    if event.reason.startswith("blob "):
        await ctx.blobs.get(RunTriggered, event.reason.split()[1])
    if event.reason == "refuse":
        raise InputError("told to refuse")
    if event.reason == "crash" and not await ctx.db.scalar(sa.text("SELECT count(*) FROM mended")):
        raise KeyError("told to crash")
    if failures_left.get(event.reason):
        failures_left[event.reason] -= 1
        raise OSError("told to fail for now")
    if event.reason.startswith("work "):
        await ctx.compute(time.sleep, float(event.reason.split()[1]))


if __name__ == "__main__":
    run_service(service)
