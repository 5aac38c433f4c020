"""Alarms, what the controls have put in force, and the audit trail."""

from typing import Annotated

from fastapi import Path, Query, Response

from basepoint_console.host import TheHost
from basepoint_console.responses import as_json, query_as_json, staff_router

Newest = Annotated[int, Query(ge=1, le=10_000, description="How many of the newest")]

_ALARMS = """
    (SELECT * FROM api.alarms WHERE cleared_at IS NULL)
    UNION ALL
    (SELECT * FROM api.alarms WHERE cleared_at IS NOT NULL ORDER BY number DESC LIMIT :newest)
    ORDER BY number DESC"""
# A load of reference data has a value of megabytes. The view has it whole.
_AUDIT = """
    SELECT number, time, actor, control, reason, accepted, target, message,
           left(old, 2000) AS old, left(new, 2000) AS new,
           greatest(length(old), length(new)) > 2000 AS shortened
    FROM api.audit ORDER BY number DESC LIMIT :newest"""
_IN_FORCE = {
    "overrides": "SELECT * FROM api.overrides ORDER BY resource",
    "deployments": "SELECT * FROM api.reserve_deployments ORDER BY resource",
    "designations": """
        SELECT d.* FROM api.designations d, api.clock WHERE end_time > market_time ORDER BY 1""",
    "suspensions": """
        SELECT s.* FROM api.suspensions s, api.clock WHERE end_time > market_time ORDER BY 1""",
    "daily_studies": """
        SELECT * FROM api.daily_studies ORDER BY state = 'held' DESC, study DESC LIMIT 10""",
    "rule_changes": """
        SELECT number, effective, changes FROM api.rules ORDER BY number DESC LIMIT 20""",
}
_FINDINGS = """
    SELECT pair, competitive, reasons, import_eci, export_eci, pivotal_entities
    FROM api.daily_findings WHERE study = :study"""

router = staff_router("/v1/console")


@router.get("/alarms")
async def alarms(host: TheHost, newest: Newest = 500) -> Response:
    """All that stand, and the newest that have cleared."""
    return as_json(await host.rows(_ALARMS, newest=newest))


@router.get("/audit")
async def audit(host: TheHost, newest: Newest = 500) -> Response:
    return as_json(await host.rows(_AUDIT, newest=newest))


@router.get("/in-force")
async def in_force(host: TheHost) -> Response:
    return as_json({name: await host.rows(sql) for name, sql in _IN_FORCE.items()})


@router.get("/daily-studies/{study}")
async def daily_findings(study: Annotated[int, Path(ge=1, lt=2**63)], host: TheHost) -> Response:
    return await query_as_json(host, _FINDINGS, "pair", study=study)
