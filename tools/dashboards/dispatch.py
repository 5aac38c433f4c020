"""Dispatch, and the operator's summary of base points (FR59)."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from tools.dashboards.panels import LAST_RUN, MW, board, chart, choice, figure, rows, run_age


def dashboard() -> Dashboard:
    resources = f"SELECT resource FROM api.base_points WHERE sequence = {LAST_RUN} ORDER BY 1"
    return board(
        "dispatch",
        "Dispatch and base points",
        run_age(),
        figure("Demand", MW, f"SELECT demand_mw FROM api.runs WHERE sequence = {LAST_RUN}"),
        figure(
            "Room below HDL",
            MW,
            f"""SELECT sum(greatest(coalesce(hdl_override, hdl) - base_point_mw, 0)) AS room
            FROM api.base_points WHERE sequence = {LAST_RUN} AND status LIKE 'ON%'""",
        ),
        figure(
            "Shortfall",
            MW,
            f"SELECT shortfall_mw FROM api.runs WHERE sequence = {LAST_RUN}",
            red_from=0.05,
        ),
        rows(
            "Base point summary, MW",
            f"""SELECT resource AS "Resource", qse AS "QSE", status AS "Status",
                   base_point_mw AS "Base point", telemetered_mw AS "Telemetered",
                   hsl AS "HSL", hasl AS "HASL", hdl AS "HDL", ldl AS "LDL", lasl AS "LASL",
                   lsl AS "LSL", coalesce(upper(binding_limit), 'no') AS "Binding",
                   hdl_override AS "HDL override", ldl_override AS "LDL override",
                   parameter_violation AS "Violation", lmp AS "LMP"
            FROM api.base_points WHERE sequence = {LAST_RUN} ORDER BY resource""",
            height=16,
        ).decimals(2),
        chart(
            "Base points by category",
            MW,
            """SELECT time, category AS metric, sum(base_point_mw) AS mw FROM api.base_points
            WHERE $__timeFilter(time) GROUP BY sequence, time, category ORDER BY time""",
        ),
        chart(
            "The chosen resource",
            MW,
            """SELECT time, base_point_mw AS "Base point", telemetered_mw AS "Telemetered",
                   coalesce(hdl_override, hdl) AS "HDL", coalesce(ldl_override, ldl) AS "LDL"
            FROM api.base_points
            WHERE resource = ${resource:sqlstring} AND $__timeFilter(time) ORDER BY time""",
        ),
        chart(
            "Demand, shortfall and surplus",
            MW,
            """SELECT time, demand_mw AS "Demand", demand_offset_mw AS "Operator's offset",
                   shortfall_mw AS "Shortfall", surplus_mw AS "Surplus"
            FROM api.runs WHERE status = 'completed' AND $__timeFilter(time) ORDER BY time""",
        ),
        rows(
            "Overrides in effect",
            """SELECT resource AS "Resource", ldl AS "LDL", hdl AS "HDL", since AS "Since"
            FROM api.overrides ORDER BY since DESC""",
            width=12,
            height=9,
        ),
        variables=(choice("resource", "Resource", resources),),
    )
