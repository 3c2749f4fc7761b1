"""Each chamber's state at a glance."""

from grafana_foundation_sdk.builders import dashboard, stat, table
from grafana_foundation_sdk.models.common import BigValueTextMode

from grafana import panels, present
from grafana.panels import ALERT, SURVEY, properties, trouble_count
from grafana.present import ACTIVE, STATUS_WORDS, incident_count
from grafana.queries import at_present, over_time, present_rows


def board() -> dashboard.Dashboard:
    counts = [
        ("Alert incidents", ALERT, incident_count(f'level="alert", {ACTIVE}')),
        ("Survey incidents", SURVEY, incident_count(f'level="survey", {ACTIVE}')),
        ("To acknowledge", SURVEY, incident_count(present.UNACKNOWLEDGED)),
        ("Sensors without a value", SURVEY, f"sum({present.sensors_down()})"),
        ("Contacts failing", ALERT, "sum(chamberwatch_contact_failing_seconds > bool 0)"),
        ("Daemons down", ALERT, present.DAEMONS_DOWN),
    ]
    board = panels.new_board("plant", "Plant overview", "24h", "30s")
    for title, colour, expression in counts:
        board.with_panel(trouble_count(title, colour, at_present(expression)))
    worst = over_time("max by (chamber) (max_over_time(chamberwatch_chamber_status[$__rate_interval]))", "{{chamber}}")
    history = panels.timeline("Worst state in each interval", STATUS_WORDS, worst)
    return board.with_panel(_tiles()).with_panel(_chambers()).with_panel(history)


def _tiles() -> stat.Panel:
    query = at_present(f"sort_desc(topk(48, {present.chamber_status()}))", "{{chamber}}")
    return (
        panels.state("Chambers, worst first", STATUS_WORDS, query, 24, 8)
        .description("The 48 worst. The table has them all.")
        .text_mode(BigValueTextMode.VALUE_AND_NAME)
        .data_links([panels.chamber_link("${__field.labels.chamber}")])
    )


def _chambers() -> table.Panel:
    temperature, humidity = '{quantity="temperature"}', '{quantity="humidity", method="sfstp"}'
    columns = {
        "State": (present.chamber_status(), panels.badge(STATUS_WORDS)),
        "Setpoint": (f"max by (chamber) (chamberwatch_chamber_setpoint{temperature})", _in("celsius")),
        "Coldest probe": (f"min by (chamber) (chamberwatch_sensor_value{temperature})", _in("celsius")),
        "Warmest probe": (f"max by (chamber) (chamberwatch_sensor_value{temperature})", _in("celsius")),
        "Mean humidity": (f"max by (chamber) (chamberwatch_chamber_mean{humidity})", _in("suffix: %RH")),
        "Sensors without a value": (f"sum by (chamber) ({present.sensors_down()})", properties(decimals=0)),
    }
    queries = [present_rows(expression) for expression, _ in columns.values()]
    panel = panels.listing("Every chamber", "No daemon answers", *queries, width=24, height=10)
    for name, (_, look) in columns.items():
        panel.override_by_name(name, look)
    headers = {f"Value #{chr(ord('A') + place)}": name for place, name in enumerate(columns)}
    panels.headed(panel, {"chamber": "Chamber", **headers})
    return panels.sorted_by(panel, "State").override_by_name("Chamber", panels.linked_to_chamber())


def _in(unit: str) -> panels.Properties:
    return properties(unit=unit, decimals=1)
