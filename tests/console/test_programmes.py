"""A chamber with a setpoint, states, CO₂ and a signal, from the broker to the console, the API and the reports."""

import time

from playwright.sync_api import expect

from tests.console.people import MARKUP, PHONE, overflows, press
from tests.reports.pdf import fetch
from tests.support.processes import eventually

CHAMBER = {
    "id": "cycler",
    "temperature": {"survey": {"deviation": 2, "settle": "5m"}, "alert": {"min": -45, "max": 130}},
    "quantities": {"co2": {"unit": "<%>", "alert": {"min": 4, "max": 6}}},
    "signals": {"mains": {"alarm_when": "off"}},
    "states": {"idle": {"alarms": False, "longest": "2h"}, "purge": {"longest": "9m", "quantities": {"co2": False}}},
    "sensors": [
        {"id": "t1"},
        {"id": "sp", "role": "setpoint"},
        {"id": "mode", "quantity": "state"},
        {"id": "gas", "quantity": "co2"},
        {"id": "power", "quantity": "mains"},
    ],
}


def test_it_is_shown_set_idle_tested_and_reported(start_daemon, publish, open_page):
    daemon, began = start_daemon(CHAMBER), time.time() - 1500
    for minute in range(26):
        setpoint = 25 if minute < 12 else 85
        values = {"sp": setpoint, "mode": "purge" if 3 <= minute < 8 else "run", "power": "on"}
        values |= {"t1": 90 if minute > 22 else setpoint, "gas": 0 if 3 <= minute < 8 else 5 + 2 * (minute > 22)}
        for sensor, value in values.items():
            publish(f"chambers/cycler/{sensor}", {"value": value, "time": began + 60 * minute})
    incident = daemon.wait_for_alarm(sensor="gas", kind="high", unit="<%>")["incident"]
    assert daemon.wait_for_alarm(sensor="t1", kind="high", limit=87)["detail"] == "setpoint 85 °C"
    eventually(lambda: len(daemon.readings("cycler", "gas")) == 26)
    assert len(daemon.alarms(chamber="cycler", component=None)) == 2
    assert daemon.get("/chambers/cycler")["temperature"]["now"]["survey"] == {"min": 83, "max": 87}
    metrics = daemon.metrics()
    assert metrics['chamberwatch_chamber_setpoint{chamber="cycler",quantity="temperature"}'] == 85
    assert metrics['chamberwatch_chamber_limit{chamber="cycler",quantity="co2",level="alert",kind="high"}'] == 6
    chart = daemon.get("/chambers/cycler/chart")
    assert [each["state"] for each in chart["states"]] == ["purge"]
    assert [25, 85, None] in [each["value"] for each in chart["moving_limits"]]

    page = open_page(f"{daemon.url}/chambers/cycler", size=PHONE)
    for words in ("co2, <%>", "Time in each state", "Plateau, °C", "7.00 <%>"):
        expect(page.locator("main")).to_contain_text(words)
    assert page.locator("path.moving.survey").count() and page.locator("rect.state").count() and not overflows(page)
    page.goto(f"{daemon.url}/incidents/{incident}")
    expect(page.locator("#exposure")).to_contain_text("Over the limit of the moment (survey)")
    assert "co2 (<%>)" in fetch(daemon, f"/incidents/{incident}/report.pdf")

    page.goto(f"{daemon.url}/chambers/cycler/maintenance")
    page.get_by_label("Why").fill(MARKUP)
    press(page, "Set the state")
    expect(page.locator("#its-state")).to_contain_text("Its limits are off")
    assert [each["unwatched"] for each in daemon.alarms(kind="high")] == [True, True]
    assert MARKUP in daemon.cli("state", "show", "cycler").stdout
    assert daemon.metrics()['chamberwatch_chamber_state{chamber="cycler",state="idle"}'] == 1
    assert "2h at most" in daemon.cli("state", "set", "cycler", "idle", "--for", "3h", "--reason", "Long").stderr
    assert daemon.client("viewer").post("/chambers/cycler/state", json={"reason": "No"}).status_code == 403
    assert "normal limits" in daemon.cli("state", "end", "cycler", "--reason", "A new job").stdout
    assert "nobody has set" in daemon.cli("state", "end", "cycler", "--reason", "Again").stderr

    for sensor in ("t1", "gas", "power"):
        test = daemon.post("/alarm-tests", chamber="cycler", sensor=sensor, mode="simulated")["id"]
        assert eventually(lambda test=test: daemon.get(f"/alarm-tests/{test}")["verdict"]) == "pass"
        assert page.goto(f"{daemon.url}/alarm-tests/{test}").ok
        assert "Pass" in fetch(daemon, f"/alarm-tests/{test}/report.pdf")
    review = fetch(daemon, "/chambers/cycler/review.pdf")
    assert "purge 1 5 min" in review and [
        each["state"] for each in review.record["time_in_states"] if each["holds"]
    ] == ["normal", "idle", "purge"]
