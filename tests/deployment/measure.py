"""`python -m tests.deployment.measure` gives the figures of docs/grafana.md and docs/deployment.md."""

import random
import subprocess
import tempfile
import time
from pathlib import Path

import httpx
import psutil

from tests.deployment.stack import Service, Stack
from tests.deployment.viewer import BOARDS, Viewer
from tests.support.processes import executable
from tests.support.servers import InfluxDb

QUEUED = 50_000
PROBES, DAYS = 9, 365


def processor_time(server):
    """Which, unlike the time on the clock, says little of what else the machine is doing."""
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def queue_memory(stack):
    with Service(stack, "mosquitto") as broker:
        common = ["-h", "127.0.0.1", "-p", str(broker.port), "-q", "1", "-t", "chambers/stability-1/t1"]
        daemon = ["-u", "chamberwatch", "-P", stack.env["MQTT_DAEMON_PASSWORD"], "-i", "absent", "-c", "-E"]
        subprocess.run([executable("mosquitto_sub"), *common, *daemon], check=True)
        memory = psutil.Process(broker.process.pid).memory_info
        before, messages = memory().rss, b'{"value": 40.12, "time": 1780000000.123}\n' * QUEUED
        devices = ["-u", "devices", "-P", stack.env["MQTT_DEVICES_PASSWORD"], "-l"]
        subprocess.run([executable("mosquitto_pub"), *common, *devices], input=messages, check=True, timeout=120)
        print(f"{(memory().rss - before) / QUEUED:.0f} bytes of the broker's memory for each queued message")


def fill_a_year(influxdb):
    influxdb.query("CREATE DATABASE chambers")
    start, noise = int(time.time()) - DAYS * 86400, random.Random(1)
    for day in range(DAYS):
        lines = (
            f"reading,chamber=x,quantity=temperature,sensor=t{probe} value={noise.gauss(40, 0.1):.2f} {second}"
            for probe in range(PROBES)
            for second in range(start + day * 86400, start + (day + 1) * 86400, 60)
        )
        hours = range(start + day * 86400, start + (day + 1) * 86400, 3600)
        extremes = (
            f"extremes,chamber=x,quantity=temperature,sensor=t{probe} min=39.8,max={noise.gauss(40.2, 0.1):.2f} {hour}"
            for probe in range(PROBES)
            for hour in hours
        )
        target = f"{influxdb.url}/write?db=chambers&precision=s"
        httpx.post(target, content="\n".join([*lines, *extremes]), timeout=120).raise_for_status()


def year_view(stack):
    with InfluxDb(stack.folder / "influxdb") as influxdb:
        fill_a_year(influxdb)
        viewer = Viewer(stack.environment("grafana") | {"INFLUXDB_URL": influxdb.url}, DAYS * 86400, 12 * 3600)
        viewer.values = {"chamber": "x", "probe": "t1"}
        for board, panel in ((name, each) for name in ("chamber", "long-term") for each in BOARDS[name]["panels"]):
            if panel["title"] in ("Temperature, all probes", "$probe"):
                before = processor_time(influxdb)
                points = len(viewer.fields(panel, panel["targets"][0])["highest"])
                took = processor_time(influxdb) - before
                print(f"{board}, {panel['title']}: {points} intervals in {took:.2f} s of a core")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        stack = Stack(Path(folder), "http://127.0.0.1/unused")
        queue_memory(stack)
        year_view(stack)
