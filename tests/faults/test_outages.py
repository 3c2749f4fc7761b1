"""Backlogs, refusals and crashes, between the real daemon and a real broker."""

import json
import signal
import time
from collections import Counter
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

from tests.support.daemon import Daemon, fill_the_disk, fridge, paging_to
from tests.support.firehose import Firehose, packets
from tests.support.processes import eventually
from tests.support.receivers import Webhook
from tests.support.servers import Mosquitto, Publisher

TOPIC = "chambers/fridge/t1"
PROTOCOLS = pytest.mark.parametrize("protocol", ["5", "3.1.1"])


@PROTOCOLS
def test_bare_values_that_waited_at_the_broker_raise_their_alarm(start_daemon, broker, publish, hook, protocol):
    daemon = start_daemon(fridge(delay="1s"), mqtt={"url": broker.url, "protocol": protocol})
    daemon.stop()
    for value in [5] * 50 + [9] * 40 + [5]:  # more than a broker sends at a time under MQTT 3.1.1
        publish(TOPIC, str(value))
    time.sleep(1.5)
    daemon.start()
    assert "waited at the broker" in hook.wait_for(kind="high", uncertain=True)["detail"]
    publish(TOPIC, "5.5")
    eventually(lambda: len(daemon.readings()) == 92)
    assert [each["flags"] for each in daemon.readings()][:91] == [["arrival_time", "queued"]] * 91


@PROTOCOLS
def test_bare_values_are_stored_once_across_kills_in_their_backlog(start_daemon, broker, protocol):
    daemon = start_daemon(fridge(), mqtt={"url": broker.url, "protocol": protocol})
    values = [round(5 + number / 1e6, 6) for number in range(60_000 if protocol == "5" else 8000)]
    daemon.kill()
    with Firehose(broker.port) as hose:
        hose.send(*packets((TOPIC, str(value)) for value in values))
    daemon.wait_for = "healthz"
    for _ in range(3):
        daemon.start().kill()
    daemon.start()
    eventually(lambda: time.sleep(0.5) or len(daemon.readings(limit=10_000)) >= len(values), 120)
    assert Counter(each["raw"] for each in daemon.readings(limit=10_000)) == Counter(values)


def test_a_refused_topic_is_named_and_the_others_are_heard_once(start_daemon, running, tmp_path, hook):
    refusal = {"acltype": "subscribePattern", "topic": "lab/#", "allow": False}
    rules = {
        "defaultACLAccess": dict.fromkeys(
            ("publishClientSend", "publishClientReceive", "subscribe", "unsubscribe"), True
        ),
        "roles": [{"rolename": "plant", "acls": [refusal]}],
        "groups": [{"groupname": "anyone", "roles": [{"rolename": "plant"}]}],
        "anonymousGroup": "anyone",
    }
    (tmp_path / "rules.json").write_text(json.dumps(rules))
    (plugin,) = Path("/usr/lib").glob("*/mosquitto_dynamic_security.so")
    broker = running(
        Mosquitto(tmp_path / "strict", f"plugin {plugin}", f"plugin_opt_config_file {tmp_path}/rules.json")
    )
    daemon = start_daemon(fridge(), fridge("barred", [{"id": "t1", "topic": "lab/t1"}]), mqtt={"url": broker.url})
    alarm = hook.wait_for(kind="broker")
    assert (alarm["chambers"], "not heard: barred/t1" in alarm["detail"]) == (["barred"], True)
    publisher = running(closing(Publisher(broker.port)))
    for _ in range(25):
        publisher.publish(TOPIC, "5")
        time.sleep(0.05)
    eventually(lambda: len(daemon.readings()) >= 25)
    status = daemon.get("/status")["brokers"]["mqtt"]
    assert (len(daemon.readings()), status["connected"], status["refused"]) == (25, True, ["lab/t1"])
    assert "cannot hear" not in daemon.log


def test_a_crash_loop_sends_no_heartbeat_and_still_reports_the_silence(running, tmp_path, broker, hook):
    monitor = running(Webhook())
    settings = {"mqtt": {"url": broker.url}, "heartbeat": {"url": monitor.url, "every": "200ms"}, **paging_to(hook)}
    daemon = running(Daemon(tmp_path / "daemon", chambers=[fridge(stale_after="5s")], **settings))
    eventually(lambda: monitor.requests)
    daemon.kill()
    beats = len(monitor.requests)
    for _ in range(4):
        daemon.start()
        time.sleep(1.5)
        daemon.kill()
    assert len(monitor.requests) == beats
    assert {alarm["kind"] for alarm in hook.alarms()} & {"blind", "silent"}


def test_the_heartbeat_stops_while_no_contact_can_be_reached(start_daemon, running, publish, hook):
    monitor = running(Webhook())
    daemon = start_daemon(fridge(delay="0s"), heartbeat={"url": monitor.url, "every": "200ms"})
    eventually(lambda: monitor.requests)
    hook.status = 500
    publish(TOPIC, "15")
    eventually(lambda: daemon.get("/status")["contacts"]["oncall"]["error"])
    time.sleep(0.5)
    beats = len(monitor.requests)
    time.sleep(1.5)
    assert len(monitor.requests) == beats
    hook.status = 200
    eventually(lambda: len(monitor.requests) > beats)


def test_late_readings_have_the_limits_of_their_own_time(start_daemon, publish, hook):
    daemon, wide = start_daemon(fridge(delay="1m")), fridge(delay="1m")
    wide["temperature"]["survey"]["max"] = 11
    daemon.configure(chambers=[wide])
    daemon.post("/reload", reason="a warmer product")
    publish(TOPIC, {"value": 9, "time": time.time()})
    for age, value in [(600, 5), (500, 9), (400, 9), (300, 5)]:
        publish(TOPIC, {"value": value, "time": time.time() - age})
    assert hook.wait_for(kind="high", late=True)["limit"] == 8
    assert [alarm["cleared_at"] is None for alarm in daemon.alarms()] == [False]


def test_each_sensors_age_and_clock_are_shown(start_daemon, publish):
    daemon = start_daemon(fridge())
    publish(TOPIC, {"value": 5, "time": time.time() + 3600})
    eventually(lambda: daemon.get("/chambers/fridge")["sensors"][0]["value"])
    (sensor,) = daemon.get("/chambers/fridge")["sensors"]
    assert (round(sensor["clock_offset"] / 60), sensor["age"] < 60, sensor["flags"]) == (60, True, ["clock_replaced"])
    (offset,) = (value for name, value in daemon.metrics().items() if "sensor_clock_offset_seconds" in name)
    assert offset == sensor["clock_offset"]


def test_bare_values_are_stored_once_when_the_disk_fills_during_their_backlog(start_daemon, broker):
    daemon, count = start_daemon(fridge()), 150_000
    daemon.kill()
    with Firehose(broker.port) as hose:
        hose.send(*packets((TOPIC, "5") for _ in range(count)))
    daemon.wait_for = "healthz"
    fill_the_disk(daemon.start())
    eventually(lambda: daemon.get("/status")["store"]["error"])
    fill_the_disk(daemon, False)
    eventually(lambda: time.sleep(0.5) or daemon.get("/status")["store"]["readings"] >= count, 60)
    assert len(daemon.readings(limit=10_000)) == count


def test_a_backlog_is_never_dated_before_the_end_of_the_last_though_a_kill_follows_at_once(
    start_daemon, broker, publish
):
    many = fridge("many", [f"t{number}" for number in range(1500)], stale_after="1h")  # so that checkpoints are seldom
    daemon = start_daemon(fridge(stale_after="1h"), many)
    starts, daemon.wait_for = [], "healthz"
    for values in ((5, 5.5), (9, 9.5)):
        daemon.kill()
        for value in values:
            publish("chambers/fridge/t1", str(value))
        broker.process.send_signal(signal.SIGSTOP)  # until the first checkpoint is past
        daemon.start()
        time.sleep(1)
        starts.append(time.time())
        broker.process.send_signal(signal.SIGCONT)
        eventually(lambda: [each["value"] for each in daemon.readings()][-1:] == [values[-1]])  # noqa: B023
    began = datetime.fromisoformat(daemon.wait_for_alarm(kind="high")["started_at"]).timestamp()
    assert starts[0] < began < starts[1]


def test_half_of_what_came_on_a_full_disk_is_not_searched_for_excursions(start_daemon, broker, publish, hook):
    daemon = start_daemon(fridge(delay="1h", stale_after="2h"), fridge("busy", stale_after="2h"))
    times = iter(range(1_100_000_000, 1_200_000_000, 600))

    def send(*values):
        for value in values:
            publish(TOPIC, {"value": value, "time": next(times)})

    fill_the_disk(daemon)
    publish("chambers/busy/t1", "5")
    hook.wait_for(kind="store")
    eventually(lambda: "lookout" in broker.log)
    send(5, 9, 9)  # for 20 minutes
    with Firehose(broker.port) as hose:
        hose.send(*packets(("chambers/busy/t1", f'{{"value":5,"time":{1_100_000_000 + n}}}') for n in range(40_000)))
    send(5, 5, 5, 5, 5, 9)
    eventually(lambda: daemon.get("/chambers/fridge")["sensors"][0]["time"].endswith("12:53:20Z"))
    fill_the_disk(daemon, False)
    eventually(lambda: len(daemon.readings()) >= 3)
    broker.process.send_signal(signal.SIGSTOP)
    time.sleep(3)
    broker.process.send_signal(signal.SIGCONT)
    send(9, 5)
    eventually(lambda: len(daemon.readings()) == 11)
    assert daemon.alarms(kind="high") == []
