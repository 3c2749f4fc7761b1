"""Alarm tests, run through the real procedure, and what their reports say."""

import csv
import sqlite3
from contextlib import closing

import yaml

from tests.published import SFSTP_1B
from tests.reports.pdf import Pdf, fetch
from tests.support.daemon import PASSWORD, chamberwatch
from tests.support.processes import eventually

EQUIPMENT = [
    {"name": "Générateur <b>A&B</b>", "identification": "GEN-1", "procedure": "P-12"},
    {"name": "Reference thermohygrometer", "identification": "REF-7", "certificate": "C-2010-031"},
]


def send(plant, chamber, sensor, clock, value):
    plant.publish(f"chambers/{chamber}/{sensor}", {"value": value, "time": f"2010-08-14T{clock}:00Z"})


def wait_until(daemon, test, action):
    eventually(lambda: daemon.get(test)["next"]["action"] == action, what=lambda: daemon.get(test))


def settle(plant, test, chamber, **values):
    """Half an hour by the readings' own times."""
    for clock in ("14:20", "14:50"):
        for sensor, value in values.items():
            send(plant, chamber, sensor, clock, value)
    wait_until(plant.daemon, test, "check_sensor")


def confirm(plant, test, number, crossing, alarm):
    """Sends the published readings up to the alarm, then what the operator noted: time, value and reference."""
    daemon, seen = plant.daemon, {"call_received": True}
    for row in csv.DictReader(SFSTP_1B.splitlines()):
        if ("14:50", "15:09")[number - 1] < (clock := row["time"][11:16]) <= alarm[0]:
            send(plant, "xyz", "yy", clock, float(row["yy"]))
    eventually(lambda: daemon.get(test)["steps"][number - 1]["paged"], what=lambda: daemon.get(test))
    for time, name, (clock, value, reference) in (("crossed_at", "crossing", crossing), ("raised_at", "alarm", alarm)):
        seen |= {time: f"2010-08-14T{clock}", f"{name}_value": value, f"{name}_reference": reference}
    return daemon.post(f"{test}/steps/{number}/confirm", **seen)


def test_the_published_test_passes_and_reads_the_same_in_the_pdf(plant, tmp_path):
    daemon = plant.daemon
    opened = daemon.post(
        "/alarm-tests",
        chamber="xyz",
        sensor="yy",
        mode="physical",
        other_sensors=["rh"],
        tolerances={"temperature": 1, "humidity": 3},
        thresholds=[{"quantity": "temperature", "level": "survey"}],
        equipment=EQUIPMENT,
        procedure="SOP 14",
    )
    test = f"/alarm-tests/{opened['id']}"
    settle(plant, test, "xyz", rh=74.3, yy=40.0)
    daemon.post(f"{test}/sensor-check", sensor="yy", reference=40.0)
    daemon.post(f"{test}/sensor-check", sensor="rh", reference=75.7)
    confirm(plant, test, 1, ("15:04", 42.1, 42.6), ("15:09", 44.1, 44.4))

    unfinished = fetch(daemon, f"{test}/report.pdf")
    assert "This test is not finished" in unfinished
    assert "Verdict:" not in unfinished
    assert unfinished.attached is None

    ended = confirm(plant, test, 2, ("15:38", 37.9, 38.3), ("15:43", 36.2, 35.8))
    assert (ended["state"], ended["verdict"]) == ("finished", "pass")
    daemon.post(f"{test}/sign", password=PASSWORD, meaning="performed")

    english = fetch(daemon, f"{test}/report.pdf")
    for words in (
        "Verdict: pass",
        "Générateur <b>A&B</b> GEN-1 – P-12",
        "yy 2010-08-14 14:50:00 40.0 °C 40.0 °C 0.0 °C ± 1 °C Pass",
        "rh 2010-08-14 14:50:00 74.3 %RH 75.7 %RH −1.4 %RH ± 3 %RH Pass",
        "1 yy Survey, high 42 °C 15:04:00 42.1 42.6 15:09:00 44.1 44.4 5 min 5 min Pass",
        "2 yy Survey, low 38 °C 15:38:00 37.9 38.3 15:43:00 36.2 35.8 5 min 5 min Pass",
        "This test does not cover every threshold of yy, rh.",
        "Performed admin",
        f"configuration {ended['config_version']}",
        f"SHA-256 {ended['record_hash']}",
        f"Page 1 of {len(english.pages)}",
    ):
        assert words in english
    assert english.record["steps"] == ended["steps"]

    made = daemon.cli("report", "alarm-test", opened["id"], "-o", tmp_path / "test.pdf", "--lang", "fr")
    assert made.returncode == 0, made.stderr
    french = Pdf((tmp_path / "test.pdf").read_bytes())
    assert "rh 14/08/2010 14:50:00 74,3 %HR 75,7 %HR −1,4 %HR ± 3 %HR Réussi" in french
    assert "1 yy Surveillance, haut 42 °C 15:04:00 42,1 42,6 15:09:00 44,1 44,4 5 min 5 min Réussi" in french
    assert "xyz n’a pas d’autre sonde" in french
    assert french.record == english.record


def test_a_failed_test_says_why_and_an_altered_one_gets_no_report(plant, tmp_path):
    daemon = plant.daemon
    opened = daemon.post("/alarm-tests", chamber="drifted", sensor="t1", mode="physical", equipment=EQUIPMENT)
    test = f"/alarm-tests/{opened['id']}"
    settle(plant, test, "drifted", t1=6.5)
    daemon.post(f"{test}/sensor-check", reference=5)
    report = fetch(daemon, f"{test}/report.pdf")
    assert "Verdict: fail t1 differs from the reference by more than the tolerance." in report
    assert "6.5 °C 5.0 °C 1.5 °C ± 1 °C Fail" in report
    assert "Nobody has signed." in report

    with (
        closing(sqlite3.connect(daemon.database)) as db,
        closing(sqlite3.connect(tmp_path / "chamberwatch.db")) as copy,
    ):
        db.backup(copy)
        copy.executescript("""UPDATE alarm_tests SET body = replace(body, '"fail"', '"pass"');""")
    settings = daemon.settings | {"data_dir": ".", "key_file": str(daemon.database.with_name("audit.key"))}
    (config := tmp_path / "copy.yaml").write_text(yaml.safe_dump(settings))
    refused = chamberwatch("report", "alarm-test", opened["id"], "-o", tmp_path / "test.pdf", "-c", config)
    assert (refused.returncode, "was altered" in refused.stderr) == (2, True)


def test_a_simulated_test_shows_its_short_crossing_and_its_pages(plant):
    daemon = plant.daemon
    test = f"/alarm-tests/{daemon.post('/alarm-tests', chamber='simulated', sensor='t1', mode='simulated')['id']}"
    wait_until(daemon, test, "sign")
    report = fetch(daemon, f"{test}/report.pdf")
    assert "the probe itself is not tested" in report
    assert "A crossing shorter than the delay must raise nothing" in report
    assert all(f"{number} oncall 20" in report for number in (1, 2, 3, 4))
    assert "Sensor check" not in report
