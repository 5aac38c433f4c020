"""The tables about constraints (Protocols 3.19.4(6) and 6.5.7.3(5)(c))."""

from basepoint.clearing.certificate import TOLERANCE
from basepoint_cli.reports.parts import WITH_RUNS, queried

_BINDING = "runs r JOIN api.constraints c USING (sequence) WHERE c.binding"

DESIGNATIONS = [
    queried(
        "designations",
        f"""{WITH_RUNS}
        SELECT r.time, r.run_id, name AS constraint, contingency, element,
               CASE WHEN competitive THEN 'competitive' ELSE 'non-competitive' END AS designation,
               shadow_price, eci, reasons
        FROM {_BINDING} ORDER BY sequence, name COLLATE "C"
        """,
    )
]

SECURITY = [
    queried(
        "constraints",
        f"""{WITH_RUNS}
        SELECT name AS constraint, contingency, element, from_station, to_station,
               count(*) AS runs_binding,
               count(*) FILTER (WHERE NOT competitive) AS runs_non_competitive,
               count(*) FILTER (WHERE violation_mw > {TOLERANCE}) AS runs_violated,
               sum(hours) AS hours_binding,
               sum(shadow_price * hours) / nullif(sum(hours), 0) AS mean_shadow_price,
               max(shadow_price) AS highest_shadow_price,
               max(violation_mw) AS largest_violation_mw,
               min(r.time) AS first_run, max(r.time) AS last_run
        FROM {_BINDING}
        GROUP BY name, contingency, element, from_station, to_station
        ORDER BY name COLLATE "C", first_run
        """,
    ),
    queried(
        "violations",
        f"""{WITH_RUNS}
        SELECT * FROM (
            SELECT r.time, r.run_id, 'transmission' AS kind, name AS constraint, contingency,
                   element, limit_mw, flow_mw, violation_mw, shadow_price
            FROM {_BINDING} AND violation_mw > {TOLERANCE}
            UNION ALL
            SELECT time, run_id,
                   CASE WHEN shortfall_mw > surplus_mw THEN 'shortfall' ELSE 'surplus' END,
                   NULL, NULL, NULL, NULL, NULL, shortfall_mw + surplus_mw, system_lambda
            FROM runs WHERE shortfall_mw + surplus_mw > {TOLERANCE}) AS v
        ORDER BY time, run_id, v.constraint COLLATE "C"
        """,
    ),
]
