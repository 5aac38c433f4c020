"""Prices over time and over the map, and why one is what it is."""

from datetime import timedelta
from functools import lru_cache
from typing import Annotated

from fastapi import Query, Response

from basepoint.analysis.explain_price import explain_price
from basepoint.market.calendar import SCED_INTERVAL, SETTLEMENT_INTERVAL, floor_time
from basepoint.reference.points import PointType
from basepoint_console.host import Host, TheHost
from basepoint_console.responses import as_json, staff_router
from basepoint_console.run_lookup import NamedRun, run_holdings, solved_run
from basepoint_console.runs import AskedName
from basepoint_console.work_queues import DISPLAYS, read_on_thread
from basepoint_runtime.events.postings import Projection
from basepoint_runtime.store.blobs import Blobs

_HUBS_AND_ZONES = [
    kind.value for kind in PointType if kind not in (PointType.RESOURCE_NODE, PointType.NET_METER)
]
_LAMBDAS = """
    SELECT time, system_lambda AS price FROM api.runs
    WHERE status = 'completed' AND time >= :start AND sequence <= :sequence ORDER BY sequence"""
_LMPS = """
    SELECT settlement_point AS name, point_type AS type,
           array_agg(time ORDER BY sequence) AS times, array_agg(lmp ORDER BY sequence) AS prices
    FROM api.point_lmp_revisions
    WHERE latest AND time >= :start AND sequence <= :sequence AND point_type = ANY(:types)
    GROUP BY 1, 2 ORDER BY 1"""
_SETTLED = """
    SELECT settlement_point AS name, array_agg(interval_start ORDER BY interval_start) AS times,
           array_agg(price::float8 ORDER BY interval_start) AS prices,
           array_agg(revision ORDER BY interval_start) AS revisions
    FROM api.settlement_prices
    WHERE interval_start >= :start AND interval_start <= :end AND point_type = ANY(:types)
    GROUP BY 1 ORDER BY 1"""
# A run's look-ahead comes a little after it. Until then the one before it stands in.
_PROJECTED = """
    SELECT time, projection FROM api.runs
    WHERE projection IS NOT NULL AND sequence <= :sequence AND time > :since
    ORDER BY sequence DESC LIMIT 1"""

router = staff_router("/v1/console/runs/{run_id}")


@lru_cache(maxsize=4)
def _projection(host: Host, digest: str) -> Projection:
    return read_on_thread(host, lambda db: Blobs(db).get(Projection, digest))


@router.get("/prices")
async def prices(
    run: NamedRun, host: TheHost, hours: Annotated[int, Query(ge=1, le=25)] = 3
) -> Response:
    """Lambda, hubs and zones for some hours up to a run, and that run's look-ahead."""
    start = floor_time(run["time"] - timedelta(hours=hours), SETTLEMENT_INTERVAL)
    upto = {"start": start, "sequence": run["sequence"]}
    points = await host.rows(_LMPS, types=_HUBS_AND_ZONES, **upto)
    look_ahead = None
    since = run["time"] - 2 * SCED_INTERVAL
    if found := await host.rows(_PROJECTED, sequence=run["sequence"], since=since):
        ahead = await DISPLAYS.run(lambda: _projection(host, found[0]["projection"]))
        lmps = {each["name"]: ahead.lmps.get(each["name"], ()) for each in points}
        look_ahead = {"times": ahead.times, "system_lambda": ahead.system_lambda, "lmps": lmps}
        look_ahead["run_time"] = found[0]["time"]
    settled = await host.rows(_SETTLED, start=start, end=run["time"], types=_HUBS_AND_ZONES)
    return as_json(
        {
            "lambdas": await host.rows(_LAMBDAS, **upto),
            "points": points,
            "settled": settled,
            "settlement_interval_s": SETTLEMENT_INTERVAL.total_seconds(),
            "look_ahead": look_ahead,
        }
    )


@router.get("/buses")
async def buses(run: NamedRun, host: TheHost) -> Response:
    """Each bus's LMP as solved, with its place on the latest scan's map where it has one."""
    sql = "SELECT array_agg(bus) AS names, array_agg(x) AS x, array_agg(y) AS y FROM api.buses"
    (drawn,) = await host.rows(sql)

    def listed() -> Response:
        solved = solved_run(host, run["run_id"])
        lmps = solved.result.lmps
        x, y = (dict(zip(drawn["names"] or (), drawn[axis] or (), strict=True)) for axis in "xy")
        return as_json(
            {
                "system_lambda": solved.result.system_lambda,
                "names": list(lmps),
                "lmps": list(lmps.values()),
                "x": list(map(x.get, lmps)),
                "y": list(map(y.get, lmps)),
                "points": list(solved.points.types()),
            }
        )

    return await DISPLAYS.run(listed)


@router.get("/price")
async def why_this_price(run: NamedRun, name: AskedName, host: TheHost) -> Response:
    def explained() -> Response:
        case, result, points, de_energised = solved_run(host, run["run_id"])
        holdings = run_holdings(host, run["run_id"])
        return as_json(explain_price(case, result, name, points, de_energised, holdings))

    return await DISPLAYS.run(explained)
