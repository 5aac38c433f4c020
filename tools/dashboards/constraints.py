"""Constraints and mitigation."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from tools.dashboards.panels import LAST_RUN, MW, PRICE, board, chart, choice, figure, rows, run_age


def _count(view: str, condition: str) -> str:
    return f"SELECT count(*) FROM api.{view} WHERE sequence = {LAST_RUN} AND {condition}"


def dashboard() -> Dashboard:
    names = """
        SELECT name FROM api.constraints WHERE $__timeFilter(time)
        GROUP BY name ORDER BY max(shadow_price) DESC, name"""
    return board(
        "constraints",
        "Constraints and mitigation",
        run_age(),
        figure("Binding constraints", "none", _count("constraints", "binding")),
        figure("Violated", "none", _count("constraints", "violation_mw >= 0.05"), red_from=1),
        figure("Mitigated resources", "none", _count("base_points", "mitigated")),
        rows(
            "Constraints of the last run",
            f"""SELECT name AS "Constraint", contingency AS "Contingency",
                   shadow_price AS "Shadow price", max_shadow_price AS "Maximum",
                   flow_mw AS "Flow MW", limit_mw AS "Limit MW", violation_mw AS "Violation MW",
                   competitive AS "Competitive", eci AS "ECI",
                   array_to_string(reasons, ', ') AS "Reasons",
                   array_to_string(pivotal_entities, ', ') AS "Pivotal owners"
            FROM api.constraints WHERE sequence = {LAST_RUN} ORDER BY shadow_price DESC, name""",
        ).decimals(2),
        chart(
            "Shadow prices",
            PRICE,
            """SELECT r.time, n.name AS metric, coalesce(c.shadow_price, 0) AS shadow_price
            FROM api.runs r
            CROSS JOIN (
                SELECT DISTINCT name FROM api.constraints WHERE binding AND $__timeFilter(time)) n
            LEFT JOIN api.constraints c ON (c.sequence, c.name) = (r.sequence, n.name)
            WHERE r.status = 'completed' AND $__timeFilter(r.time) ORDER BY r.time""",
        ),
        chart(
            "Flow on the chosen constraint",
            MW,
            """SELECT time, flow_mw AS "Flow", limit_mw AS "Limit" FROM api.constraints
            WHERE name = ${constraint:sqlstring} AND $__timeFilter(time) ORDER BY time""",
        ),
        chart(
            "Resources subject to mitigation, and mitigated",
            "none",
            """SELECT time, count(*) FILTER (WHERE subject_to_mitigation) AS "Subject",
                   count(*) FILTER (WHERE mitigated) AS "Mitigated"
            FROM api.base_points WHERE $__timeFilter(time) GROUP BY sequence, time ORDER BY time""",
        ),
        rows(
            "Subject to mitigation in the last run",
            f"""SELECT resource AS "Resource", entity AS "Owner", mitigated AS "Mitigated",
                   base_point_mw AS "Base point", reference_lmp AS "Reference LMP", lmp AS "LMP"
            FROM api.base_points WHERE sequence = {LAST_RUN} AND subject_to_mitigation
            ORDER BY mitigated DESC, resource""",
            width=12,
            height=9,
        ).decimals(2),
        variables=(choice("constraint", "Constraint", names),),
    )
