"""From a reading on a real broker to a page, InfluxDB, Prometheus and the API."""

import csv
import json
import signal
import subprocess
import time
from contextlib import closing

import httpx
import pytest

from tests.published import IEC_A1, SFSTP_1B
from tests.support.daemon import chamberwatch, fridge
from tests.support.processes import eventually, executable, free_port
from tests.support.servers import Publisher, VictoriaMetrics

# IEC 60068-3-11, annex A.
THERMOMETER = [
    {"source": "calibration", "value": 0.1, "k": 2},
    {"source": "repeatability", "value": 0.01},
    *(
        {"source": source, "value": value, "distribution": "rectangular"}
        for source, value in {
            "hysteresis": 0.01,
            "ambient": 0.01,
            "drift": 0.1,
            "linearity": 0.02,
            "step": 0.01,
        }.items()
    ),
]
IEC_CHAMBER = {
    "id": "iec",
    "preset": "ich-accelerated",
    "sensors": [{"id": f"t{number}", "budget": THERMOMETER} for number in range(1, 9)],
}


def send_table(publish, chamber, table, sensors):
    for row in csv.DictReader(table.splitlines()):
        for sensor in sensors:
            publish(f"chambers/{chamber}/{sensor}", {"value": float(row[sensor]), "time": row["time"]})


def send_iec_run(publish):
    send_table(publish, "iec", IEC_A1, [f"t{number}" for number in range(1, 9)])


def test_the_iec_example_reaches_the_api_influxdb_and_the_metrics(start_daemon, publish, influxdb):
    daemon = start_daemon(IEC_CHAMBER, influxdb={"url": influxdb.url, "database": "chambers"})
    send_iec_run(publish)
    eventually(lambda: influxdb.count() == 240)

    rolling = daemon.get("/chambers/iec/statistics")
    assert rolling["temperature"]["iec"]["mean"] == pytest.approx(39.8, abs=0.05)
    assert rolling["temperature"]["iec"]["U"] == pytest.approx(0.96, abs=0.005)
    assert daemon.get("/chambers/iec/statistics", **{"from": "2026-01-05", "to": "2026-01-05"}) == rolling
    first = {"time": "2026-01-05T09:48:00Z", "chamber": "iec", "sensor": "t1", "quantity": "temperature"}
    assert influxdb.query("SELECT * FROM reading WHERE sensor = 't1' LIMIT 1") == [
        first | {"value": 39.15, "raw": 39.15}
    ]
    eventually(
        lambda: [row for row in influxdb.query('SELECT "iec_U" FROM statistics') if round(row["iec_U"], 2) == 0.96]
    )

    name = 'chamberwatch_chamber_uncertainty{chamber="iec",quantity="temperature",method="iec"}'
    eventually(lambda: daemon.metrics().get(name) == pytest.approx(0.96, abs=0.005))
    exposition = httpx.get(f"{daemon.url}/metrics").content
    check = subprocess.run([executable("promtool"), "check", "metrics"], input=exposition, capture_output=True)
    assert check.returncode == 0, check.stderr
    assert all(name.startswith("chamberwatch_") for name in daemon.metrics())

    for stop in (daemon.kill, daemon.stop):  # from the journal, then from blocks
        stop()
        assert daemon.start().get("/chambers/iec/statistics") == rolling


def test_the_version_2_route_takes_every_reading(start_daemon, publish, running, tmp_path):
    server = running(VictoriaMetrics(tmp_path / "victoria"))
    start_daemon(IEC_CHAMBER, influxdb={"url": server.url, "bucket": "chambers", "org": "plant", "token": "t0ken"})
    send_iec_run(publish)
    eventually(lambda: sum(len(series["values"]) for series in server.export("reading_value")) == 240)
    assert {series["metric"]["sensor"] for series in server.export("reading_raw")} == {f"t{n}" for n in range(1, 9)}


def test_the_sfstp_timeline_gives_the_same_live_and_from_its_file(start_daemon, publish, hook, influxdb, tmp_path):
    chamber = {"id": "xyz", "preset": "sfstp", "window": "2h", "sensors": [{"id": "yy"}]}
    daemon = start_daemon(chamber, influxdb={"url": influxdb.url, "database": "chambers"})
    send_table(publish, "xyz", SFSTP_1B, ["yy"])
    hook.wait_for("cleared", kind="low")

    def timeline(alarms):
        keys = ("kind", "level", "limit", "peak", "started_at", "raised_at", "cleared_at", "late", "state")
        return sorted(tuple(alarm[key] for key in keys) for alarm in alarms)

    day, state = "2010-08-14T{}:00Z".format, "returned_unacknowledged"
    assert timeline(daemon.alarms()) == [
        ("high", "survey", 42, 44.1, day("15:04"), day("15:09"), day("15:20"), False, state),
        ("low", "survey", 38, 36.2, day("15:38"), day("15:43"), day("15:50"), False, state),
    ]
    eventually(
        lambda: [row["peak"] for row in influxdb.query("SELECT peak FROM alarm WHERE active = false")] == [44.1, 36.2]
    )

    file = tmp_path / "log.csv"
    file.write_text(SFSTP_1B)
    replayed = json.loads(daemon.cli("replay", file, "--chamber", "xyz", "--json").stdout)
    assert (replayed["readings"], replayed["faults"], timeline(replayed["alarms"])) == (
        12,
        0,
        timeline(daemon.alarms()),
    )
    analysed = json.loads(daemon.cli("analyze", file, "--chamber", "xyz", "--json").stdout)
    assert analysed["temperature"] == daemon.get("/chambers/xyz/statistics")["temperature"]


@pytest.mark.parametrize("killed", [False, True])
def test_one_reading_over_the_limit_pages_when_the_delay_ends(start_daemon, publish, hook, killed):
    daemon = start_daemon(fridge(delay="3s"))
    sent = time.time()
    publish("chambers/fridge/t1", "9,5")
    (reading,) = eventually(daemon.readings)
    if killed:
        daemon.kill()
        daemon.start()
    alarm = hook.wait_for(kind="high")
    assert hook.requests[0].at >= sent + 3
    assert (alarm["level"], alarm["peak"], alarm["started_at"]) == ("survey", 9.5, reading["time"])
    assert len(daemon.alarms()) == len(daemon.readings()) == 1


def test_the_backlog_is_read_before_an_overdue_timer_fires(start_daemon, publish):
    daemon = start_daemon(fridge(delay="3s"))
    began = time.time()
    publish("chambers/fridge/t1", {"value": 9, "time": began})
    eventually(daemon.readings)
    assert daemon.stop() == 0
    publish("chambers/fridge/t1", {"value": 5, "time": began + 1})
    time.sleep(max(0, began + 3.5 - time.time()))
    daemon.start()
    eventually(lambda: len(daemon.readings()) == 2)
    assert daemon.alarms() == []


def test_without_a_broker_configured_the_embedded_one_serves(start_daemon, running, hook):
    port = free_port()
    daemon = start_daemon(fridge(), mqtt={"listen": f"127.0.0.1:{port}"})
    publisher = running(closing(Publisher(port)))
    for _ in range(50):
        publisher.publish("chambers/fridge/t1", "5")
    publisher.publish("chambers/fridge/t1", "9", retain=True)  # fresh all the same, as ESPHome sends them
    assert hook.wait_for(kind="high")["value"] == 9
    assert len(daemon.readings()) == 51
    assert daemon.stop() == 0


def test_a_second_daemon_on_the_same_folder_is_refused(start_daemon):
    daemon = start_daemon(fridge())
    second = chamberwatch("run", "-c", daemon.config)
    assert second.returncode == 2
    assert "another daemon is already running" in second.stderr
    assert daemon.stop(signal.SIGINT) == 0


def test_the_process_exits_when_a_vital_task_dies(start_daemon, tmp_path):
    sabotage = "import shutil\ndef broken(path): raise RuntimeError('sabotaged')\nshutil.disk_usage = broken\n"
    (tmp_path / "sitecustomize.py").write_text(sabotage)
    daemon = start_daemon(fridge())
    daemon.stop()
    daemon.env = {"PYTHONPATH": str(tmp_path)}
    daemon.launch()
    assert daemon.process.wait(60) == 1
    assert "a vital task died" in daemon.log
    assert "sabotaged" in daemon.log


def test_a_large_sites_metrics_name_each_sensor_once_and_in_order(start_daemon):
    daemon = start_daemon({"ids": "c{1..400}", "preset": "refrigerated", "sensors": [{"id": n} for n in range(10)]})
    exposition = httpx.get(f"{daemon.url}/metrics").content
    up = [line for line in exposition.decode().splitlines() if line.startswith("chamberwatch_sensor_up{")]
    line = 'chamberwatch_sensor_up{{chamber="c{}",sensor="{}",quantity="temperature"}} 0'
    assert up == [line.format(chamber, sensor) for chamber in range(1, 401) for sensor in range(10)]
    check = subprocess.run([executable("promtool"), "check", "metrics"], input=exposition, capture_output=True)
    assert check.returncode == 0, check.stderr
