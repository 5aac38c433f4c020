"""Service health."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from tools.dashboards.panels import board, metric_chart, metric_figure, rows, run_age

_WINDOW = "[10m]"  # a run comes every five minutes, so a shorter rate would be mostly gaps


def _slowest_twentieth(histogram: str, by: str) -> str:
    return f"histogram_quantile(0.95, sum by (le, {by}) (rate({histogram}_bucket{_WINDOW})))"


def dashboard() -> Dashboard:
    without_ready = "basepoint:expected unless on (service) (basepoint_ready == 1)"
    by_service = {
        "Ready replicas": ("none", "sum by (service) (basepoint_ready)"),
        "Consumer lag": ("none", "sum by (service) (basepoint_consumer_lag)"),
        "Age of the oldest unsent event": ("s", "max by (service) (basepoint_outbox_age_seconds)"),
        "Time to handle an event, 95th percentile": (
            "s",
            _slowest_twentieth("basepoint_handler_seconds", "service"),
        ),
        "Retries in 10 minutes": (
            "none",
            f"sum by (service) (increase(basepoint_retries_total{_WINDOW}))",
        ),
        "Memory": ("bytes", 'max by (service) (process_resident_memory_bytes{job="basepoint"})'),
    }
    return board(
        "health",
        "Service health",
        run_age(),
        metric_figure("Services with no ready replica", f"count({without_ready}) or vector(0)", 1),
        metric_figure("Open dead letters", "sum(max by (service) (basepoint_dead_letters))", 1),
        metric_figure(
            "Solver fallbacks in an hour",
            "round(sum(increase(basepoint_solver_fallbacks_total[1h])))",
            1,
        ),
        rows(
            "Standing alarms",
            """SELECT number AS "No.", severity AS "Severity", kind AS "Kind", subject AS "Subject",
                   message AS "Message", raised_at AS "Raised", acknowledged_by AS "Acknowledged by"
            FROM api.alarms WHERE cleared_at IS NULL ORDER BY severity, raised_at DESC LIMIT 500""",
            height=8,
        ),
        metric_chart(
            "Runs in 10 minutes",
            "none",
            f"round(sum by (status) (increase(basepoint_runs_total{_WINDOW})))",
            "{{status}}",
        ),
        metric_chart(
            "Mean time of each stage of a run",
            "s",
            " / ".join(
                f"sum by (service) (rate(basepoint_handler_seconds_{part}"
                f'{{type=~"RunRequested|SnapshotTaken|OffersReady|CaseReady"}}{_WINDOW}))'
                for part in ("sum", "count")
            ),
            "{{service}}",
        ),
        metric_chart(
            "The gateway's responses",
            "reqps",
            "sum by (status) (rate(basepoint_http_responses_total[$__rate_interval]))",
            "{{status}}",
        ),
        *(metric_chart(title, *measure, "{{service}}") for title, measure in by_service.items()),
        rows(
            "Runs",
            """SELECT run_id AS "Run", status AS "Status",
                   array_to_string(causes, ', ') AS "Causes",
                   extract(epoch FROM ended_at - time)::float8 AS "Seconds", solver AS "Solver",
                   fallbacks AS "Fallbacks", reason AS "Reason"
            FROM api.runs WHERE $__timeFilter(time) ORDER BY sequence DESC LIMIT 500""",
            width=16,
        ),
        rows(
            "Leaders",
            """SELECT service AS "Service", holder AS "Replica", epoch AS "Term"
            FROM api.leaders ORDER BY service""",
            width=8,
        ),
    )
