"""Market prices."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from tools.dashboards.panels import LAST_RUN, PRICE, board, chart, choice, figure, rows, run_age


def dashboard() -> Dashboard:
    points = f"""
        SELECT settlement_point FROM api.point_lmps WHERE sequence = {LAST_RUN}
        ORDER BY point_type = 'RN', settlement_point"""
    return board(
        "prices",
        "Market prices",
        run_age(),
        figure(
            "System lambda",
            PRICE,
            f"SELECT system_lambda FROM api.runs WHERE sequence = {LAST_RUN}",
        ).decimals(2),
        figure(
            "Hub average, last interval",
            PRICE,
            """SELECT price::float8 FROM api.settlement_prices
            WHERE point_type = 'AH' AND $__timeFilter(interval_start)
            ORDER BY interval_start DESC LIMIT 1""",
        ).decimals(2),
        figure(
            "Offer cap",
            PRICE,
            """SELECT offer_cap FROM api.offer_caps
            WHERE day <= ($__timeTo()::timestamptz AT TIME ZONE 'America/Chicago')::date
            ORDER BY day DESC LIMIT 1""",
        ),
        chart(
            "System lambda and the range of LMPs",
            PRICE,
            """SELECT time, system_lambda AS "Lambda", lowest_lmp AS "Lowest LMP",
                   highest_lmp AS "Highest LMP"
            FROM api.runs WHERE status = 'completed' AND $__timeFilter(time) ORDER BY time""",
        ),
        chart(
            "LMPs at hubs and load zones",
            PRICE,
            """SELECT time, settlement_point AS metric, lmp FROM api.point_lmps
            WHERE point_type IN ('HU', 'LZ') AND $__timeFilter(time) ORDER BY time""",
        ),
        chart(
            "Settlement Point Prices at hubs and load zones",
            PRICE,
            """SELECT interval_start AS time, settlement_point AS metric, price::float8
            FROM api.settlement_prices
            WHERE point_type IN ('HU', 'AH', 'LZ') AND $__timeFilter(interval_start) ORDER BY 1""",
        ),
        chart(
            "LMP at the chosen point",
            PRICE,
            """SELECT time, settlement_point AS metric, lmp FROM api.point_lmps
            WHERE settlement_point = ${point:sqlstring} AND $__timeFilter(time) ORDER BY time""",
        ),
        rows(
            "LMPs of the last run",
            f"""SELECT settlement_point AS "Point", point_type AS "Type", lmp AS "LMP",
                   lmp - (SELECT system_lambda FROM api.runs WHERE sequence = l.sequence)
                       AS "Congestion"
            FROM api.point_lmps l WHERE sequence = {LAST_RUN} ORDER BY lmp DESC""",
            width=12,
        ).decimals(2),
        rows(
            "Look-ahead, not binding",
            """SELECT time AS "For", demand_mw AS "Demand MW", system_lambda AS "Lambda"
            FROM api.projections
            WHERE sequence = (
                SELECT max(sequence) FROM api.runs
                WHERE projection IS NOT NULL AND $__timeFilter(time))
            ORDER BY time""",
            width=12,
        ).decimals(2),
        variables=(choice("point", "Settlement point", points),),
    )
