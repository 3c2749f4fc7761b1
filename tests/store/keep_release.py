"""`python -m tests.store.keep_release` keeps a store of the present format, with what its API answered."""

import json
import sys
import tempfile
from pathlib import Path

from monitor.store.schema import FORMAT_VERSION
from tests.support.daemon import PASSWORD, Daemon, fridge, paging_to
from tests.support.processes import eventually, free_port
from tests.support.receivers import Webhook

RELEASED = Path(__file__).parent / "released"
BEGAN = 1_767_600_000


def daemon_in(folder, hook):
    sensors = ("t1", {"id": "t2", "correction": 0.3})
    chambers = [fridge("quick", sensors, "0s", stale_after="99d"), fridge("slow", sensors, "1h", stale_after="99d")]
    return Daemon(folder, mqtt={"listen": f"127.0.0.1:{free_port()}"}, chambers=chambers, **paging_to(hook))


def send(daemon, chamber, sensor, first_minute, *values):
    readings = [
        {"chamber": chamber, "sensor": sensor, "value": value, "time": BEGAN + 60 * minute}
        for minute, value in enumerate(values, first_minute)
    ]
    daemon.post("/readings", readings=readings)


def fill(daemon, hook):
    """Something in every table, and in every state that a restart must carry on from."""
    send(daemon, "quick", "t1", 0, 5, 9, 5.25, None, 4.123456789)
    send(daemon, "quick", "t2", 0, 4.5, 4.75)
    daemon.post(f"/alarms/{daemon.wait_for_alarm()['id']}/acknowledge", comment="Porte entrebâillée")
    test = daemon.post("/alarm-tests", chamber="quick", sensor="t1", mode="simulated")
    eventually(lambda: daemon.get(f"/alarm-tests/{test['id']}")["verdict"])
    daemon.post(f"/alarm-tests/{test['id']}/sign", password=PASSWORD, meaning="performed")
    daemon.post("/chambers/quick/life-sheet", kind="decision", decision="conforms", comment="After its test")
    incident = daemon.wait_for_alarm(test=False)["incident"]
    daemon.post(f"/incidents/{incident}/notes", comment="Joint à changer")
    daemon.post(f"/incidents/{incident}/close", cause="Door", action="Shut", impact="None", reference="D-1")
    daemon.post("/chambers/quick/life-sheet", kind="review", **{"from": "2026-01-05", "to": "2026-01-05"})
    (report,) = daemon.items("/reports")
    daemon.post(f"/reports/{report['id']}/sign", password=PASSWORD, meaning="reviewed")
    token = daemon.post("/tokens", label="kept")["token"]
    daemon.stop()  # which packs the readings so far into blocks
    daemon.start()
    hook.status = 503
    send(daemon, "quick", "t2", 2, 9)
    send(daemon, "slow", "t1", 0, 9)
    daemon.post("/suppressions", state="suppressed", chamber="slow", sensor="t2", reason="Repair", duration="1h")
    daemon.post("/alarm-tests", chamber="slow", sensor="t2", mode="physical")
    lasting = [f"/chambers/quick/readings?faults=true&sensor={sensor}" for sensor in ("t1", "t2")]
    lasting += [f"/alarm-tests/{test['id']}", "/alarms?state=normal", "/chambers/quick/life-sheet", "/users"]
    lasting += [f"/incidents/{incident}", f"/reports/{report['id']}"]
    return {"token": token, "answers": {path: daemon.get(path) for path in (*lasting, "/audit?limit=25")}}


if __name__ == "__main__":
    archive = RELEASED / f"format-{FORMAT_VERSION}.zip"
    with tempfile.TemporaryDirectory() as folder, Webhook() as hook, daemon_in(Path(folder), hook) as daemon:
        expected = fill(daemon, hook)
        if (result := daemon.cli("backup", archive)).returncode:
            sys.exit(result.stderr)
    archive.with_suffix(".json").write_text(json.dumps(expected, indent=1, ensure_ascii=False) + "\n", "utf-8")
