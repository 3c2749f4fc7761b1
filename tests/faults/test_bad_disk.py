"""A disk that is slow to sync, or that hangs. How late the pages are is measured in the benchmarks."""

import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.bad_disk import BadDisk
from tests.support.daemon import Daemon, fridge, pages_sent_early, paging_to
from tests.support.processes import eventually


@pytest.fixture
def start_site(tmp_path, broker, hook, running):
    def start(*chambers, **settings):
        daemon = Daemon(
            tmp_path / "daemon", mqtt={"url": broker.url}, chambers=[*chambers], **paging_to(hook) | settings
        )
        disk = BadDisk(daemon)
        return running(daemon), disk

    return start


@pytest.fixture
def site(start_site):
    return start_site(fridge())


def values(daemon):
    return [each["value"] for each in daemon.readings(limit=1000)]


@pytest.mark.parametrize("ends_with", ["recovery", "kill"])
def test_while_the_disk_hangs_it_pages_says_why_and_loses_nothing(site, publish, hook, ends_with):
    daemon, disk = site
    disk.hang()
    for value in (4, 5, 9):
        publish("chambers/fridge/t1", {"value": value, "time": time.time()})
    paged = hook.wait_for(kind="high")
    assert "does not answer" in hook.wait_for(kind="store")["detail"]
    assert "does not answer" in daemon.get("/status")["store"]["error"]
    assert (httpx.get(f"{daemon.url}/readyz").status_code, values(daemon)) == (503, [])
    assert [each["chamber"] for each in daemon.items("/incidents", state="open")].count("fridge") == 1
    publish("chambers/fridge/t1", {"value": 13, "time": time.time()})
    hook.wait_for(kind="high", level="alert")

    if ends_with == "recovery":
        disk.recover()
        hook.wait_for("cleared", kind="store")
        assert [alarm["id"] for alarm in daemon.alarms(kind="high", level="survey")] == [paged["id"]]
    else:
        daemon.kill()
        disk.recover()
        daemon.start().wait_for_alarm(kind="high", level="alert")
    eventually(lambda: values(daemon) == [4, 5, 9, 13], what=lambda: values(daemon))
    assert daemon.cli("audit", "verify").returncode == 0


def test_a_short_stall_wakes_nobody_and_stores_bare_values_once(site, publish, hook):
    daemon, disk = site
    sent = []
    disk.hang()
    while not daemon.get("/status")["store"]["error"] or len(sent) % 10:
        sent.append(4 + len(sent) / 1000)
        publish("chambers/fridge/t1", str(sent[-1]))
    disk.recover()
    publish("chambers/fridge/t1", "7")
    eventually(lambda: values(daemon)[-1:] == [7])
    assert (values(daemon), hook.pages) == ([*sent, 7], [])


def test_on_a_slow_disk_an_answer_is_on_record_before_it_is_confirmed(site, publish, hook):
    daemon, disk = site
    publish("chambers/fridge/t1", "9")
    incident = hook.wait_for(kind="high")["incident"]
    disk.sync_takes(700)
    with ThreadPoolExecutor() as people:  # two at once, in different commits
        note = people.submit(daemon.post, f"/incidents/{incident}/notes", comment="door shut")
        daemon.post(f"/incidents/{incident}/acknowledge", comment="on my way")
        note.result()
    daemon.kill()
    disk.recover()
    actions = {each["action"] for each in daemon.start().items("/audit", subject=incident)}
    assert {"incident.acknowledged", "incident.noted"} <= actions


def test_it_can_be_stopped_while_the_disk_hangs(site, publish):
    daemon, disk = site
    disk.hang()
    publish("chambers/fridge/t1", "5")
    eventually(lambda: daemon.get("/status")["store"]["error"])
    assert daemon.stop() is not None
    disk.recover()
    daemon.start()
    eventually(lambda: values(daemon) == [5])


def test_a_pause_of_the_whole_daemon_is_not_blamed_on_the_disk(site, publish):
    daemon, disk = site
    disk.hang()
    publish("chambers/fridge/t1", "5")
    time.sleep(0.5)
    daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(4)
    disk.sync_takes(300)
    daemon.process.send_signal(signal.SIGCONT)
    eventually(lambda: values(daemon) == [5])
    assert "does not answer" not in daemon.log


def test_the_log_names_each_page_that_leaves_from_memory_though_in_a_summary(start_site, publish, hook):
    names, hook.status = [f"c{number}" for number in range(5)], 503  # what waits for a failing contact goes as one
    daemon, disk = start_site(*map(fridge, names), contacts={"oncall": {"webhook": hook.url, "per": "incident"}})
    disk.hang()
    publish("chambers/c0/t1", "9")
    eventually(lambda: hook.requests)
    for name in names[1:]:
        publish(f"chambers/{name}/t1", "9")
    eventually(lambda: len(json.loads(hook.requests[-1].body)["incidents"]) >= len(names))
    assert len(pages_sent_early(daemon)) >= len(names)
    disk.recover()


def test_what_was_judged_during_a_hang_raises_no_second_alarm_after_a_kill(start_site, broker, publish, hook):
    daemon, disk = start_site(fridge(delay="15m", stale_after="2h"))
    times = iter(range(1_100_000_000, 1_200_000_000, 600))

    def send(*values):
        for value in values:
            publish("chambers/fridge/t1", {"value": value, "time": next(times)})

    disk.hang()
    send(5)
    eventually(lambda: "lookout" in broker.log)
    send(5, 9, 9, 9, 5)
    eventually(lambda: hook.alarms("cleared", kind="high"))
    broker.process.send_signal(signal.SIGSTOP)  # so that its queue is not read before the kill
    disk.recover()
    eventually(lambda: not daemon.get("/status")["store"]["error"])
    daemon.post(f"/alarms/{daemon.alarms(kind='high')[0]['id']}/acknowledge", comment="Now it is on record")
    daemon.kill()
    broker.process.send_signal(signal.SIGCONT)
    daemon.start()
    eventually(lambda: values(daemon) == [5, 5, 9, 9, 9, 5])
    assert len(daemon.alarms(kind="high")) == 1
