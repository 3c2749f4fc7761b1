"""Beyond one server: the two set-ups of docs/deployment.md."""

import time

import httpx
import pytest

from tests.support.daemon import fridge
from tests.support.processes import eventually
from tests.support.servers import Alertmanager


@pytest.fixture
def alertmanager(running, tmp_path, hook):
    """Groups nothing, so that each page is about one alert, and two daemons whose labels differed would page twice."""
    return running(Alertmanager(tmp_path / "alertmanager", Alertmanager.forwarding_to(hook.url)))


@pytest.fixture
def shared(mqtt, influxdb, alertmanager):
    return {
        "site": {"name": "Plant 1"},
        "mqtt": mqtt,
        "influxdb": {"url": influxdb.url, "database": "chambers"},
        "contacts": {"oncall": {"alertmanager": alertmanager.url, "group_wait": "0s"}},
        "paging": {level: [{"notify": ["oncall"]}] for level in ("survey", "alert")},
    }


@pytest.fixture
def send(publish):
    return lambda chamber, value: publish(f"chambers/{chamber}/t1", {"value": value, "time": time.time()})


def told(hook):
    return [(alert["labels"]["chamber"], alert["status"]) for page in hook.pages for alert in page["alerts"]]


def has_paged(daemon, times):
    return eventually(lambda: daemon.metrics()['chamberwatch_pages_delivered_total{contact="oncall"}'] >= times)


def test_chambers_are_split_among_daemons_that_share_the_servers(start_daemon, shared, send, influxdb, hook):
    daemons = {}
    for name in ("north", "south"):
        mqtt = shared["mqtt"] | {"subscribe": [f"chambers/{name}/#"]}
        daemons[name] = start_daemon(fridge(name, delay="0s"), folder=name, **shared | {"mqtt": mqtt})
    for name in daemons:
        send(name, 9)
    eventually(lambda: sorted(told(hook)) == [("north", "firing"), ("south", "firing")], what=lambda: told(hook))
    for name, daemon in daemons.items():
        assert [alarm["chamber"] for alarm in daemon.alarms()] == [name]
        assert daemon.metrics()['chamberwatch_messages_total{broker="mqtt"}'] == 1

    daemons["north"].kill()
    for name in daemons:
        send(name, 5)
    eventually(lambda: told(hook)[2:] == [("south", "resolved")], what=lambda: told(hook))
    daemons["north"].start()
    eventually(
        lambda: [row["count"] for row in influxdb.query("SELECT count(value) FROM reading GROUP BY *")] == [2, 2]
    )


def test_a_pair_pages_once_and_either_daemon_may_die(start_daemon, shared, send, influxdb, alertmanager, hook):
    chambers = [fridge(name, delay="0s") for name in ("x", "y", "z")]
    first, second = (start_daemon(*chambers, folder=name, **shared) for name in ("first", "second"))
    pages = []

    def then_comes(*page):
        pages.append(page)
        assert eventually(lambda: told(hook)[len(pages) - 1 :] and told(hook)) == pages

    send("x", 9)
    has_paged(first, 1)
    has_paged(second, 1)
    then_comes("x", "firing")
    assert len(httpx.get(f"{alertmanager.url}/api/v2/alerts").json()) == 1

    first.post(f"/alarms/{first.alarms()[0]['id']}/acknowledge", comment="On my way")
    assert [daemon.alarms()[0]["state"] for daemon in (first, second)] == ["acknowledged", "unacknowledged"]

    first.kill()
    send("y", 9)
    then_comes("y", "firing")
    first.start()
    has_paged(first, 1)  # about y, from the broker's queue

    second.kill()
    send("z", 9)
    then_comes("z", "firing")
    send("y", 5)
    then_comes("y", "resolved")
    assert eventually(lambda: influxdb.query("SELECT value FROM reading WHERE value = 5"))
    assert influxdb.count() == 4
