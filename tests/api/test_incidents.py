"""Incidents through the API and the commands: their timeline, their closing, their figures and their report."""

import json
import math
import time

import pytest

from tests.reports.pdf import Pdf, fetch
from tests.support.daemon import fridge
from tests.support.processes import eventually

CLOSING = {"cause": "Door <b>ajar</b>", "action": "Shut it", "impact": "None: under 2 h", "reference": "DEV-17"}
# A reading each ten minutes: an hour above 8 °C, of which twenty minutes above 12 °C.
VALUES = [5] * 6 + [9, 10, 13, 14, 10, 9] + [5] * 3


@pytest.fixture
def daemon(start_daemon):
    return start_daemon(fridge(sensors=("t1", "t2"), delay="5m", stale_after="3h"))


@pytest.fixture
def incident(daemon):
    began = int(time.time()) - 600 * len(VALUES)
    for number, value in enumerate(VALUES, 1):
        both = [
            {"chamber": "fridge", "sensor": s, "value": v, "time": began + 600 * number}
            for s, v in (("t1", value), ("t2", 5))
        ]
        daemon.post("/readings", readings=both)
    eventually(lambda: daemon.get("/status")["contacts"]["oncall"]["pending"] == 0)
    (found,) = daemon.items("/incidents", state="open")
    return found


def test_it_is_answered_noted_and_closed_and_its_timeline_only_grows(daemon, incident, hook):
    path, alarms = f"/incidents/{incident['id']}", [alarm["id"] for alarm in incident["alarms"]]
    assert (incident["chamber"], incident["level"], incident["state"]) == ("fridge", "alert", "returned_unacknowledged")
    assert (
        {page["incident"] for page in hook.pages} == {each["incident"] for each in daemon.alarms()} == {incident["id"]}
    )
    assert daemon.metrics()['chamberwatch_incidents_unanswered{level="alert"}'] == 1
    before = daemon.get(path)["timeline"]
    for route, body in (("acknowledge", {"comment": " "}), ("notes", {}), ("close", {"cause": "Door"})):
        assert daemon.api.post(f"{path}/{route}", json=body).status_code == 422

    assert sorted(daemon.post(f"{path}/acknowledge", comment="Seen")["covered"]) == sorted(alarms)
    assert daemon.items("/incidents", state="open") == []
    assert (
        daemon.cli(
            "incidents", "close", incident["id"], *(f"--{key}={text}" for key, text in CLOSING.items())
        ).returncode
        == 0
    )
    assert daemon.api.post(f"{path}/close", json=CLOSING).status_code == 409
    assert daemon.api.post(f"{path}/acknowledge", json={"comment": "Again"}).status_code == 409
    daemon.stop()
    daemon.start()
    assert daemon.cli("incidents", "note", incident["id"], "--comment", "Lot 12 released").returncode == 0

    after = daemon.get(path)
    assert CLOSING.items() <= after.items() and (after["state"], after["closed_by"]) == ("closed", "admin")
    assert after["timeline"][: len(before)] == before and after["notes"][0]["comment"] == "Lot 12 released"
    assert {each["action"] for each in before} >= {"incident.opened", "alarm.raised", "page.delivered", "alarm.cleared"}
    assert [each["action"] for each in after["timeline"][len(before) :]] == [
        f"incident.{action}" for action in ("acknowledged", "ended", "closed", "noted")
    ]
    shown = daemon.cli("incidents", "show", incident["id"]).stdout
    assert all(part in shown for part in ("Acknowledged by admin", "DEV-17", "Page to oncall: delivered"))
    assert json.loads(daemon.cli("incidents", "list", "--all", "--json").stdout)["items"][0]["state"] == "closed"
    assert daemon.api.get("/incidents/0").status_code == daemon.api.get("/incidents/0/report.pdf").status_code == 404
    assert daemon.cli("audit", "verify").returncode == 0


def test_its_figures_are_those_of_its_own_time_and_its_report_gives_them(daemon, incident, tmp_path):
    path = f"/incidents/{incident['id']}"
    daemon.post(f"{path}/close", **CLOSING)
    daemon.configure(chambers=[fridge(sensors=("t2",)) | {"temperature": {"alert": {"max": 20}}}])
    daemon.post("/reload", reason="other limits, and one probe less")

    warm, cold = daemon.get(f"{path}/figures")["sensors"]
    beyond = {(each["level"], each["kind"]): each["seconds"] for each in warm["beyond"] if each["spells"]}
    assert (warm["max"], beyond) == (14, {("survey", "high"): 3600, ("alert", "high"): 1200})
    rates = [math.exp(-10_000 / (value + 273.15)) for value in VALUES[6:13]]
    assert warm["mkt"] == pytest.approx(-10_000 / math.log(sum(rates) / 7) - 273.15, abs=0.001)
    assert (cold["mkt"], cold["coverage"], cold["coverage_24h"]) == (5, 1, pytest.approx(12 / 144))

    english = fetch(daemon, f"{path}/report.pdf")
    assert all(
        part in english for part in (*CLOSING.values(), "14.00", "20 min", f"{warm['mkt']:.2f}", "Page delivered")
    )
    assert english.record["figures"]["sensors"][0] == warm
    assert daemon.cli("report", "incident", incident["id"], "--lang", "fr", "-o", tmp_path / "a.pdf").returncode == 0
    french = Pdf((tmp_path / "a.pdf").read_bytes())
    assert "Rapport d’incident" in french and "Appel remis" in french and "delivered" not in french
