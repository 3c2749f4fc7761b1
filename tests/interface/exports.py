"""The metrics of a real scrape, and the schema of a real InfluxDB."""

import re

from tests.support.processes import eventually
from tests.support.servers import HTTP

# Each comes from a job that runs in its own time, and is the last that the story gets from it.
LAST_METRICS = {"metric chamberwatch_chamber_uncertainty gauge"}
LAST_POINTS = {
    "influxdb reading field flags string",
    "influxdb fault field raw float",
    "influxdb test_reading field value float",
    "influxdb extremes field min float",
    "influxdb statistics field iec_U float",
    "influxdb alarm tag component",
    "influxdb alarm field duration float",
    "influxdb alarm field time_to_acknowledge float",
    "influxdb alarm_test field verdict string",
}


def metrics(story):
    return _once_it_has(LAST_METRICS, lambda: _scraped(story.daemon))


def influxdb(story):
    return _once_it_has(LAST_POINTS, lambda: _schema(story.influxdb))


def _once_it_has(last, look):
    eventually(lambda: last <= look(), what=lambda: f"what may be gone: {sorted(last - look())}")
    return look()


def _scraped(daemon):
    text, found = HTTP.get(f"{daemon.url}/metrics").text, set()
    for name, kind in re.findall(r"^# TYPE (\S+) (\S+)$", text, re.MULTILINE):
        labels = re.findall(r'(\w+)="(?:[^"\\]|\\.)*"', "".join(re.findall(rf"^{name}\{{.*", text, re.MULTILINE)))
        found |= {f"metric {name} {kind}", *(f"metric {name} {kind} label {label}" for label in labels)}
    return found


def _schema(server):
    found = set()
    for name in (row["name"] for row in server.query("SHOW MEASUREMENTS")):
        start = f"influxdb {name}"
        tags, fields = (server.query(f'SHOW {keys} KEYS FROM "{name}"') for keys in ("TAG", "FIELD"))
        found |= {start, *(f"{start} tag {row['tagKey']}" for row in tags)}
        found |= {f"{start} field {row['fieldKey']} {row['fieldType']}" for row in fields}
    return found
