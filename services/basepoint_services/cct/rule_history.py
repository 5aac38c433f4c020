"""The rules over time, kept from their postings."""

import json

import sqlalchemy as sa

from basepoint.market.rules.history import RuleChange, RulesHistory, read_changes
from basepoint_runtime.context import Context
from basepoint_runtime.events.reference import RulesPosted
from basepoint_services.cct.tables import rule_changes


async def keep_rule_change(ctx: Context, posted: RulesPosted) -> None:
    changes = json.dumps(read_changes(posted.changes))
    await ctx.db.execute(rule_changes.insert().values(effective=posted.effective, changes=changes))
    await rule_history(ctx)  # a change that the rules cannot take is refused now, not at each use


async def rule_history(ctx: Context) -> RulesHistory:
    rows = await ctx.db.execute(sa.select(rule_changes).order_by(rule_changes.c.number))
    return RulesHistory(RuleChange(row.effective, json.loads(row.changes)) for row in rows)
