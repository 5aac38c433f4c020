"""The few kinds of panel that the dashboards use."""

from dataclasses import dataclass
from inspect import cleandoc
from typing import Any

from grafana_foundation_sdk.builders import common as options
from grafana_foundation_sdk.builders import dashboard as boards
from grafana_foundation_sdk.builders import prometheus, stat, table, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.runtime import UnknownDataquery
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models import common
from grafana_foundation_sdk.models import dashboard as models

DATABASE = common.DataSourceRef(type_val="grafana-postgresql-datasource", uid="basepoint-views")
METRICS = common.DataSourceRef(type_val="prometheus", uid="basepoint-metrics")
PRICE, MW = "suffix: $/MWh", "suffix: MW"
# Tables show the last run in the chosen time range, so moving the range shows the past.
LAST_RUN = (
    "(SELECT sequence FROM api.runs WHERE status = 'completed' AND time <= $__timeTo() "
    "ORDER BY time DESC, sequence DESC LIMIT 1)"
)


@dataclass
class _Sql(Builder[Dataquery]):
    """The SDK has no builder for PostgreSQL queries."""

    sql: str
    shape: str

    def build(self) -> Dataquery:
        query = {"rawSql": cleandoc(self.sql), "format": self.shape, "refId": "A"}
        return UnknownDataquery(
            {**query, "datasource": DATABASE, "editorMode": "code", "rawQuery": True}
        )


def board(
    name: str, title: str, *panels: Any, variables: tuple[boards.QueryVariable, ...] = ()
) -> boards.Dashboard:
    others = (
        boards.DashboardLink("Basepoint")
        .type(models.DashboardLinkType.DASHBOARDS)
        .tags(["basepoint"])
        .keep_time(True)
    )
    dashboard = (
        boards.Dashboard(title)
        .uid(f"basepoint-{name}")
        .tags(["basepoint"])
        .timezone("America/Chicago")
        .time("now-6h", "now")
        .refresh("30s")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .link(others)
    )
    for variable in variables:
        dashboard.with_variable(variable)
    for number, panel in enumerate(panels, start=1):
        dashboard.with_panel(panel.id(number))
    return dashboard


def choice(name: str, label: str, sql: str) -> boards.QueryVariable:
    """Queries must use it as `${name:sqlstring}`, which quotes it."""
    return (
        boards.QueryVariable(name)
        .label(label)
        .datasource(DATABASE)
        .query(cleandoc(sql))
        .refresh(models.VariableRefresh.ON_TIME_RANGE_CHANGED)
    )


def _chart(title: str, unit: str, width: int) -> timeseries.Panel:
    legend = (
        options.VizLegendOptions()
        .show_legend(True)
        .display_mode(common.LegendDisplayMode.LIST)
        .placement(common.LegendPlacement.BOTTOM)
    )
    tooltip = options.VizTooltipOptions().mode(common.TooltipDisplayMode.MULTI)
    panel = timeseries.Panel().title(title).unit(unit).span(width).height(9)
    return panel.legend(legend).tooltip(tooltip)


def chart(title: str, unit: str, sql: str, width: int = 12) -> timeseries.Panel:
    """Steps, because a price or a base point holds until the next."""
    return (
        _chart(title, unit, width)
        .line_interpolation(common.LineInterpolation.STEP_AFTER)
        .datasource(DATABASE)
        .with_target(_Sql(sql, "time_series"))
    )


def metric_chart(title: str, unit: str, expression: str, legend: str) -> timeseries.Panel:
    query = prometheus.Dataquery().expr(expression).legend_format(legend).ref_id("A").range()
    return _chart(title, unit, 8).min(0).datasource(METRICS).with_target(query)


def rows(title: str, sql: str, width: int = 24, height: int = 10) -> table.Panel:
    panel = table.Panel().title(title).span(width).height(height).filterable(True)
    return panel.datasource(DATABASE).with_target(_Sql(sql, "table"))


def _figure(title: str, unit: str, red_from: float | None) -> stat.Panel:
    steps = [models.Threshold(color="text")]
    if red_from is not None:
        steps.append(models.Threshold(value=red_from, color="red"))
    return (
        stat.Panel()
        .title(title)
        .unit(unit)
        .span(6)
        .height(4)
        .graph_mode(common.BigValueGraphMode.NONE)
        .reduce_options(options.ReduceDataOptions().calcs(["lastNotNull"]))
        .thresholds(boards.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(steps))
    )


def figure(title: str, unit: str, sql: str, red_from: float | None = None) -> stat.Panel:
    return _figure(title, unit, red_from).datasource(DATABASE).with_target(_Sql(sql, "table"))


def metric_figure(title: str, expression: str, red_from: float) -> stat.Panel:
    query = prometheus.Dataquery().expr(expression).ref_id("A").instant()
    return _figure(title, "none", red_from).datasource(METRICS).with_target(query)


def run_age() -> stat.Panel:
    """Every dashboard says how old its data are."""
    sql = """
        SELECT extract(epoch FROM (SELECT market_time FROM api.clock) - max(time))::float8 AS age
        FROM api.runs WHERE status = 'completed'"""
    return figure("Age of the last good run", "s", sql, red_from=420)
