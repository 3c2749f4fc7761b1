"""Reloads, the audit trail, backups, exports and imports, as the commands give them."""

import csv
import json
import signal
import sqlite3
from contextlib import closing

from tests.support.daemon import Daemon, fridge
from tests.support.processes import eventually


def test_a_reload_has_no_gap_and_a_bad_file_leaves_the_old_one_running(start_daemon, publish, hook):
    daemon = start_daemon(fridge(delay="1h"))
    first = daemon.get("/status")["configuration"]
    publish("chambers/fridge/t1", "9")
    (reading,) = eventually(daemon.readings)

    daemon.config.write_text(daemon.config.read_text().replace("max: 8", "max: 80"))
    daemon.process.send_signal(signal.SIGHUP)
    assert "inside the survey band" in eventually(lambda: daemon.get("/status")["reload_error"])
    daemon.config.write_text(daemon.config.read_text() + "heartbeat: {url: '${NOT_SET}'}\n")
    assert "NOT_SET" in daemon.cli("reload", "--reason", "typo").stderr
    assert daemon.items("/audit", action="configuration.refused")[-1]["reason"] == "typo"
    assert daemon.cli("audit", "verify").returncode == 0
    daemon.configure(chambers=[fridge(delay="1h")], data_dir="elsewhere")
    assert "data_dir needs a restart" in daemon.api.post("/reload", json={"reason": "move"}).json()["detail"]
    assert daemon.get("/status")["configuration"] == first

    daemon.configure(
        chambers=[fridge(delay="1s"), fridge("new", [{"id": "t1", "topic": "other/place"}])], data_dir="data"
    )
    assert daemon.cli("reload", "--reason", "change request 12").returncode == 0
    alarm = hook.wait_for(kind="high")
    assert alarm["started_at"] == reading["time"]
    entry = daemon.items("/audit", action="configuration.changed")[-1]
    assert (entry["actor"], entry["reason"], entry["subject"]) == (
        "admin",
        "change request 12",
        alarm["config_version"],
    )
    key = "chambers.fridge.temperature.survey.delay"
    assert (entry["old"][key], entry["new"][key], entry["old"]["version"]) == ("1h", "1s", first)
    assert daemon.get(f"/configurations/{first}")["settings"]["chambers"][0]["temperature"]["survey"]["delay"] == "1h"
    eventually(lambda: publish("other/place", "4") or daemon.readings("new"))


def test_a_backup_made_while_running_restores_and_verifies_and_tampering_does_not(
    start_daemon, publish, hook, broker, running, tmp_path
):
    daemon = start_daemon(fridge())
    publish("chambers/fridge/t1", "9")
    alarm = hook.wait_for(kind="high")
    listed = json.loads(daemon.cli("alarms", "list", "--json").stdout)["items"]
    assert [each["id"] for each in listed] == [alarm["id"]]
    assert daemon.cli("alarms", "acknowledge", alarm["id"], "--comment", "=cmd|' /C calc'!A0").returncode == 0
    assert daemon.cli("alarms", "shelve", alarm["id"], "--reason", "repair", "--for", "2h").returncode == 0
    assert daemon.cli("backup", tmp_path / "backup.zip").returncode == 0
    assert "already running" in daemon.cli("restore", tmp_path / "backup.zip").stderr
    before = (daemon.alarms(), daemon.readings())
    daemon.kill()
    assert "already holds a store" in daemon.cli("restore", tmp_path / "backup.zip").stderr

    (tmp_path / "daemon" / "data").rename(tmp_path / "aside")
    assert daemon.cli("restore", tmp_path / "backup.zip").returncode == 0
    daemon.start()
    assert (daemon.alarms(), daemon.readings()) == before
    assert before[0][0]["state"] == "shelved"
    assert daemon.cli("audit", "verify").returncode == 0
    actions = [entry["action"] for entry in daemon.items("/audit")]
    assert {"user.added", "daemon.started", "configuration.changed", "page.delivered", "store.restored"} <= set(actions)

    exported = daemon.cli("export", "audit", "--action", "alarm.acknowledged").stdout.lstrip("\ufeff")
    (row,) = csv.DictReader(exported.splitlines())
    assert (row["actor"], row["reason"]) == ("admin", "'=cmd|' /C calc'!A0")
    assert daemon.get("/export/alarms", format="json", level="survey")["items"] == before[0]
    assert daemon.get("/export/alarms", format="json", level="alert")["items"] == []
    assert (
        daemon.api.get("/export/readings", params={"sensor": "t1"})
        .text.splitlines()[1]
        .endswith(",9.0,9.0,arrival_time")
    )

    with closing(sqlite3.connect(daemon.database)) as db, db:
        db.execute("UPDATE audit SET actor = 'viewer' WHERE id = ?", (row["id"],))
    verdict = daemon.cli("audit", "verify")
    assert (verdict.returncode, f"audit entry {row['id']} " in verdict.stdout) == (1, True)


def test_a_key_that_is_kept_apart_stays_out_of_the_backup(tmp_path):
    daemon = Daemon(tmp_path, key_file="secret.key", chambers=[fridge()])
    assert daemon.cli("backup", tmp_path / "backup.zip").returncode == 0
    (tmp_path / "data").rename(tmp_path / "aside")
    (tmp_path / "secret.key").rename(tmp_path / "kept.key")
    assert "cannot read the store's key" in daemon.cli("restore", tmp_path / "backup.zip").stderr
    (tmp_path / "kept.key").rename(tmp_path / "secret.key")
    assert "not a whole Chamberwatch backup" in daemon.cli("restore", daemon.config).stderr
    assert daemon.cli("restore", tmp_path / "backup.zip").returncode == 0


def test_a_file_fills_a_gap_and_the_history_is_replayed_against_new_limits(
    start_daemon, broker, influxdb, hook, tmp_path
):
    chamber = fridge(delay="10m", sensor_defaults={"broker": "far"}, paging={"alert": [{"notify": "oncall"}]})
    copy, brokers = {"url": influxdb.url, "database": "chambers"}, {"far": {"url": broker.url}}
    daemon = start_daemon(chamber, influxdb=copy, mqtt=None, brokers=brokers)
    times = [f"2026-01-05T10:{minute:02}:00Z" for minute in range(0, 60, 5)]
    daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "t1", "value": 5.5, "time": times[0]}])
    values = [5, 7.5, 7.5, 7.5, 5, 5, 1.5, 1.5, 1.5, 5, 5, 5]
    file = tmp_path / "logger.csv"
    file.write_text("time,T1\n" + "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True)))
    for imported in (11, 0):
        result = json.loads(daemon.cli("import", file, "--chamber", "fridge", "--json").stdout)
        assert (result["imported"], [alarm["kind"] for alarm in result["alarms"]]) == (imported, ["low"])
    assert [(each["value"], each["flags"]) for each in daemon.readings()[:2]] == [(5.5, []), (7.5, ["imported"])]
    eventually(lambda: influxdb.count() == 12)

    candidate = tmp_path / "candidate.yaml"
    candidate.write_text(daemon.config.read_text().replace("max: 8", "max: 7").replace("min: 2", "min: 1"))
    result = json.loads(daemon.cli("replay", "--candidate", candidate, "--json").stdout)
    changes = [[(alarm["kind"], alarm["raised_at"]) for alarm in result[key]] for key in ("added", "removed")]
    assert changes == [[("high", times[3])], [("low", times[8])]]
    assert "Alarms that the candidate adds: 1" in daemon.cli("replay", "--candidate", candidate).stdout
    assert (hook.pages, daemon.cli("audit", "verify").returncode) == ([], 0)
