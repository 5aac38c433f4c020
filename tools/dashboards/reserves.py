"""Ancillary Services and storage. It is empty under an edition that clears energy alone."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from tools.dashboards.panels import LAST_RUN, MW, board, chart, figure, rows, run_age

MCPC, MWH = "suffix: $/MW/h", "suffix: MWh"


def dashboard() -> Dashboard:
    return board(
        "reserves",
        "Reserves and storage",
        run_age(),
        figure(
            "Highest MCPC", MCPC, f"SELECT max(mcpc) FROM api.mcpcs WHERE sequence = {LAST_RUN}"
        ).decimals(2),
        figure(
            "Short of the plan",
            MW,
            f"""SELECT sum(greatest(plan_mw - awarded_mw, 0)) FROM api.mcpcs
            WHERE sequence = {LAST_RUN}""",
            red_from=1,
        ).decimals(0),
        figure(
            "Energy in storage",
            MWH,
            f"SELECT sum(soc_mwh) FROM api.base_points WHERE sequence = {LAST_RUN}",
        ).decimals(0),
        chart(
            "MCPCs of each run",
            MCPC,
            """SELECT time, service AS metric, mcpc FROM api.mcpcs
            WHERE $__timeFilter(time) ORDER BY time, sequence""",
        ),
        chart(
            "15-minute MCPCs, with their adders",
            MCPC,
            """SELECT interval_start AS time, service AS metric, mcpc::float8
            FROM api.interval_mcpcs WHERE latest AND $__timeFilter(interval_start) ORDER BY 1""",
        ),
        chart(
            "Reserves awarded",
            MW,
            """SELECT time, service AS metric, awarded_mw FROM api.mcpcs
            WHERE $__timeFilter(time) ORDER BY time, sequence""",
        ),
        chart(
            "Storage's base points, negative while it charges",
            MW,
            """SELECT time, sum(base_point_mw) AS "Storage" FROM api.base_points
            WHERE category = 'storage' AND $__timeFilter(time)
            GROUP BY time, sequence ORDER BY time, sequence""",
        ),
        rows(
            "Awards of the last run",
            f"""SELECT resource AS "Resource", qse AS "QSE", category AS "Category",
                   product AS "Product", award_mw AS "Award", capability_mw AS "Capability"
            FROM api.awards WHERE sequence = {LAST_RUN} ORDER BY award_mw DESC""",
            width=12,
        ).decimals(1),
        rows(
            "Storage in the last run",
            f"""SELECT resource AS "Resource", base_point_mw AS "Base point", lmp AS "LMP",
                   min_soc_mwh AS "Least MWh", soc_mwh AS "Charge MWh", max_soc_mwh AS "Most MWh",
                   binding_limit AS "Held by"
            FROM api.base_points WHERE sequence = {LAST_RUN} AND category = 'storage'
            ORDER BY resource""",
            width=12,
        ).decimals(1),
        rows(
            "Projected MCPCs, not binding",
            """SELECT time AS "For", service AS "Service", mcpc AS "MCPC" FROM api.projected_mcpcs
            WHERE sequence = (
                SELECT max(sequence) FROM api.runs
                WHERE projection IS NOT NULL AND $__timeFilter(time))
            ORDER BY time, service""",
        ).decimals(2),
    )
