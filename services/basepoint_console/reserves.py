"""MCPCs over time, a run's awards and states of charge, and why an MCPC is what it is."""

from datetime import timedelta
from typing import Annotated

from fastapi import Query, Response

from basepoint.analysis.awards import products_of, resource_awards, service_totals
from basepoint.analysis.explain_mcpc import explain_mcpc
from basepoint_console.host import TheHost
from basepoint_console.responses import as_json, staff_router
from basepoint_console.run_lookup import NamedRun, run_holdings, solved_run
from basepoint_console.runs import AskedName
from basepoint_console.work_queues import DISPLAYS

_MCPCS = """
    SELECT service, array_agg(r.time ORDER BY r.sequence) AS times,
           array_agg(mcpc ORDER BY r.sequence) AS prices
    FROM api.mcpcs m JOIN api.runs r USING (run_id)
    WHERE m.time >= :start AND r.sequence <= :sequence GROUP BY 1"""

router = staff_router("/v1/console/runs/{run_id}")


@router.get("/mcpcs")
async def mcpcs(
    run: NamedRun, host: TheHost, hours: Annotated[int, Query(ge=1, le=25)] = 3
) -> Response:
    start = run["time"] - timedelta(hours=hours)
    return as_json(await host.rows(_MCPCS, start=start, sequence=run["sequence"]))


@router.get("/awards")
async def awards(run: NamedRun, host: TheHost) -> Response:
    def listed() -> Response:
        case, result, _, _ = solved_run(host, run["run_id"])
        rows = resource_awards(result, case)
        return as_json(
            {
                "services": [each._asdict() for each in service_totals(result)],
                "products": products_of(rows),
                "resources": [each._asdict() for each in rows],
            }
        )

    return await DISPLAYS.run(listed)


@router.get("/mcpc")
async def why_this_mcpc(run: NamedRun, name: AskedName, host: TheHost) -> Response:
    def explained() -> Response:
        case, result, _, _ = solved_run(host, run["run_id"])
        return as_json(explain_mcpc(case, result, name, run_holdings(host, run["run_id"])))

    return await DISPLAYS.run(explained)
