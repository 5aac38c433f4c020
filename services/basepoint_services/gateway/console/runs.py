"""The runs of a day, and one run's base points, constraints and save case."""

from typing import Annotated

from fastapi import Query, Response

from basepoint.analysis.explain_resource import explain_resource
from basepoint.analysis.study import Study
from basepoint.analysis.suggestion_plan import suggestion_plan
from basepoint.market.values import MAX_NAME_LENGTH
from basepoint_runtime.archive import Archive
from basepoint_services.gateway.console.lanes import DISPLAYS, STUDIES, read_in_lane
from basepoint_services.gateway.console.responses import as_json, staff_router
from basepoint_services.gateway.console.run_lookup import RUN_SUMMARIES, NamedRun, solved_run
from basepoint_services.gateway.console.study_bytes import GZIP_MEDIA_TYPE, study_bytes
from basepoint_services.gateway.spans import AskedSpan
from basepoint_services.gateway.state import TheGateway

# A name may hold any printable character, so it is a parameter and not a part of the path.
AskedName = Annotated[str, Query(min_length=1, max_length=MAX_NAME_LENGTH)]

# PostgreSQL writes the JSON of these rows, which may be many thousands.
_BASE_POINTS = """
    SELECT coalesce(json_agg(b ORDER BY resource), '[]')::text AS body
    FROM api.base_points b WHERE sequence = :sequence"""
_CONSTRAINTS = """
    SELECT coalesce(json_agg(c ORDER BY name), '[]')::text AS body
    FROM api.constraints c WHERE sequence = :sequence"""

router = staff_router("/v1/console/runs")


@router.get("")
async def runs(span: AskedSpan, gateway: TheGateway) -> Response:
    sql = f"{RUN_SUMMARIES} WHERE time >= :start AND time < :end ORDER BY sequence DESC"
    return as_json(await gateway.rows(sql, **span._asdict()))


@router.get("/{run_id}")
async def summary(run: NamedRun) -> Response:
    return as_json(run)


@router.get("/{run_id}/base-points")
async def base_points(run: NamedRun, gateway: TheGateway) -> Response:
    (row,) = await gateway.rows(_BASE_POINTS, sequence=run["sequence"])
    return Response(row["body"], media_type="application/json")


@router.get("/{run_id}/constraints")
async def constraints(run: NamedRun, gateway: TheGateway) -> Response:
    (row,) = await gateway.rows(_CONSTRAINTS, sequence=run["sequence"])
    return Response(row["body"], media_type="application/json")


@router.get("/{run_id}/resource")
async def resource(run: NamedRun, name: AskedName, gateway: TheGateway) -> Response:
    def explained() -> Response:
        case, result, _, _ = solved_run(gateway, run["run_id"])
        why = explain_resource(case, result, name)
        given = next(each for each in case.resources if each.name == name)
        outcome = next(each for each in result.resources if each.name == name)
        limits = given.dispatch_limits
        return as_json({"why": why, "given": given, "outcome": outcome, "dispatch_limits": limits})

    return await DISPLAYS.run(explained)


@router.get("/{run_id}/constraint")
async def constraint(run: NamedRun, name: AskedName, gateway: TheGateway) -> Response:
    def explained() -> Response:
        case, result, _, _ = solved_run(gateway, run["run_id"])
        plan = suggestion_plan(case, result, name)
        outcome = next(each for each in result.constraints if each.name == name)
        return as_json({"plan": plan, "outcome": outcome})

    return await DISPLAYS.run(explained)


@router.get("/{run_id}/case")
async def save_case(run: NamedRun, gateway: TheGateway) -> Response:
    """Gzipped. A run that failed in the solver has one too."""

    def packed() -> bytes:
        archived = read_in_lane(gateway, lambda db: Archive(db).load(run["run_id"]))
        return study_bytes(Study(case=archived.case))

    return Response(await STUDIES.run(packed), media_type=GZIP_MEDIA_TYPE)
