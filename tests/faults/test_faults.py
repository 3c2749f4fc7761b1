import signal
import sqlite3
import time
from contextlib import closing

import httpx
import pytest

from tests.faults.relay import Relay
from tests.faults.trial import Trial
from tests.support.daemon import fill_the_disk, fridge
from tests.support.firehose import Firehose, packets
from tests.support.processes import eventually, faked_clock
from tests.support.receivers import Webhook


@pytest.mark.timeout(400)
def test_nothing_is_lost_doubled_missed_or_invented(tmp_path):
    counts = Trial(tmp_path, seed=1, kills=5, rounds=1, backlog=10_000).run()
    assert counts["alarms"] > 20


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


def test_no_message_falls_between_the_session_and_the_passing_one(start_daemon, broker, publish, hook, running):
    relay, probes = running(Relay(broker.port)), [f"t{number}" for number in range(40)]
    daemon = start_daemon(fridge(sensors=probes, delay="0s"), mqtt={"url": f"mqtt://127.0.0.1:{relay.port}"})
    relay.lag()
    fill_the_disk(daemon)
    for probe in probes:  # each speaks once, as a relay contact does
        publish(f"chambers/fridge/{probe}", "9")
        time.sleep(0.03)
    eventually(lambda: {alarm["sensor"] for alarm in hook.alarms(kind="high")} == set(probes), 15)


def test_it_warns_well_before_the_disk_is_full(start_daemon, hook):
    start_daemon(fridge(), disk_warning=2**40)
    assert "MiB are left" in hook.wait_for(kind="disk")["detail"]


def test_a_store_that_another_process_holds_locked_stops_no_page(start_daemon, publish, hook):
    daemon = start_daemon(fridge())
    with closing(sqlite3.connect(daemon.database, isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE")
        assert "locked" in hook.wait_for(kind="store")["detail"]
        eventually(lambda: publish("chambers/fridge/t1", "9") or hook.alarms(kind="high"))
    daemon.wait_for_alarm(kind="high")


def test_a_backlog_is_no_flood_even_with_a_pause_and_a_reload_in_it(start_daemon, broker):
    daemon, count = start_daemon(fridge(), intake={"max_rate": 10, "max_burst": 10}), 150_000
    daemon.kill()
    with Firehose(broker.port) as hose:
        hose.send(*packets(("chambers/fridge/t1", "5") for _ in range(count)))
    daemon.start().configure(chambers=[fridge(sensors=("t1", "t2"))])
    broker.process.send_signal(signal.SIGSTOP)
    time.sleep(0.8)
    daemon.process.send_signal(signal.SIGHUP)
    broker.process.send_signal(signal.SIGCONT)
    eventually(lambda: daemon.get("/status")["brokers"]["mqtt"]["received"] >= count, 120)
    assert daemon.get("/status")["refused"] == {}


def test_a_connection_that_never_lasts_is_a_lost_broker(start_daemon, broker, hook, running):
    relay = running(Relay(broker.port))
    start_daemon(fridge(), mqtt={"url": f"mqtt://127.0.0.1:{relay.port}", "lost_after": "4s"})
    eventually(lambda: relay.cut() or hook.alarms(kind="broker"))


def test_a_clock_that_is_years_ahead_at_a_start_removes_no_readings(start_daemon, tmp_path):
    daemon = start_daemon(fridge(), retention="365d")
    readings = [{"chamber": "fridge", "sensor": "t1", "value": 5}]
    daemon.post("/readings", readings=readings)
    daemon.stop()
    with closing(sqlite3.connect(daemon.database)) as db, db:  # as after a reboot
        db.execute("DELETE FROM state WHERE key = 'clock'")
    daemon.env = faked_clock(tmp_path / "clock", "+11y")
    daemon.start()
    time.sleep(8)  # the first round of upkeep
    assert len(daemon.readings()) == 1
