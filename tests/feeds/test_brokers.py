"""Brokers, and what comes through them."""

import subprocess
import time
from contextlib import closing

import httpx
import pytest
import trustme

from tests.support.daemon import fridge
from tests.support.processes import eventually, executable, free_port
from tests.support.servers import Mosquitto, Publisher


@pytest.mark.parametrize(("protocol", "logged"), [("3.1.1", "(p2, c0"), ("5", "(p5, c0")])
def test_the_session_keeps_what_was_sent_while_the_daemon_was_away(start_daemon, broker, publish, protocol, logged):
    daemon = start_daemon(fridge(), mqtt={"url": broker.url, "protocol": protocol})
    daemon.kill()
    for number in range(300):
        publish("chambers/fridge/t1", {"value": 5, "time": 1_700_000_000 + number // 2})
    publish("chambers/fridge/t1", "6")
    daemon.start()
    eventually(lambda: [reading["value"] for reading in daemon.readings(limit=40)] == [5] * 150 + [6])
    assert logged in broker.log


def test_it_falls_back_to_mqtt_3_on_a_broker_without_5(start_daemon):
    port = free_port()
    start_daemon(fridge(), folder="host", mqtt={"listen": f"127.0.0.1:{port}"})
    guest = start_daemon(fridge(), mqtt={"url": f"mqtt://127.0.0.1:{port}"})
    assert guest.get("/status")["brokers"]["mqtt"]["connected"]


def test_credentials_and_tls(start_daemon, running, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "broker.pem")
    subprocess.run([executable("mosquitto_passwd"), "-c", "-b", tmp_path / "users", "plant", "pa55word"], check=True)
    settings = [f"{key} {tmp_path}/broker.pem" for key in ("certfile", "keyfile")]
    broker = running(
        Mosquitto(tmp_path / "secure", *settings, f"password_file {tmp_path}/users", "allow_anonymous false")
    )
    mqtt = {"url": f"mqtts://127.0.0.1:{broker.port}", "username": "plant", "password": "wr0ng"}

    daemon = start_daemon(fridge(), mqtt=mqtt, wait_for="healthz")
    error = lambda: daemon.get("/status")["brokers"]["mqtt"]["error"] or ""  # noqa: E731
    eventually(lambda: "certificate verify failed" in error())
    for change, outcome in [({"tls": {"ca": "../ca.pem"}}, "authorized"), ({"password": "pa55word"}, "")]:
        daemon.configure(mqtt=(mqtt := mqtt | change))
        daemon.post("/reload", reason="broker settings")
        eventually(lambda outcome=outcome: outcome in error() if outcome else not error())
    publisher = running(closing(Publisher(broker.port, ("plant", "pa55word"), tmp_path / "ca.pem")))
    publisher.publish("chambers/fridge/t1", "4.5" + " " * 100_000)
    assert eventually(daemon.readings)[0]["value"] == 4.5
    shown = daemon.log + daemon.api.get("/audit").text + daemon.api.get("/status").text
    assert ("pa55word" in shown, "wr0ng" in shown) == (False, False)


def test_what_cannot_be_read_is_counted_and_shown_and_stops_nothing(start_daemon, publish):
    daemon = start_daemon(fridge())
    publish("chambers/fridge/t1", b"\xff\x00{")
    publish("chambers/fridge/t1", "5" * 3_000_000)
    publish("chambers/fridge/t1", "[" * 10_000)
    publish("chambers/frigde/t1", "5")
    publish("chambers/fridge/t1", "5")
    assert [reading["value"] for reading in eventually(daemon.readings)] == [5]
    status = daemon.get("/status")
    assert status["refused"] == {"unreadable": 1, "oversized": 1, "too_deep": 1, "unclaimed": 1}
    assert status["last_refused"][0]["topic"] == "chambers/frigde/t1"
    assert daemon.metrics()['chamberwatch_messages_refused_total{reason="oversized"}'] == 1
    assert len(daemon.readings(faults=True)) == 4


def test_a_silent_sensor_exports_no_stale_value_and_a_retained_one_is_not_fresh(start_daemon, publish, hook):
    publish("chambers/fridge/t2", "4", retain=True)
    daemon = start_daemon(fridge(sensors=("t1", "t2"), stale_after="4s"))

    def of_t1():
        return {name.split("{")[0] for name in daemon.metrics() if 'sensor="t1"' in name and "alarms" not in name}

    eventually(lambda: publish("chambers/fridge/t1", "5") or "chamberwatch_sensor_mean" in of_t1())
    hook.wait_for(kind="silent", sensor="t1")
    hook.wait_for(kind="silent", sensor="t2")
    assert (of_t1(), daemon.readings(sensor="t2")) == (
        {"chamberwatch_sensor_up", "chamberwatch_sensor_age_seconds"},
        [],
    )
    assert [(each["status"], each["value"]) for each in daemon.get("/chambers/fridge")["sensors"]] == [
        ("silent", None)
    ] * 2


def test_a_lost_broker_is_one_alarm_and_another_broker_carries_on(
    start_daemon, broker, publish, hook, running, tmp_path
):
    far = running(Mosquitto(tmp_path / "far"))
    remote = fridge("remote", ("t1", "t2", "t3"), stale_after="5s", sensor_defaults={"broker": "far"})
    daemon = start_daemon(fridge(), remote, brokers={"far": {"url": far.url}})
    far.stop()
    lost = time.time()
    assert hook.wait_for(kind="broker")["component"] == "far"
    assert httpx.get(f"{daemon.url}/readyz").status_code == 503
    assert daemon.get("/chambers/remote")["status"] == "unknown"
    publish("chambers/fridge/t1", "9")
    hook.wait_for(kind="high")
    time.sleep(max(0, lost + 6 - time.time()))
    assert daemon.alarms(kind="silent") == []
    far.start()
    hook.wait_for("cleared", kind="broker")
    running(closing(Publisher(far.port))).publish("chambers/remote/t1", "4")
    assert eventually(lambda: daemon.readings("remote"))[0]["value"] == 4


def test_history_after_an_outage_fills_the_gap_raises_late_and_reaches_influxdb(start_daemon, publish, hook, influxdb):
    daemon = start_daemon(fridge(delay="10m"), influxdb={"url": influxdb.url, "database": "chambers"})
    now = round(time.time())
    for minutes_ago, value in [(120, 5), (0, 5), (90, 9), (75, 10), (60, 5)]:
        publish("chambers/fridge/t1", {"value": value, "time": now - 60 * minutes_ago})
    alarm = hook.wait_for(late=True)
    times = [reading["time"] for reading in daemon.readings()]
    assert (alarm["started_at"], alarm["cleared_at"], alarm["peak"]) == (times[1], times[3], 10)
    eventually(lambda: influxdb.count() == 5)


def test_a_flood_is_refused_counted_and_reported_while_other_chambers_alarm(start_daemon, publish, hook):
    daemon = start_daemon(fridge(), fridge("noisy"), intake={"max_rate": 2, "max_burst": 5})
    eventually(lambda: publish("chambers/noisy/t1", "5") or daemon.get("/status")["refused"].get("too_fast"))
    publish("chambers/fridge/t1", "9")
    hook.wait_for(kind="high", chamber="fridge")
    assert hook.wait_for(kind="flood")["component"] == "chambers/noisy/t1"


def test_messages_that_the_broker_dropped_are_noticed(start_daemon, running, tmp_path):
    small = running(Mosquitto(tmp_path / "small", "max_queued_messages 10"))
    daemon = start_daemon(fridge(), mqtt={"url": small.url})
    eventually(lambda: daemon.get("/status")["brokers"]["mqtt"]["reports_drops"])
    daemon.stop()
    publisher = running(closing(Publisher(small.port)))
    for _ in range(50):
        publisher.publish("chambers/fridge/t1", "5")
    daemon.start()
    (entry,) = eventually(lambda: daemon.items("/audit", action="broker.dropped"))
    assert entry["new"]["messages"] >= 50 - len(daemon.readings()) > 0
    assert daemon.metrics()['chamberwatch_broker_dropped_messages_total{broker="mqtt"}'] >= 40
