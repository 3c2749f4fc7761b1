"""The daemon itself."""

from grafana_foundation_sdk.builders import dashboard

from grafana import panels
from grafana.panels import ALERT, CALM
from grafana.queries import PROMETHEUS, at_present, over_time, present_rows, variable

_UP = 'up{job="chamberwatch", instance="$daemon"}'
Charts = list[tuple[str, str, dict[str, str]]]  # title, unit, and the expression of each legend


def _metric(name: str) -> str:
    return f'chamberwatch_{name}{{instance="$daemon"}}'


def _rate(name: str) -> str:
    return f"rate({_metric(name)}[$__rate_interval])"


def _peak(name: str) -> str:
    return f"max_over_time({_metric(name)}[$__rate_interval])"


_CHECKS = [
    ("Daemon", _UP, "Answers", "DOWN"),
    ("Brokers", f"min({_metric('broker_connected')})", "Connected", "LOST"),
    ("Store", _metric("store_writable"), "Writable", "FAILING"),
    ("Contacts", f"max({_metric('contact_failing_seconds')}) == bool 0", "No failure", "FAILING"),
    ("InfluxDB", _metric("influxdb_up"), "Copying", "FAILING"),
    ("Configuration", _metric("reload_ok"), "Loaded", "RELOAD REFUSED"),
]
_INTAKE: Charts = [
    ("Intake", "cps", {"messages from {{broker}}": _rate("messages_total"), "readings": _rate("readings_total")}),
    ("Lag", "s", {"arrival to commit": _peak("lag_seconds"), "device to arrival": _peak("delivery_lag_seconds")}),
    (
        "Messages not stored",
        "cps",
        {
            "{{reason}}": _rate("messages_refused_total"),
            "dropped by {{broker}}": _rate("broker_dropped_messages_total"),
            "store failing": _rate("messages_unstored_total"),
        },
    ),
    ("Unusual readings", "cps", {"{{kind}}": _rate("unusual_readings_total")}),
]
_PAGING: Charts = [
    ("Pages waiting", "none", {"{{contact}}": _peak("pages_pending")}),
    (
        "Attempts to page",
        "cpm",
        {
            "{{contact}} delivered": f"60 * {_rate('pages_delivered_total')}",
            "{{contact}} failed": f"60 * {_rate('page_failures_total')}",
        },
    ),
]
_RESOURCES: Charts = [
    ("Commits not yet in InfluxDB", "none", {"backlog": _peak("influxdb_backlog")}),
    (
        "Lines to InfluxDB",
        "cps",
        {"written": _rate("influxdb_lines_total"), "refused": _rate("influxdb_lines_set_aside_total")},
    ),
    ("Share of a core", "percentunit", {"processor": _rate("process_cpu_seconds_total")}),
    ("Memory", "bytes", {"resident": _peak("process_resident_memory_bytes")}),
    ("Room for the store", "bytes", {"free": f"min_over_time({_metric('disk_free_bytes')}[$__rate_interval])"}),
    ("Scrapes answered", "percentunit", {"answered": f"avg_over_time({_UP}[$__rate_interval])"}),
]


def board() -> dashboard.Dashboard:
    board = panels.new_board("health", "Daemon health", "24h", "30s")
    board.with_variable(variable("daemon", PROMETHEUS, 'label_values(up{job="chamberwatch"}, instance)'))
    for title, expression, good, bad in _CHECKS:
        board.with_panel(panels.state(title, {"1": (good, CALM), "0": (bad, ALERT)}, at_present(expression)))

    running = f"max by (site, version, configuration) ({_metric('info')})"
    uptime = f"{running} * scalar(time() - {_metric('process_start_time_seconds')})"
    about = panels.listing("Running", "The daemon does not answer", present_rows(uptime), width=24, height=4)
    headers = {"site": "Site", "version": "Version", "configuration": "Configuration", "Value": "Up for"}
    board.with_panel(panels.headed(about, headers).override_by_name("Up for", panels.properties(unit="s")))

    for row, charts in {"Intake": _INTAKE, "Paging": _PAGING, "Copy and resources": _RESOURCES}.items():
        board.with_row(dashboard.Row(row))
        for title, unit, lines in charts:
            queries = [over_time(expression, legend) for legend, expression in lines.items()]
            board.with_panel(panels.chart(title, unit, *queries).min(0).span_nulls(False))
    return board
