"""The few kinds of panel that the dashboards are made of, and their common look."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import TypeVar

from grafana_foundation_sdk.builders import common, dashboard, stat, statetimeline, table, timeseries
from grafana_foundation_sdk.models import common as look
from grafana_foundation_sdk.models import dashboard as model

from grafana.queries import Query, source_of

AnyPanel = TypeVar("AnyPanel", timeseries.Panel, stat.Panel, table.Panel, statetimeline.Panel)
Properties = list[model.DynamicConfigValue]
Words = Mapping[str, tuple[str, str]]  # for a value, its text and its colour

CALM, SURVEY, ALERT = "green", "orange", "red"
LEVELS: Words = {"survey": ("Survey", SURVEY), "alert": ("ALERT", ALERT)}
_LONGEST_GAP = 15 * 60_000  # ms that a line is drawn across: the default stale_after
# Left alone, a tile with no data takes the colour of a healthy one.
_NO_DATA = model.SpecialValueMap(
    model.DashboardSpecialValueMapOptions(
        model.SpecialValueMatch.NULL_AND_NAN, model.ValueMappingResult("No data", "purple")
    )
)


def new_board(name: str, title: str, since: str, refresh: str) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("Chamberwatch").type(model.DashboardLinkType.DASHBOARDS).tags(["chamberwatch"])
    board = dashboard.Dashboard(title).uid(f"chamberwatch-{name}").tags(["chamberwatch"]).link(others)
    return board.time(f"now-{since}", "now").refresh(refresh).tooltip(model.DashboardCursorSync.CROSSHAIR)


def _filled(panel: AnyPanel, title: str, queries: Sequence[Query], width: int, height: int) -> AnyPanel:
    panel.title(title).datasource(source_of(queries[0])).span(width).height(height)
    for letter, query in zip(ascii_uppercase, queries, strict=False):
        panel.with_target(query.ref_id(letter))
    return panel


def properties(custom: Mapping[str, object] | None = None, **standard: object) -> Properties:
    named = standard | {f"custom.{key}": value for key, value in (custom or {}).items()}
    return [model.DynamicConfigValue(key, value) for key, value in named.items()]


def coloured(colour: str, **custom: object) -> Properties:
    return properties(custom, color=model.FieldColor(model.FieldColorModeId.FIXED, colour))


def in_words(words: Words) -> model.ValueMap:
    return model.ValueMap({value: model.ValueMappingResult(text, colour) for value, (text, colour) in words.items()})


def _plain(colour: str) -> dashboard.FieldColor:
    return dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color(colour)


def chart(title: str, unit: str, *queries: Query, width: int = 12, height: int = 8) -> timeseries.Panel:
    legend = common.VizLegendOptions().show_legend(True).display_mode(look.LegendDisplayMode.LIST)
    return (
        _filled(timeseries.Panel(), title, queries, width, height)
        .unit(unit)
        .span_nulls(_LONGEST_GAP)
        .show_points(look.VisibilityMode.AUTO)
        .point_size(3)
        .legend(legend.placement(look.LegendPlacement.BOTTOM))
        .tooltip(common.VizTooltipOptions().mode(look.TooltipDisplayMode.MULTI).sort(look.SortOrder.DESCENDING))
    )


def _tile(title: str, query: Query, width: int, height: int) -> stat.Panel:
    return (
        _filled(stat.Panel(), title, [query], width, height)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(look.BigValueGraphMode.NONE)
    )


def figure(title: str, unit: str, query: Query, width: int = 4) -> stat.Panel:
    return _tile(title, query, width, 4).unit(unit).no_value("–").color_scheme(_plain("text"))


def trouble_count(title: str, colour: str, query: Query, width: int = 4) -> stat.Panel:
    steps = [model.Threshold(None, CALM), model.Threshold(1, colour)]
    thresholds = dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps)
    return (
        _tile(title, query, width, 4)
        .mappings([_NO_DATA])
        .thresholds(thresholds)
        .color_mode(look.BigValueColorMode.BACKGROUND)
    )


def state(title: str, words: Words, query: Query, width: int = 4, height: int = 4) -> stat.Panel:
    tile = _tile(title, query, width, height).mappings([in_words(words), _NO_DATA])
    return tile.color_scheme(_plain("purple")).color_mode(look.BigValueColorMode.BACKGROUND)


def timeline(title: str, words: Words, query: Query) -> statetimeline.Panel:
    # Coloured by thresholds, which is the default, it would show their ranges in place of the words.
    panel = _filled(statetimeline.Panel(), title, [query], 24, 10).color_scheme(_plain("purple"))
    return panel.mappings([in_words(words)]).per_page(20)


def listing(title: str, empty: str, *queries: Query, width: int = 12, height: int = 8) -> table.Panel:
    # The text for an empty table would also fill each empty cell.
    panel = _filled(table.Panel(), title, queries, width, height).no_value(empty).filterable(True)
    return panel.override_by_regexp(".*", properties(noValue="–"))


def headed(panel: table.Panel, headers: dict[str, str]) -> table.Panel:
    """Joins the queries' rows by their labels, drops the time, and puts the columns in order under new names."""
    order = {name: place for place, name in enumerate(headers)}
    options = {"excludeByName": {"Time": True}, "indexByName": order, "renameByName": headers}
    panel.with_transformation(model.DataTransformerConfig("merge", options={}))
    return panel.with_transformation(model.DataTransformerConfig("organize", options=options))


def sorted_by(panel: table.Panel, column: str, descending: bool = True) -> table.Panel:
    return panel.sort_by([common.TableSortByFieldState().display_name(column).desc(descending)])


def badge(words: Words) -> Properties:
    return coloured("transparent", cellOptions={"type": "color-background"}) + properties(mappings=[in_words(words)])


def chamber_link(chamber: str) -> dashboard.DashboardLink:
    return dashboard.DashboardLink("Open the chamber").url(f"/d/chamberwatch-chamber?var-chamber={chamber}")


def linked_to_chamber() -> Properties:
    return properties(links=[chamber_link("${__value.raw}").build()])
