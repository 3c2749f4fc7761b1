"""Two daemons, and two Alertmanagers in a cluster. Any one of the four may die."""

import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from rules.instants import SECOND, from_iso
from tests.faults.relay import Relay
from tests.support.daemon import Daemon, fridge
from tests.support.processes import eventually
from tests.support.servers import HTTP, Alertmanager

SECRET = "what the two have in common"


@pytest.fixture
def site(tmp_path, running, broker, hook):
    managers = [Alertmanager(tmp_path / name, Alertmanager.forwarding_to(hook.url)) for name in ("one", "two")]
    Alertmanager.join(*managers)
    settings = {
        "mqtt": {"url": broker.url},
        "chambers": [fridge(name, delay="0s") for name in "abcd"],
        "contacts": {"oncall": {"alertmanager": [each.url for each in managers], "dead_after": "2s"}},
        "paging": {level: [{"notify": "oncall"}] for level in ("survey", "alert")},
    }
    pair = {"secret": SECRET, "lost_after": "8s"}
    north, south = (
        Daemon(tmp_path / name, pair=pair | {"name": name, "partner": other}, **settings)
        for name, other in (("north", "south"), ("south", "north"))
    )
    for each in managers:
        running(each)
    with ThreadPoolExecutor() as starting:  # or the first would miss the second
        list(starting.map(running, (north, south)))
    eventually(lambda: all(each.get("/status")["pair"]["present"] for each in (north, south)))
    return SimpleNamespace(north=north, south=south, managers=managers)


@pytest.fixture
def send(publish):
    return lambda chamber, value: publish(f"chambers/{chamber}/t1", {"value": value, "time": time.time()})


def told(hook, **labels):
    """Without the cluster's own echoes: its second member may repeat an alert that ended while it waited its turn."""
    statuses, first_sent = [], {}
    alerts = (each for page in hook.pages for each in page["alerts"] if labels.items() <= each["labels"].items())
    for alert in alerts:
        if alert["status"] == "resolved":
            statuses += ["resolved"] * (statuses[-1:] != ["resolved"])
        else:
            at = from_iso(alert["annotations"]["first_sent"])
            statuses += ["firing"] * (at > first_sent.get(alert["fingerprint"], 0) + 2 * SECOND)
            first_sent[alert["fingerprint"]] = at
    return statuses


def alerts_at(manager):
    return HTTP.get(f"{manager.url}/api/v2/alerts").json()


def answer(daemon, chamber, user="operator"):
    incident = daemon.wait_for_alarm(chamber=chamber, state="unacknowledged")["incident"]
    daemon.client(user).post(f"/incidents/{incident}/acknowledge", json={"comment": "On my way"}).raise_for_status()


def from_the_partner(daemon):
    entries = daemon.items("/audit", action="partner")
    return sorted((each["action"], each["actor"], each["new"]["server"], each["chamber"]) for each in entries)


def has_fired(hook, chamber):
    eventually(lambda: told(hook, chamber=chamber))
    time.sleep(3)  # for the two to tell each other


def test_what_is_done_at_either_is_on_both_records_whichever_alertmanager_dies(site, send, hook):
    north, south = site.north, site.south
    for dead, chamber, here, there in zip(site.managers, "ab", (north, south), (south, north), strict=True):
        dead.kill()
        send(chamber, 9)
        eventually(lambda: told(hook, chamber=chamber))  # noqa: B023
        answer(here, chamber)
        taken = there.wait_for_alarm(chamber=chamber, state="acknowledged", acknowledged_by="operator")
        assert taken["acknowledged_at"] == here.alarms(chamber=chamber)[0]["acknowledged_at"]
        send(chamber, 5)
        eventually(lambda: "resolved" in told(hook, chamber=chamber))  # noqa: B023
        eventually(lambda: told(hook, kind="cluster", component=f"127.0.0.1:{dead.port}"))  # noqa: B023
        dead.start()
        here.wait_for_alarm(kind="cluster", component=f"127.0.0.1:{dead.port}", state="returned_unacknowledged")

    made = south.post("/suppressions", chamber="c", state="suppressed", reason="Loading", duration="1h")
    assert eventually(lambda: north.items("/suppressions")) == [made]
    send("c", 9)
    north.wait_for_alarm(chamber="c", state="suppressed")
    assert told(hook, chamber="c") == []
    north.post(f"/suppressions/{made['id']}/end", reason="Done")
    south.wait_for_alarm(chamber="c", state="unacknowledged")
    eventually(lambda: told(hook, chamber="c"))

    assert [told(hook, chamber=each) for each in "abc"] == [["firing", "resolved"]] * 2 + [["firing"]]
    assert from_the_partner(north) == [
        ("partner.answered", "operator", "south", "b"),
        ("partner.suppressed", "admin", "south", "c"),
    ]
    assert from_the_partner(south) == [
        ("partner.answered", "operator", "north", "a"),
        ("partner.resumed", "admin", "north", "c"),
    ]
    assert [each.get("/status")["pair"]["present"] for each in (north, south)] == [True, True]


def test_each_reports_the_others_absence_and_one_that_returns_repeats_nothing(site, send, publish, hook):
    north, south = site.north, site.south
    publish("chambers/b/t1", "5")
    send("a", 9)
    for daemon in (north, south):
        daemon.wait_for_alarm(chamber="a")
    has_fired(hook, "a")
    north.kill()

    send("a", 5)  # ends what both had told
    publish("chambers/b/t1", "9")  # comes and goes, with no time of its own, and is answered
    answer(south, "b")
    has_fired(hook, "b")
    publish("chambers/b/t1", "5")
    made = south.post("/suppressions", chamber="c", state="suppressed", reason="Loading", duration="1h")
    for value in (9, 5):  # comes and goes in maintenance
        send("c", value)
    south.wait_for_alarm(chamber="c", state="normal")
    south.post(f"/suppressions/{made['id']}/end", reason="Done")
    send("d", 9)  # goes on
    eventually(lambda: told(hook, kind="partner", component="north"))

    north.start()
    north.wait_for_alarm(chamber="b", state="normal", acknowledged_by="operator")
    north.wait_for_alarm(chamber="c", state="normal", incident=None)
    north.wait_for_alarm(chamber="d", state="unacknowledged")
    eventually(lambda: "resolved" in told(hook, kind="partner", component="north"))
    assert "south has already told it" in {each["reason"] for each in north.items("/audit", action="page")}

    # A silence that the dead one leaves behind does not outlast its cause.
    shelved = south.post(f"/alarms/{south.alarms(chamber='d')[0]['id']}/shelve", reason="Seen", duration="1h")
    north.wait_for_alarm(chamber="d", state="shelved")
    south.kill()
    north.post(f"/suppressions/{shelved['id']}/end", reason="Done")
    eventually(lambda: told(hook, kind="partner", component="south"))
    url = f"{site.managers[0].url}/api/v2/alerts"
    eventually(lambda: HTTP.get(url, params={"filter": 'chamber="d"', "silenced": "false"}).json())
    over = ["firing", "resolved"]
    assert [told(hook, chamber=each) for each in "abcd"] == [over, over, [], ["firing"]]


def test_a_word_that_is_not_signed_with_the_secret_answers_nothing(site, send, hook):
    north, south = site.north, site.south
    south.configure(pair=south.settings["pair"] | {"secret": "something else altogether"})
    south.post("/reload", reason="A slip")
    send("a", 9)
    answer(south, "a")
    north.wait_for_alarm(kind="partner")
    assert "not signed" in north.get("/status")["pair"]["error"]
    assert (north.alarms(chamber="a")[0]["state"], from_the_partner(north)) == ("unacknowledged", [])
    silences = HTTP.get(f"{site.managers[0].url}/api/v2/silences").text
    assert SECRET not in silences + north.log + str(north.items("/audit"))


def test_one_that_is_cut_off_from_the_broker_silences_nothing_that_the_other_sees(site, send, hook, broker, running):
    north, south, line = site.north, site.south, running(Relay(broker.port))
    north.configure(mqtt={"url": f"mqtt://127.0.0.1:{line.port}"})
    north.post("/reload", reason="By way of the relay")
    eventually(lambda: line.is_used)
    for chamber, values in {"a": (9,), "b": (9, 5, 9)}.items():
        for value in values:
            send(chamber, value)
        answer(north, chamber)
        south.wait_for_alarm(chamber=chamber, state="acknowledged")
    has_fired(hook, "a")
    line.mood = "closed"
    line.cut()
    eventually(lambda: not north.get("/status")["brokers"]["mqtt"]["connected"])
    time.sleep(3)  # for the two to tell each other

    for chamber in "ab":
        send(chamber, 5)
    # b's trouble has come back once, so its all-clear waits to see whether it does so again.
    eventually(lambda: "b" not in {each["labels"].get("chamber") for each in alerts_at(site.managers[0])})
    assert [each for each in south.items("/incidents", state="open") if each["chamber"] == "b"] == []
    eventually(lambda: "resolved" in told(hook, chamber="a"))
    time.sleep(3)
    send("a", 9)
    eventually(lambda: told(hook, chamber="a") == ["firing", "resolved", "firing"])
    for daemon in (north, south):  # which makes each bring Alertmanager in step
        daemon.configure(site={"language": "fr"})
        daemon.post("/reload", reason="Reports in French")
    time.sleep(3)
    states = {each["labels"].get("chamber"): each["status"]["state"] for each in alerts_at(site.managers[0])}
    assert states["a"] == "active"
