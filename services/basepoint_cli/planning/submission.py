"""Sending a day's study to a running market, and waiting to hear that it was taken."""

import asyncio
from typing import Any

import sqlalchemy as sa
from aiokafka.errors import KafkaError

from basepoint.competitiveness.planning.study import PlanningStudy
from basepoint.errors import BasepointError, InputError
from basepoint_cli.database import plain_database_errors
from basepoint_runtime.events.competitiveness import DailyStudySent, study_pages
from basepoint_runtime.node import Node
from basepoint_runtime.settings import Settings

PATIENCE_S = 60
_POLL_S = 0.2
_LAST = sa.text("SELECT coalesce(max(study), 0) FROM api.daily_studies")
_TAKEN = sa.text("SELECT * FROM api.daily_studies WHERE study_id = :study_id AND study > :last")


def submit_study(study: PlanningStudy) -> None:
    pages, settings = study_pages(study), Settings.from_environment()
    with plain_database_errors():
        row = asyncio.run(_send(pages, settings))
    if row.state == "refused":
        raise InputError(f"the market refused the study: {row.message}")
    found = f"{row.competitive} of {row.pairs} pairs are competitive"
    if row.state == "testing":
        found = f"{row.tested} of {row.pairs} pairs are tested so far"
    print(f"Study {row.study} for {row.day} is {row.state}: {found}.")
    print("Runs use its list once an operator gives the control approve-daily-list.")


async def _send(pages: list[DailyStudySent], settings: Settings) -> sa.Row[Any]:
    node = Node("cct-command", settings)
    try:
        async with node:
            last = (await _first(node, _LAST) or [0])[0]
            await node.send(*pages)
            for _ in range(int(PATIENCE_S / _POLL_S)):
                if row := await _first(node, _TAKEN, study_id=pages[0].study_id, last=last):
                    return row
                await asyncio.sleep(_POLL_S)
    except KafkaError as error:
        await node.close()
        raise BasepointError(f"BASEPOINT_KAFKA_SERVERS: {error}") from None
    raise BasepointError(
        f"the cct service has not taken the study in {PATIENCE_S} s; is it running?"
    )


async def _first(node: Node, query: sa.TextClause, **values: Any) -> sa.Row[Any] | None:
    async with node.engine.connect() as db:
        return (await db.execute(query, values)).first()
