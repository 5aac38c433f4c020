"""In real time, one replica of a service leads: it holds the lease, and runs the timer."""

import asyncio
import contextlib
import logging
import os
import socket
from uuid import uuid4

import sqlalchemy as sa

from basepoint_runtime.events.operations import Condition
from basepoint_runtime.node import Node
from basepoint_runtime.observability import LEADER
from basepoint_runtime.service import TimerHandler
from basepoint_runtime.store.database import will_pass

log = logging.getLogger("basepoint")

LEASE_S = 3
_AFTER_FAULT_S = 2.0
_WHILE_SIMULATED_S = 15.0  # ticks come as events, and there is nothing to do here
# The lease is taken in the same transaction as the work, so the work commits only under it.
_LEAD = sa.text(f"""
    INSERT INTO runtime.leases AS held
    VALUES (:service, :holder, 1, clock_timestamp() + interval '{LEASE_S} seconds')
    ON CONFLICT (service) DO UPDATE
    SET holder = excluded.holder, expires_at = excluded.expires_at,
        epoch = held.epoch + (held.holder <> excluded.holder)::int
    WHERE held.holder = excluded.holder OR held.expires_at < clock_timestamp()
    RETURNING epoch""")


async def run_timer(node: Node, handler: TimerHandler, tick_s: float) -> None:
    lease = {
        "service": node.name,
        "holder": f"{socket.gethostname()}/{os.getpid()}/{uuid4().hex[:8]}",
    }
    alarmed = True  # an earlier leader may have left an alarm
    while True:
        try:
            async with node.transaction() as ctx:
                leading = await ctx.db.scalar(_LEAD, lease) is not None
                if leading and not ctx.simulated:
                    await handler(ctx)
                    if alarmed:
                        ctx.alarm(f"{node.name} timer", [])
            LEADER.set(leading)
            alarmed = not leading or ctx.simulated
            await asyncio.sleep(_WHILE_SIMULATED_S if ctx.simulated else tick_s)
        except Exception as error:
            LEADER.set(0)
            passing = will_pass(error) or isinstance(error, OSError)
            log.warning("the timer failed: %r", error, exc_info=not passing)
            if not passing:
                await _alarm(node, error)
                alarmed = True
            await asyncio.sleep(tick_s if passing else _AFTER_FAULT_S)


async def _alarm(node: Node, error: Exception) -> None:
    fault = Condition(
        kind="timer_failed", subject=node.name, message=repr(error), severity="critical"
    )
    with contextlib.suppress(Exception):  # the log has it, and the next tick tries again
        async with node.transaction() as ctx:
            ctx.alarm(f"{node.name} timer", [fault])
