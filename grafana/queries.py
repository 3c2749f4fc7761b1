"""Queries, variables and annotations. The SDK has no model of InfluxDB's, so that one is here."""

from dataclasses import dataclass, replace
from typing import Self

from grafana_foundation_sdk.builders import dashboard, prometheus
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat, QueryEditorMode

INFLUXDB = model.DataSourceRef("influxdb", "chamberwatch-influxdb")
PROMETHEUS = model.DataSourceRef("prometheus", "chamberwatch-prometheus")


@dataclass
class InfluxQl(Dataquery, Builder[Dataquery]):
    text: str
    alias: str = "$col"  # without one, a series is called measurement.column {tags}
    result_format: str = "time_series"
    name: str = "A"

    def ref_id(self, name: str) -> Self:
        return replace(self, name=name)

    def build(self) -> Dataquery:
        return self

    def to_json(self) -> dict[str, object]:
        query = {"query": self.text, "rawQuery": True, "resultFormat": self.result_format, "alias": self.alias}
        return {"refId": self.name, "datasource": INFLUXDB, **query}


Query = InfluxQl | prometheus.Dataquery


def source_of(query: Query) -> model.DataSourceRef:
    return INFLUXDB if isinstance(query, InfluxQl) else PROMETHEUS


def select(columns: dict[str, str], rest: str) -> str:
    """`columns` gives the expression of each name that is shown."""
    return "SELECT " + ", ".join(f'{expression} AS "{name}"' for name, expression in columns.items()) + f" {rest}"


def influx_rows(columns: dict[str, str], rest: str) -> InfluxQl:
    return InfluxQl(select(columns, rest), alias="", result_format="table")


def _promql(expression: str) -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(PROMETHEUS).editor_mode(QueryEditorMode.CODE).expr(expression)


def over_time(expression: str, legend: str) -> prometheus.Dataquery:
    return _promql(expression).range().legend_format(legend)


def at_present(expression: str, legend: str = "__auto") -> prometheus.Dataquery:
    """Grafana asks for it at the end of the time range."""
    return _promql(expression).instant().legend_format(legend)


def present_rows(expression: str) -> prometheus.Dataquery:
    return _promql(expression).instant().format(PromQueryFormat.TABLE)


def variable(name: str, source: model.DataSourceRef, query: str) -> dashboard.QueryVariable:
    return (
        dashboard.QueryVariable(name)
        .label(name.capitalize())
        .datasource(source)
        .query({"query": query, "refId": name})
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(model.VariableSort.NATURAL_ASC)
    )


def several(choice: dashboard.QueryVariable) -> dashboard.QueryVariable:
    return choice.multi(True).include_all(True).current(model.VariableOption(text=["All"], value=["$__all"]))


class _Events(model.AnnotationTarget, Builder[model.AnnotationTarget]):
    def __init__(self, measurement: str, query: str) -> None:
        super().__init__()
        self._measurement, self._query = measurement, query

    def build(self) -> model.AnnotationTarget:
        return self

    def to_json(self) -> dict[str, object]:
        # Grafana calls each column measurement.column, and finds the title and the end by that whole name.
        roles = {"title": "title", "text": "text", "tags": "tags", "timeEnd": "until"}
        columns = {
            f"{role}Column": f"{self._measurement}.{name}" for role, name in roles.items() if f'"{name}"' in self._query
        }
        return {"refId": "Anno", "fromAnnotations": True, "query": self._query, **columns}


def annotation(name: str, colour: str, measurement: str, where: str, **columns: str) -> dashboard.AnnotationQuery:
    """The columns are title, text, tags and, for a region, until in ms. Grafana drops a row in which one is null."""
    query = select(columns, f'FROM "{measurement}" WHERE {where} AND $timeFilter ORDER BY time DESC LIMIT 1000')
    events = _Events(measurement, query)
    return dashboard.AnnotationQuery().name(name).icon_color(colour).datasource(INFLUXDB).target(events)
