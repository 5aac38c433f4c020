"""Setting a message aside, and sending it again."""

from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.errors import InputError
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition, DeadLetter
from basepoint_runtime.store.tables import dead_letters, inbox, outbox

_QUOTED_BYTES = 512 << 10


async def set_aside(ctx: Context, topic: str, event_id: str, payload: bytes, reason: str) -> None:
    row = dead_letters.insert().values(
        service=ctx.service,
        topic=topic,
        event_id=event_id,
        payload=payload,
        reason=reason,
        received_at=ctx.received_at,
    )
    number = (await ctx.db.execute(row.returning(dead_letters.c.number))).scalar_one()
    ctx.emit(
        DeadLetter(
            number=number,
            service=ctx.service,
            source_topic=topic,
            reason=reason,
            payload=payload[:_QUOTED_BYTES],
        )
    )
    alarm = Condition(
        kind="dead_letter", subject=f"{ctx.service} on {topic}", message=f"No. {number}: {reason}"
    )
    if topic != "alarms.reports":  # an alarm about an alarm could go round for ever
        ctx.alarm("dead letters", [alarm], one_off=True)


async def close(db: AsyncConnection, number: int) -> sa.Row[Any]:
    waiting = (dead_letters.c.number == number) & dead_letters.c.closed_at.is_(None)
    mark = dead_letters.update().where(waiting).values(closed_at=sa.func.clock_timestamp())
    letter = (await db.execute(mark.returning(dead_letters))).one_or_none()
    if letter is None:
        raise InputError(f"dead letter {number} does not exist, or was sent again or dismissed")
    return letter


async def send_again(db: AsyncConnection, number: int) -> None:
    """Put a dead letter back on its topic, for the service that set it aside and no other."""
    letter = await close(db, number)
    claim = {"service": letter.service, "topic": letter.topic, "event_id": letter.event_id}
    await db.execute(inbox.delete().filter_by(**claim))
    headers = {"for-service": letter.service, "dead-letter": str(number)}
    await db.execute(
        outbox.insert().values(**claim, type="", payload=letter.payload, headers=headers)
    )


async def first_received(ctx: Context, topic: str, payload: bytes) -> datetime | None:
    """When a dead letter first came. Only our own table is believed, not a header."""
    same = sa.select(sa.func.min(dead_letters.c.received_at)).where(
        dead_letters.c.service == ctx.service,
        dead_letters.c.topic == topic,
        dead_letters.c.payload == payload,
        dead_letters.c.closed_at > sa.func.clock_timestamp() - timedelta(hours=1),
    )
    received_at: datetime | None = await ctx.db.scalar(same)
    return received_at
