"""A disk that is slow to sync, or that hangs. How late the pages are is measured in the benchmarks."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.bad_disk import BadDisk
from tests.support.daemon import Daemon, fridge, pages_sent_early, paging_to
from tests.support.firehose import Firehose, packets
from tests.support.processes import eventually


@pytest.fixture
def site(tmp_path, broker, hook, running):
    daemon = Daemon(tmp_path / "daemon", mqtt={"url": broker.url}, chambers=[fridge()], **paging_to(hook))
    disk = BadDisk(daemon)
    return running(daemon), disk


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


def test_the_log_names_each_page_that_leaves_from_memory_though_in_a_summary(tmp_path, broker, hook, running):
    names = [f"c{number}" for number in range(15)]
    paging = paging_to(hook) | {"contacts": {"oncall": {"webhook": hook.url, "per": "incident"}}}
    daemon = Daemon(tmp_path / "daemon", mqtt={"url": broker.url}, chambers=list(map(fridge, names)), **paging)
    disk = BadDisk(daemon)
    running(daemon)
    disk.hang()
    with Firehose(broker.port) as hose:
        hose.send(*packets((f"chambers/{name}/t1", "9") for name in names))
    eventually(lambda: sum(len(page["incidents"]) for page in hook.pages) >= len(names))
    assert len(hook.pages) < len(names) <= len(pages_sent_early(daemon))
    disk.recover()
