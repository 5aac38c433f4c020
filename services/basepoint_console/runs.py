"""The runs of a day, and one run's base points, constraints and save case."""

from typing import Annotated

from fastapi import Query, Response

from basepoint.analysis.explain_resource import explain_resource
from basepoint.analysis.study import Study
from basepoint.analysis.suggestion_plan import suggestion_plan
from basepoint.market.values import MAX_NAME_LENGTH
from basepoint_console.host import TheHost
from basepoint_console.responses import as_json, query_as_json, staff_router
from basepoint_console.run_lookup import RUN_SUMMARIES, NamedRun, run_holdings, solved_run
from basepoint_console.study_bytes import GZIP_MEDIA_TYPE, study_bytes
from basepoint_console.work_queues import DISPLAYS, STUDIES, read_on_thread
from basepoint_runtime.archive import Archive

# A name may hold any printable character, so it is a parameter and not a part of the path.
AskedName = Annotated[str, Query(min_length=1, max_length=MAX_NAME_LENGTH)]

router = staff_router("/v1/console/runs")


@router.get("")
async def runs(
    host: TheHost,
    day: Annotated[str | None, Query(max_length=40)] = None,
    start: Annotated[str | None, Query(alias="from", max_length=60)] = None,
    end: Annotated[str | None, Query(alias="to", max_length=60)] = None,
) -> Response:
    span = await host.span(day, start, end)
    sql = f"{RUN_SUMMARIES} WHERE time >= :start AND time < :end ORDER BY sequence DESC"
    return as_json(await host.rows(sql, **span._asdict()))


@router.get("/{run_id}")
async def summary(run: NamedRun) -> Response:
    return as_json(run)


@router.get("/{run_id}/base-points")
async def base_points(run: NamedRun, host: TheHost) -> Response:
    sql = "SELECT * FROM api.base_points WHERE sequence = :sequence"
    return await query_as_json(host, sql, "resource", sequence=run["sequence"])


@router.get("/{run_id}/constraints")
async def constraints(run: NamedRun, host: TheHost) -> Response:
    sql = "SELECT * FROM api.constraints WHERE sequence = :sequence"
    return await query_as_json(host, sql, "name", sequence=run["sequence"])


@router.get("/{run_id}/resource")
async def resource(run: NamedRun, name: AskedName, host: TheHost) -> Response:
    def explained() -> Response:
        case, result, _, _ = solved_run(host, run["run_id"])
        why = explain_resource(case, result, name, run_holdings(host, run["run_id"]))
        given = next(each for each in case.resources if each.name == name)
        outcome = next(each for each in result.resources if each.name == name)
        limits = given.dispatch_limits
        return as_json({"why": why, "given": given, "outcome": outcome, "dispatch_limits": limits})

    return await DISPLAYS.run(explained)


@router.get("/{run_id}/constraint")
async def constraint(run: NamedRun, name: AskedName, host: TheHost) -> Response:
    def explained() -> Response:
        case, result, _, _ = solved_run(host, run["run_id"])
        plan = suggestion_plan(case, result, name)
        outcome = next(each for each in result.constraints if each.name == name)
        return as_json({"plan": plan, "outcome": outcome})

    return await DISPLAYS.run(explained)


@router.get("/{run_id}/case")
async def save_case(run: NamedRun, host: TheHost) -> Response:
    """Gzipped. A run that failed in the solver has one too."""

    def packed() -> bytes:
        archived = read_on_thread(host, lambda db: Archive(db).load(run["run_id"]))
        return study_bytes(Study(case=archived.case))

    return Response(await STUDIES.run(packed), media_type=GZIP_MEDIA_TYPE)
