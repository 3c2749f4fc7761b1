import pytest

from tests.support.daemon import PASSWORD
from tests.support.processes import eventually


def send(daemon, chamber, *values, sensor="t1"):
    daemon.post("/readings", readings=[{"chamber": chamber, "sensor": sensor, "value": value} for value in values])


def test_lists_page_through_everything_once(daemon):
    send(daemon, "a", *[9, 5] * 7)
    assert [len(daemon.readings("a", limit=limit)) for limit in (1, 5, 14, 10**9)] == [14] * 4
    for path, filters in [
        ("/alarms", {"chamber": "a"}),
        ("/audit", {"chamber": "a", "action": "alarm"}),
        ("/chambers", {}),
    ]:
        whole = [item["id"] for item in daemon.items(path, **filters)]
        assert [item["id"] for item in daemon.items(path, limit=3, **filters)] == whole
        assert len(whole) > 3
    times = [reading["time"] for reading in daemon.readings("a")]
    assert [each["time"] for each in daemon.readings("a", **{"from": times[2], "to": times[4]})] == times[2:5]
    chart = daemon.get("/chambers/a/chart", points=2)["sensors"]["t1"]
    assert (len(chart["time"]), max(chart["max"]), min(chart["min"])) == (2, 9, 5)


@pytest.mark.parametrize(
    ("path", "expected", "words"),
    [
        ("/chambers/nowhere", 404, "no chamber 'nowhere'"),
        ("/chambers/a/readings?sensor=t7", 404, "it has t1, t2"),
        ("/chambers/a/readings", 422, "sensor: Field required"),
        ("/chambers/a/statistics?from=yesterday", 422, "from: 'yesterday' is not a time"),
        ("/chambers/a/statistics?from=2026-02-01&to=2026-01-01", 422, "from is after to"),
        ("/alarms?cursor=' OR 1", 422, "cursor"),
        ("/alarms?limit=0", 422, "limit"),
        ("/alarms/0", 404, "no alarm"),
        ("/export/readings?level=alert", 422, "cannot be filtered by level"),
    ],
)
def test_a_mistake_is_named(daemon, path, expected, words):
    response = daemon.api.get(path)
    assert (response.status_code, words in response.json()["detail"]) == (expected, True), response.text


def test_a_chamber_without_readings_has_null_figures_with_reasons(daemon):
    block = daemon.get("/chambers/fridge/statistics")["temperature"]["sfstp"]
    assert (block["air"], bool(block["reasons"]["air"])) == (None, True)


def test_acknowledging_and_suppressing(daemon):
    send(daemon, "b", 9)
    path = f"/alarms/{daemon.wait_for_alarm(chamber='b')['id']}"
    refusals = [
        (f"{path}/acknowledge", {"comment": " "}, "comment"),
        (f"{path}/shelve", {"reason": "repair"}, "needs an end"),
        (f"{path}/shelve", {"reason": "repair", "duration": "2d"}, "at most 1d"),
        (f"{path}/shelve", {"reason": "repair", "until": "2020-01-01"}, "in the future"),
        (f"{path}/shelve", {"duration": "1h"}, "reason"),
    ]
    for route, body, words in refusals:
        assert words in daemon.api.post(route, json=body).json()["detail"]
    alarm = daemon.post(f"{path}/acknowledge", comment="seen")
    assert (alarm["state"], alarm["acknowledged_by"]) == ("acknowledged", "admin")
    assert daemon.api.post(f"{path}/acknowledge", json={"comment": "again"}).status_code == 409

    made = daemon.post(
        "/suppressions", state="out_of_service", chamber="b", reason="repair", owner="fitter", duration="30d"
    )
    assert (daemon.get(path)["state"], daemon.items("/suppressions", active=True)) == ("out_of_service", [made])
    daemon.post(f"/suppressions/{made['id']}/end", reason="mended")
    assert daemon.get(path)["state"] == "unacknowledged"
    eventually(lambda: len(daemon.get(path)["pages"]) == 2)


def test_a_simulated_test_is_signed_with_the_password_and_then_cannot_change(daemon):
    result = daemon.cli("alarm-test", "simulate", "c", "t1", "--wait")
    assert (result.returncode, "is finished: pass" in result.stdout) == (0, True), result.stdout + result.stderr
    (test,) = daemon.items("/alarm-tests", chamber="c")
    path = f"/alarm-tests/{test['id']}"
    assert [(step["paged"], step["verdict"]) for step in test["steps"]] == [(True, "pass")] * 4
    assert daemon.api.post(f"{path}/sign", json={"password": "wrong", "meaning": "performed"}).status_code == 403
    assert daemon.cli("alarm-test", "sign", test["id"], "--meaning", "performed").returncode == 0

    daemon.configure(alarm_tests={"independent_review": True})
    daemon.post("/reload", reason="site rule")
    review = {"password": PASSWORD, "meaning": "reviewed"}
    assert "cannot also review" in daemon.api.post(f"{path}/sign", json=review).json()["detail"]
    signed = daemon.client("operator").post(f"{path}/sign", json=review).json()
    assert [(each["user"], each["meaning"], each["record_hash"]) for each in signed["signatures"]] == [
        ("admin", "performed", test["record_hash"]),
        ("operator", "reviewed", test["record_hash"]),
    ]
    assert daemon.api.post(f"{path}/abort", json={"reason": "undo"}).status_code == 409
    assert daemon.api.post(f"{path}/sensor-check", json={}).status_code == 409
    assert daemon.get(path) | {"signatures": [], "next": test["next"]} == test
    assert [(each["sensor"], each["status"]) for each in daemon.items("/alarm-tests/due", chamber="c")] == [
        ("t2", "due"),
        ("t1", "ok"),
    ]
    assert daemon.metrics()['chamberwatch_alarm_tests_due{chamber="c",status="due"}'] == 1
