"""Every query of every dashboard, against an InfluxDB and a Prometheus that the daemon has filled."""

import math
import re
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import pytest
import yaml

from grafana.__main__ import FOLDER, files
from monitor.base.readings import TEST
from monitor.exports.lines import reading_line, tags
from monitor.services import metrics
from tests.deployment.stack import DOCKER, ROOT, Service
from tests.deployment.viewer import BOARDS, SOURCES, Viewer, shown
from tests.support.daemon import Daemon, fridge
from tests.support.processes import eventually

CHAMBER = "stability-1.a"  # with what a regular expression would take for its own
SPIKE, DIP = 46.5, 37.5
HOUR, YEAR = 3600, 365 * 86400


def chambers():
    today = datetime.now(UTC).date()
    dates = {"valid_from": today - timedelta(300), "valid_until": today + timedelta(65)}
    certificate = {"number": "C-1", **dates, "points": [{"reading": 40, "correction": 0}], "uncertainty": 0.2}
    sensors = [{"id": f"t.{number}", "certificates": [certificate]} for number in (1, 2, 3)]
    sensors.append({"id": "rh", "quantity": "humidity", "standard_uncertainty": 0.6})
    bands = {level: {"delay": "1s"} for level in ("survey", "alert")}
    spread = {"survey": {"max": 50}, "alert": {"max": 60}}
    bands |= {"gradient": spread, "fluctuation": spread}
    stability = {"id": CHAMBER, "preset": "sfstp", "temperature": bands, "humidity": bands, "sensors": sensors}
    sensors += [{"id": "gas", "quantity": "co2"}, {"id": "sp", "role": "setpoint"}]
    gas = {"unit": "%", "setpoint": 5, "survey": {"deviation": 1}, "alert": {"deviation": 2}}
    stability |= {"quantities": {"co2": gas}, "states": {"idle": {"alarms": False, "longest": "1d"}}}
    expiring = certificate | {"valid_until": today + timedelta(10)}  # which raises an alarm
    return [stability, fridge(sensors=[{"id": "t1", "certificates": [expiring]}])]


def send_readings(publish, began):
    """A quarter of an hour, with one reading of t.1 far too high, one too low, and t.2 left in alarm."""
    for step in range(30):
        values = {f"{CHAMBER}/t.{number}": 40 + 0.1 * number + 0.1 * math.sin(step) for number in (1, 2, 3)}
        values |= {f"{CHAMBER}/rh": 75 + math.cos(step), "fridge/t1": 5 + math.sin(step)}
        values |= {f"{CHAMBER}/gas": 5.2, f"{CHAMBER}/sp": 40}
        values |= {8: {f"{CHAMBER}/t.1": SPIKE}, 15: {f"{CHAMBER}/t.1": DIP}}.get(step, {})
        values |= {f"{CHAMBER}/t.2": 42.5} if step > 27 else {}
        for topic, value in values.items():
            publish(f"chambers/{topic}", {"value": value, "time": began - 30 * (30 - step)})


@pytest.fixture
def daemon(running, stack, broker):
    """With the compose file's settings, but with users, other chambers and quicker statistics."""
    service = Service(stack, "chamberwatch")
    settings = yaml.safe_load((service.paths["/etc/chamberwatch"] / "chamberwatch.yaml").read_text())
    text = yaml.safe_dump(settings | {"chambers": chambers(), "statistics_every": "1s"})
    daemon = Daemon(service.folder, **yaml.safe_load(re.sub(r"\$\{(\w+)\}", lambda m: service.env[m[1]], text)))
    daemon.url = service.url
    daemon.api = daemon.client("admin")
    return running(daemon)


def fill(daemon, publish):
    send_readings(publish, time.time())
    daemon.wait_for_alarm(sensor="t.2", kind="high")
    alarm = daemon.wait_for_alarm(level="alert", state="returned_unacknowledged")
    daemon.post(f"/alarms/{alarm['id']}/acknowledge", comment='Door "left" open, for C:\\samples')
    for value, state in ((9, "unacknowledged"), (5, "returned_unacknowledged")):
        publish("chambers/fridge/t1", value)
        incident = daemon.wait_for_alarm(chamber="fridge", kind="high", state=state)["incident"]
    daemon.post(f"/incidents/{incident}/close", cause="Door", action="Shut", impact="None", reference="D-1")
    test = daemon.post("/alarm-tests", chamber=CHAMBER, sensor="t.3", mode="simulated", thresholds=[{"kind": "high"}])
    eventually(lambda: daemon.get(f"/alarm-tests/{test['id']}")["verdict"])
    for topic, value in {f"{CHAMBER}/t.1": 40, "fridge/t1": 5, "fridge/mistyped": 5}.items():
        publish(f"chambers/{topic}", value)


def choose(viewer, board, chosen):
    """Each variable in turn, since one may depend on another. `chosen` is taken where it is offered."""
    viewer.values = {}
    for variable in board.get("templating", {}).get("list", ()):
        choices = viewer.choices(variable)
        assert choices, variable
        if "allValue" in variable:
            viewer.values[variable["name"]] = choices if chosen else variable["allValue"]
        else:
            viewer.values[variable["name"]] = chosen if chosen in choices else choices[0]


def look_at(viewer, board, chosen=None):
    """The fields of each panel, by its title."""
    choose(viewer, board, chosen)
    seen = {}
    for panel in (each for each in board["panels"] if each["type"] != "row"):
        seen[panel["title"]] = {}
        alternatives = [each for each in panel["targets"] if "$__interval_ms" in each.get("query", "")]
        if alternatives:  # the readings or the hourly points, and never both
            (seen[panel["title"]],) = filter(None, (viewer.fields(panel, each) for each in alternatives))
        for target in (each for each in panel["targets"] if each not in alternatives):
            seen[panel["title"]] |= viewer.fields(panel, target) or {target["refId"]: []}
    return seen


def blanks(seen):
    return [(title, name) for title, fields in seen.items() for name, values in fields.items() if not values]


def check_every_query(viewer):
    seen = {}
    for name, board in BOARDS.items():
        for chosen in (None, CHAMBER) if name == "alarms" else (CHAMBER,):
            seen[name] = look_at(viewer, board, chosen)
            assert blanks(seen[name]) == []
        for panel in (each for each in board["panels"] if each["type"] != "row"):
            shown(panel, seen[name][panel["title"]])
    return seen


def check_figures(seen, daemon):
    plant, chamber, alarms = seen["plant"], seen["chamber"], seen["alarms"]
    assert plant["Chambers, worst first"] == {CHAMBER: [4], "fridge": [0]}
    counts = [
        plant[title]["__auto"] for title in ("Alert incidents", "Survey incidents", "To acknowledge", "Daemons down")
    ]
    assert counts == [[1], [1], [2], [0]]
    assert sum(alarms["Noisiest"]["Alarms"]) == len(alarms["The last 1,000 alarms"]["Alarm"]) == 6
    assert alarms["The last 1,000 alarms"]["Comment"] == ["Door", 'Door "left" open, for C:\\samples']
    assert alarms["The last 1,000 incidents"]["Deviation"] == ["D-1"]
    assert alarms["Alarm tests"]["Verdict"] == ["pass"]
    assert set(alarms["Calibrations, the next to expire first"]["Days left"]) <= {9, 10, 64, 65}
    assert set(chamber["$probe"]["alert max"]) == {45}
    assert (set(chamber["$other"]["highest"]), set(chamber["$other"]["alert max"])) == ({5.2}, {7})
    mean = daemon.get(f"/chambers/{CHAMBER}/statistics")["temperature"]["sensors"]["t.3"]["mean"]
    assert chamber["Mean kinetic temperature of the period"]["MKT"][2] == pytest.approx(mean, abs=0.1)


def check_annotations(viewer):
    choose(viewer, BOARDS["chamber"], CHAMBER)
    events = {each["name"]: viewer.events(each) for each in BOARDS["chamber"]["annotations"]["list"]}
    assert {name: len(each) for name, each in events.items()} == {
        "Active alarms": 1,
        "Past alarms": 3,
        "Alarm tests": 1,
    }
    assert events["Active alarms"][0]["text"] == "t.2 temperature too high: 42.5 °C, limit 42 °C, setpoint 40 °C"
    assert [each["timeEnd"] - each["time"] for each in events["Past alarms"]] == pytest.approx([29_000] * 3, abs=2)
    assert events["Alarm tests"][0]["timeEnd"] > events["Alarm tests"][0]["time"]


def check_a_year(viewer):
    for board in ("chamber", "long-term"):
        seen = look_at(viewer, BOARDS[board], CHAMBER)
        assert blanks(seen) == []
        for title in ("Temperature, all probes", "$probe"):
            assert (max(seen[title]["highest"]), min(seen[title]["lowest"])) == (SPIKE, DIP)
            assert len(seen[title]["highest"]) <= 2  # the readings may straddle two intervals


def check_names(daemon, influxdb):
    """docs/metrics.md is complete, and no query names a metric that does not exist."""
    exported = set(re.findall(r"^# TYPE (\w+)", httpx.get(f"{daemon.url}/metrics").text, re.MULTILINE))
    assert {metrics.PREFIX + name for name in metrics._PLANT_GAUGES} <= exported
    queries = f"{BOARDS} {(DOCKER / 'prometheus/rules.yml').read_text()}"
    assert set(re.findall(r"chamberwatch_\w+", queries)) <= exported
    reference = (ROOT / "docs/metrics.md").read_text("utf-8")
    assert set(re.findall(r"`(chamberwatch_\w+)`", reference)) == exported

    sections = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^#|\Z)", reference, re.MULTILINE | re.DOTALL))
    assert {row["name"] for row in influxdb.query("SHOW MEASUREMENTS")} == set(sections)
    for measurement, text in sections.items():
        keys = [row["tagKey"] for row in influxdb.query(f'SHOW TAG KEYS FROM "{measurement}"')]
        keys += [row["fieldKey"] for row in influxdb.query(f'SHOW FIELD KEYS FROM "{measurement}"')]
        assert [key for key in keys if f"`{key}`" not in text] == [], measurement


def check_prometheus(prometheus):
    assert httpx.get(f"{prometheus.url}/api/v1/alertmanagers").json()["data"]["activeAlertmanagers"]
    (group,) = httpx.get(f"{prometheus.url}/api/v1/rules").json()["data"]["groups"]
    assert {rule["health"] for rule in group["rules"]} == {"ok"}


def test_every_query_answers_with_what_the_daemon_saw(request, running, stack, up, publish):
    """One test, since filling the servers takes several scrapes."""
    influxdb, _, prometheus = up("influxdb"), up("alertmanager"), up("prometheus")
    daemon = request.getfixturevalue("daemon")
    fill(daemon, publish)
    scraped = (
        'rate(chamberwatch_readings_total[40s]) and on () chamberwatch_messages_refused_total{reason="unclaimed"} > 0'
    )
    eventually(
        lambda: httpx.get(f"{prometheus.url}/api/v1/query", params={"query": scraped}).json()["data"]["result"], 90
    )
    eventually(lambda: influxdb.count("alarm_test", "verdict"))
    eventually(lambda: influxdb.query('SELECT "max" FROM "extremes" WHERE "sensor" = \'t.2\' AND "max" = 42.5'), 90)

    viewer = running(closing(Viewer(stack.environment("grafana"), HOUR, 10)))
    check_figures(check_every_query(viewer), daemon)
    check_annotations(viewer)
    check_a_year(running(closing(Viewer(stack.environment("grafana"), YEAR, 12 * HOUR))))
    check_prometheus(prometheus)
    publish("chambers/fridge/t1", {"value": "OVRNG", "time": time.time()})
    eventually(lambda: influxdb.count("fault", "flags"))
    under_test = reading_line(tags(chamber="fridge", sensor="t1", quantity="temperature"), 10**15, 5.0, 5.0, TEST)
    httpx.post(f"{influxdb.url}/write?db=chambers", content=under_test).raise_for_status()
    check_names(daemon, influxdb)


def test_the_committed_dashboards_are_current():
    committed = {file.name: file.read_text("utf-8") for file in FOLDER.iterdir()}
    assert committed == files(), "run `python -m grafana`"


def test_grafana_knows_the_scrape_interval():
    interval = yaml.safe_load((DOCKER / "prometheus/prometheus.yml").read_text())["global"]["scrape_interval"]
    assert [source["jsonData"]["timeInterval"] for source in SOURCES if source["type"] == "prometheus"] == [interval]
