"""Manual overrides, with their reasons and resource-specific impacts (Protocols 6.5.7.3(5)(c))."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.analysis.what_if import without_overrides
from basepoint.clearing.certificate import TOLERANCE
from basepoint.formats.files.spreadsheet import Sheet
from basepoint_cli.reports.parts import WITH_RUNS, Part, queried, replays, sheet
from basepoint_cli.reports.spans import Span

# The controls by which a person changes what SCED would have done.
_CONTROLS = """
    SELECT time, actor, control, target, old, new, reason FROM api.audit
    WHERE accepted AND time >= :start AND time < :end AND control IN (
        'override-limits', 'demand-offset', 'deploy-reserve', 'publish-switch', 'hold-timer',
        'abort-run', 'designate', 'suspend')
    ORDER BY time, number"""

# The control behind an override may be older than the span, and the next may share a run's time.
_OVERRIDDEN = sa.text(f"""{WITH_RUNS}
    SELECT r.hours, r.time, r.run_id, resource, qse, a.actor, a.reason, a.time AS since,
           ldl, hdl, ldl_override, hdl_override, base_point_mw, lmp
    FROM runs r JOIN api.base_points b USING (sequence)
    LEFT JOIN LATERAL (
        SELECT actor, reason, time FROM api.audit
        WHERE accepted AND control = 'override-limits' AND target = b.resource
          AND time <= r.time + interval '1 minute' AND new <> 'null'
          AND (new::json ->> 'hdl')::float8 IS NOT DISTINCT FROM b.hdl_override
          AND (new::json ->> 'ldl')::float8 IS NOT DISTINCT FROM b.ldl_override
        ORDER BY time <= r.time DESC, number DESC LIMIT 1) AS a ON true
    WHERE hdl_override IS NOT NULL OR ldl_override IS NOT NULL
    ORDER BY sequence, resource COLLATE "C"
    """)
_IMPACTS = ("runs_overridden", "runs_moved", "raised_mwh", "lowered_mwh")


async def _overrides(db: AsyncConnection, span: Span) -> list[Sheet]:
    found = await db.execute(_OVERRIDDEN, span._asdict())
    header = [*list(found.keys())[1:], "base_point_without_mw", "lmp_without"]
    overridden = {(row.run_id, row.resource): row for row in found}
    hours = {row.run_id: row.hours for row in overridden.values()}
    rows: list[list[Any]] = []
    impacts: dict[tuple[str, str], dict[str, float]] = {}
    async for run in replays(db, hours, without_overrides):
        for actual, without in zip(run.published.resources, run.without.resources, strict=True):
            row = overridden.get((run.run_id, actual.name))
            if row:
                rows.append([*row[1:], without.base_point_mw, without.lmp])
            moved_mw = actual.base_point_mw - without.base_point_mw
            if (moved := abs(moved_mw) > TOLERANCE) or row:
                total = impacts.setdefault((actual.name, actual.qse), dict.fromkeys(_IMPACTS, 0))
                total["runs_overridden"] += row is not None
                total["runs_moved"] += moved
                total["raised_mwh" if moved_mw > 0 else "lowered_mwh"] += abs(moved_mw) * run.hours
    totals = ([*key, *(total[name] for name in _IMPACTS)] for key, total in sorted(impacts.items()))
    return [
        sheet("overrides", header, rows),
        sheet("impacts", ("resource", "qse", *_IMPACTS), totals),
    ]


PARTS = [queried("controls", _CONTROLS), Part(("overrides", "impacts"), _overrides)]
