"""The complete intervals that an input touches. Each is revised if it then differs."""

from datetime import datetime

import sqlalchemy as sa

from basepoint.market.calendar import SETTLEMENT_INTERVAL, floor_time
from basepoint_runtime.context import Context
from basepoint_services.spp_calculator.tables import runs

_MARK = sa.text("""
    INSERT INTO spp_calculator.stale_intervals (interval_start, reason)
    SELECT start, :reason
    FROM spp_calculator.progress,
         generate_series(:first, least(open_from, :until), interval '15 minutes') AS start
    WHERE start < least(open_from, :until)
    ON CONFLICT DO NOTHING""")


async def mark(ctx: Context, since: datetime, until: datetime | None, reason: str) -> None:
    """Mark the complete intervals that overlap a span, which may have no end."""
    earliest = await ctx.db.scalar(sa.select(sa.func.min(runs.c.time)))
    if earliest is not None:
        first = floor_time(max(since, earliest), SETTLEMENT_INTERVAL)
        await ctx.db.execute(_MARK, {"first": first, "until": until, "reason": reason})


async def mark_interval(ctx: Context, start: datetime, reason: str) -> None:
    await mark(ctx, start, start + SETTLEMENT_INTERVAL, reason)


async def mark_while_run_holds(ctx: Context, time: datetime, reason: str) -> None:
    following = await ctx.db.scalar(sa.select(sa.func.min(runs.c.time)).where(runs.c.time > time))
    await mark(ctx, time, following, reason)
