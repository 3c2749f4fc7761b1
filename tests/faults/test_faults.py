import resource
import time

import httpx
import pytest

from tests.faults.trial import Trial
from tests.support.daemon import fridge
from tests.support.processes import eventually
from tests.support.receivers import Webhook


@pytest.mark.timeout(400)
def test_nothing_is_lost_doubled_missed_or_invented(tmp_path):
    counts = Trial(tmp_path, seed=1, kills=5, rounds=1, backlog=10_000).run()
    assert counts["alarms"] > 20


def fill_the_disk(daemon, full=True):
    """No file of the daemon's can be written past its first byte."""
    limits = (1 if full else resource.RLIM_INFINITY, resource.RLIM_INFINITY)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("ends_with", ["room", "kill"])
def test_on_a_full_disk_it_pages_acknowledges_nothing_and_recovers(
    start_daemon, broker, publish, hook, running, ends_with
):
    monitor = running(Webhook())
    heartbeat = {"url": monitor.url, "every": "200ms"}
    daemon = start_daemon(fridge(), mqtt={"url": broker.url, "protocol": "3.1.1"}, heartbeat=heartbeat)
    eventually(lambda: len(monitor.requests) >= 2)
    fill_the_disk(daemon)
    began = time.time() - 100
    for number in range(200):  # far more than the broker sends without acknowledgement
        publish("chambers/fridge/t1", {"value": 5, "time": began + number / 10})
    assert "nothing is being recorded" in hook.wait_for(kind="store")["detail"]
    eventually(lambda: "lookout" in broker.log)
    beats, sent = len(monitor.requests), []
    eventually(
        lambda: (
            sent.append(publish("chambers/fridge/t1", {"value": 9, "time": time.time()})) or hook.alarms(kind="high")
        )
    )
    assert (httpx.get(f"{daemon.url}/readyz").status_code, daemon.readings()) == (503, [])
    assert daemon.api.post("/tokens", json={"label": "x"}).status_code == 503
    assert len(monitor.requests) == beats

    if ends_with == "room":
        fill_the_disk(daemon, False)
        hook.wait_for("cleared", kind="store")
        assert [alarm["id"] for alarm in daemon.alarms(kind="high")] == [hook.wait_for(kind="high")["id"]]
    else:
        daemon.kill()
        daemon.start().wait_for_alarm(kind="high")
    eventually(lambda: [each["value"] for each in daemon.readings()] == [5] * 200 + [9] * len(sent))
    eventually(lambda: len(monitor.requests) > beats)
    assert daemon.cli("audit", "verify").returncode == 0


def test_it_warns_well_before_the_disk_is_full(start_daemon, hook):
    start_daemon(fridge(), disk_warning=2**40)
    assert "MiB are left" in hook.wait_for(kind="disk")["detail"]
