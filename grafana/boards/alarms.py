"""Incidents and their alarms, how they were answered, and the tests and calibrations that are due."""

from grafana_foundation_sdk.builders import common, dashboard, table, timeseries
from grafana_foundation_sdk.models.common import GraphDrawStyle, StackingMode

from grafana import panels, present
from grafana.panels import ALERT, CALM, LEVELS, SURVEY, badge, headed, listing, properties, sorted_by
from grafana.queries import (
    PROMETHEUS,
    InfluxQl,
    at_present,
    influx_rows,
    present_rows,
    select,
    several,
    variable,
)

# Prometheus's data source escapes a variable for its own strings, and InfluxDB's has to be told.
_CHOSEN = 'chamber=~"$chamber"'
_TAGGED = '"chamber" =~ /^${chamber:regex}$/'
_REAL = f'FROM "alarm" WHERE {_TAGGED} AND "test" = \'false\''
_NEWEST = "ORDER BY time DESC LIMIT 1000"
_HISTORY = {
    "Chamber": '"chamber"',
    "Level": '"level"',
    "Alarm": '"summary"',
    "State": '"state"',
    "Lasted": '"duration"',
    "Acknowledged after": '"time_to_acknowledge"',
    "Acknowledged by": '"acknowledged_by"',
    "Comment": '"comment"',
}
_INCIDENTS = {
    "Chamber": '"chamber"',
    "Level": '"level"',
    "State": '"state"',
    "Alarms": '"alarm_count"',
    "Lasted": '"duration"',
    "Acknowledged by": '"acknowledged_by"',
    "Comment": '"comment"',
    "Cause": '"cause"',
    "Deviation": '"reference"',
}
_DURATION = properties(unit="s")


def board() -> dashboard.Dashboard:
    board = panels.new_board("alarms", "Incidents and tests", "30d", "1m")
    chambers = variable("chamber", PROMETHEUS, "label_values(chamberwatch_chamber_status, chamber)")
    board.with_variable(several(chambers).all_value(".*"))  # which also takes the daemon's own alarms
    for title, colour, matchers in (
        ("Alert incidents", ALERT, f'level="alert", {present.ACTIVE}'),
        ("Survey incidents", SURVEY, f'level="survey", {present.ACTIVE}'),
        ("To acknowledge", SURVEY, present.UNACKNOWLEDGED),
    ):
        query = at_present(present.incident_count(f"{_CHOSEN}, {matchers}"))
        board.with_panel(panels.trouble_count(title, colour, query, 8))
    board.with_panel(_open_incidents()).with_panel(_open())
    board.with_row(dashboard.Row("History")).with_panel(_past_incidents())
    board.with_panel(_raised()).with_panel(_response()).with_panel(_noisiest())
    board.with_panel(_history())
    board.with_row(dashboard.Row("Tests and calibrations")).with_panel(_tests_due()).with_panel(_calibrations())
    return board.with_panel(_tests())


def _open_incidents() -> table.Panel:
    panel = listing("Open incidents", "None reported", present_rows(present.incidents(_CHOSEN)), width=24)
    headed(panel, {label: label.capitalize() for label in ("level", "chamber", "kind", "state")})
    panel.description("One for all that is wrong with a chamber. The kind is given for any other cause.")
    return _of_alarms(sorted_by(panel, "Level", descending=False))


def _past_incidents() -> table.Panel:
    query = influx_rows(_INCIDENTS, f'FROM "incident" WHERE {_TAGGED} AND $timeFilter {_NEWEST}')
    panel = listing("The last 1,000 incidents", "No incident in this period", query, width=24, height=10)
    panel.override_by_name("Time", properties(displayName="Opened"))
    return _of_alarms(panel.override_by_name("Lasted", _DURATION))


def _open() -> table.Panel:
    labels = ("level", "chamber", "sensor", "quantity", "component", "kind", "state")
    query = present_rows(f"max by ({', '.join(labels)}) (chamberwatch_alarms{{{_CHOSEN}}})")
    panel = listing("Open alarms", "None reported", query, width=24)
    headed(panel, {label: label.capitalize() for label in labels} | {"Value": "Times"})
    panel.description("Active or not yet acknowledged. They are acknowledged in the console.")
    return _of_alarms(sorted_by(panel, "Level", descending=False))


def _history() -> table.Panel:
    query = influx_rows(_HISTORY, f"{_REAL} AND $timeFilter {_NEWEST}")
    panel = listing("The last 1,000 alarms", "No alarm in this period", query, width=24, height=10)
    panel.override_by_name("Time", properties(displayName="Raised"))
    panel.override_by_name("Alarm", properties({"minWidth": 380}))
    return _of_alarms(panel.override_by_regexp("(Lasted|Acknowledged after)", _DURATION))


def _of_alarms(panel: table.Panel) -> table.Panel:
    return panel.override_by_name("Level", badge(LEVELS)).override_by_name("Chamber", panels.linked_to_chamber())


def _raised() -> timeseries.Panel:
    query = select({"alarms": 'count("id")'}, f'{_REAL} AND $timeFilter GROUP BY time($__interval), "level" fill(0)')
    panel = panels.chart("Alarms raised", "none", InfluxQl(query, "$tag_level"), width=24, height=6)
    for level, (_, colour) in LEVELS.items():
        panel.override_by_name(level, panels.coloured(colour))
    panel.draw_style(GraphDrawStyle.BARS).fill_opacity(80).stacking(common.StackingConfig().mode(StackingMode.NORMAL))
    return panel.max_data_points(60).decimals(0).min(0)


def _response() -> table.Panel:
    columns = {"Raised": 'count("id")', "Acknowledged": 'count("time_to_acknowledge")'}
    columns |= {"Median": 'median("time_to_acknowledge")', "Longest": 'max("time_to_acknowledge")'}
    query = influx_rows(columns, f'{_REAL} AND $timeFilter GROUP BY "level"')
    panel = headed(listing("Time to acknowledge", "No alarm in this period", query), {"level": "Level"})
    return panel.override_by_name("Level", badge(LEVELS)).override_by_regexp("(Median|Longest)", _DURATION)


def _noisiest() -> table.Panel:
    columns = {"Alarms": 'count("id")', "Time in alarm": 'sum("duration")'}
    query = influx_rows(columns, f'{_REAL} AND $timeFilter GROUP BY "chamber", "sensor", "kind"')
    panel = listing("Noisiest", "No alarm in this period", query).override_by_name("Time in alarm", _DURATION)
    return sorted_by(headed(panel, {"chamber": "Chamber", "sensor": "Sensor", "kind": "Kind"}), "Alarms")


def _tests_due() -> table.Panel:
    query = present_rows(f"max by (chamber, status) (chamberwatch_alarm_tests_due{{{_CHOSEN}}}) > 0")
    panel = listing("Alarm tests due", "None reported", query)
    panel.override_by_name("Status", badge({"due": ("Due", SURVEY), "overdue": ("OVERDUE", ALERT)}))
    return sorted_by(headed(panel, {"chamber": "Chamber", "status": "Status", "Value": "Sensors"}), "Status")


def _calibrations() -> table.Panel:
    expiry = f"min by (chamber, sensor) (chamberwatch_calibration_expiry_timestamp_seconds{{{_CHOSEN}}})"
    query = present_rows(f"bottomk(200, floor(({expiry} - time()) / 86400))")
    panel = listing("Calibrations, the next to expire first", "No certificate reported", query)
    return sorted_by(
        headed(panel, {"chamber": "Chamber", "sensor": "Sensor", "Value": "Days left"}), "Days left", False
    )


def _tests() -> table.Panel:
    columns = {name.capitalize(): f'"{name}"' for name in ("chamber", "sensor", "mode", "state", "verdict", "id")}
    begun = "\"state\" != 'scheduled'"  # a test gets a new point when it starts
    query = influx_rows(columns, f'FROM "alarm_test" WHERE {_TAGGED} AND {begun} AND $timeFilter {_NEWEST}')
    panel = listing("Alarm tests", "No test in this period", query, width=24)
    return panel.override_by_name("Verdict", badge({"pass": ("Pass", CALM), "fail": ("FAIL", ALERT)}))
