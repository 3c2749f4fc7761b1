"""Against a real Alertmanager: answers stop its repeats, all-clears land, and what is brief is still told."""

import json
import time
from datetime import datetime

import pytest

from tests.support.daemon import fridge
from tests.support.processes import eventually, faked_clock
from tests.support.servers import HTTP, Alertmanager

STEPS = {level: [{"notify": "oncall"}] for level in ("survey", "alert")}
DEFAULT_TIMERS = 30 + 300  # seconds: group_wait and group_interval


@pytest.fixture
def pair(running, tmp_path, hook, start_daemon):
    def start(route=None, env=None, chamber=None, **settings):
        config = Alertmanager.forwarding_to(hook.url)
        config["route"] = {key: value for key, value in (config["route"] | (route or {})).items() if value}
        manager = running(Alertmanager(tmp_path / "alertmanager", config))
        contacts = {"oncall": {"alertmanager": manager.url}}
        settings = {"contacts": contacts, "paging": STEPS, **settings}
        return manager, start_daemon(chamber or fridge(delay="0s"), env=env, **settings)

    return start


def alerts(manager, state=None):
    found = HTTP.get(f"{manager.url}/api/v2/alerts").json()
    return [each for each in found if state in (None, each["status"]["state"])]


def silences(manager):
    return [each for each in HTTP.get(f"{manager.url}/api/v2/silences").json() if each["status"]["state"] == "active"]


def told(hook):
    return [(each["status"], each["labels"]["level"]) for page in hook.pages for each in page["alerts"]]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def test_an_answer_silences_what_was_answered_and_nothing_worse_and_the_all_clear_still_lands(pair, publish, hook):
    manager, daemon = pair({"repeat_interval": "1s"})
    publish("chambers/fridge/t1", "9")
    eventually(lambda: len(told(hook)) >= 2)  # it repeats
    answered = daemon.post(f"/incidents/{daemon.wait_for_alarm()['incident']}/acknowledge", comment="On my way")
    (silence,) = eventually(lambda: silences(manager))
    assert silence["comment"] == "Acknowledged by admin: On my way"
    assert seconds(silence["endsAt"]) == pytest.approx(seconds(answered["acknowledged_at"]) + 12 * 3600, abs=3)

    publish("chambers/fridge/t1", "13")
    eventually(lambda: ("firing", "alert") in told(hook))
    since = len(told(hook))
    eventually(lambda: len(told(hook)) >= since + 2)
    assert set(told(hook)[since:]) == {("firing", "alert")}

    publish("chambers/fridge/t1", "5")
    eventually(lambda: {("resolved", "survey"), ("resolved", "alert")} <= set(told(hook)))
    assert (silences(manager), alerts(manager)) == ([], [])


def test_an_answered_group_is_resolved_once_when_its_last_probe_is_back(pair, publish, hook):
    manager, daemon = pair({"group_by": ["chamber", "level"]}, chamber=fridge(sensors=("t1", "t2"), delay="0s"))
    for sensor in ("t1", "t2"):
        publish(f"chambers/fridge/{sensor}", "9")
    eventually(lambda: hook.pages and len(hook.pages[-1]["alerts"]) == 2)
    daemon.post(f"/incidents/{daemon.wait_for_alarm()['incident']}/acknowledge", comment="On my way")
    eventually(lambda: len(alerts(manager, "suppressed")) == 2)
    publish("chambers/fridge/t1", "5")
    daemon.wait_for_alarm(sensor="t1", state="normal")
    eventually(lambda: daemon.get("/status")["contacts"]["oncall"]["pending"] == 0)
    assert len(alerts(manager, "suppressed")) == 2
    publish("chambers/fridge/t2", "5")
    eventually(lambda: hook.pages[-1]["status"] == "resolved")
    assert [len(page["alerts"]) for page in hook.pages if page["status"] == "resolved"] == [2]


def test_a_suppression_is_a_silence_that_ends_when_it_does(pair, publish):
    manager, daemon = pair()
    publish("chambers/fridge/t1", "9")
    shelving = daemon.post(f"/alarms/{daemon.wait_for_alarm()['id']}/shelve", reason="Loading", duration="2h")
    eventually(lambda: alerts(manager, "suppressed"))
    assert seconds(silences(manager)[0]["endsAt"]) == pytest.approx(seconds(shelving["until"]), abs=3)
    daemon.kill()
    daemon.start()
    daemon.post(f"/suppressions/{shelving['id']}/end", reason="Done")
    eventually(lambda: alerts(manager, "active") and not silences(manager))


@pytest.mark.parametrize("trouble", ["our clock is ahead", "a restart", "the site is renamed"])
def test_an_all_clear_lands(pair, publish, hook, tmp_path, trouble):
    manager, daemon = pair(env=faked_clock(tmp_path / "clock", "+90") if "clock" in trouble else None)
    publish("chambers/fridge/t1", "9")
    eventually(lambda: told(hook))
    if trouble != "our clock is ahead":
        daemon.stop()
        daemon.configure(site={"name": "Renamed" if "renamed" in trouble else "Chamberwatch"})
        daemon.start()
    publish("chambers/fridge/t1", "5")
    eventually(lambda: ("resolved", "survey") in told(hook))
    assert (told(hook), alerts(manager)) == ([("firing", "survey"), ("resolved", "survey")], [])


def test_a_renamed_contact_is_called_and_the_alert_under_its_old_name_ends_too(pair, publish):
    manager, daemon = pair()
    publish("chambers/fridge/t1", "9")
    eventually(lambda: alerts(manager))
    daemon.configure(contacts={"nights": {"alertmanager": manager.url}}, paging={"survey": [{"notify": "nights"}]})
    daemon.post("/reload", reason="renamed")
    eventually(lambda: sorted(each["labels"]["contact"] for each in alerts(manager)) == ["nights", "oncall"])
    publish("chambers/fridge/t1", "5")
    eventually(lambda: not alerts(manager))


def test_an_alarm_that_clears_within_the_group_wait_is_still_told(pair, publish, hook):
    pair({"group_wait": "3s"})
    publish("chambers/fridge/t1", "9")
    publish("chambers/fridge/t1", "5")
    eventually(lambda: told(hook) == [("firing", "survey"), ("resolved", "survey")])


def test_a_simulated_tests_pages_outlast_the_default_timers_and_its_record_says_how_far_they_are_known(pair, hook):
    manager, daemon = pair({"group_wait": None, "group_interval": None, "group_by": None})
    test = daemon.post("/alarm-tests", chamber="fridge", sensor="t1", mode="simulated")["id"]
    record = eventually(lambda: (each := daemon.get(f"/alarm-tests/{test}"))["verdict"] and each)
    assert record["verdict"] == "pass" and daemon.post("/contacts/oncall/test")["known_as_far_as"] == "alertmanager"
    assert {each["known_as_far_as"] for step in record["steps"] for each in step["deliveries"]} == {"alertmanager"}
    assert min(seconds(each["endsAt"]) for each in alerts(manager)) > time.time() + DEFAULT_TIMERS
    eventually(lambda: len(told(hook)) == 5, timeout=90)
    assert {status for status, _ in told(hook)} == {"firing"}


def test_a_proxy_that_takes_only_alerts_is_still_paged_and_given_the_all_clear(start_daemon, publish, hook):
    start_daemon(fridge(delay="0s"), contacts={"oncall": {"alertmanager": hook.url}}, paging=STEPS)
    for value, ends_within in (("9", 2 * 86_400), ("5", 0)):
        publish("chambers/fridge/t1", value)
        posted = lambda: [json.loads(each.body) for each in hook.requests if each.body]  # noqa: E731
        eventually(lambda: posted() and seconds(posted()[-1][-1]["endsAt"]) < time.time() + ends_within)  # noqa: B023
