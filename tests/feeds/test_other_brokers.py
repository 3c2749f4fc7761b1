"""Brokers that lose, limit or refuse what Mosquitto gives."""

import shutil
from contextlib import closing

from tests.support.daemon import fridge
from tests.support.fussy_broker import FussyBroker
from tests.support.processes import eventually
from tests.support.servers import Mosquitto, Nats, Publisher

MANY = [{"id": f"t{number}", "topic": f"lab/t{number}"} for number in range(100)]


def status(daemon):
    return daemon.get("/status")["brokers"]["mqtt"]


def test_a_lost_session_is_put_on_record_and_a_kept_one_is_not(start_daemon, broker):
    daemon = start_daemon(fridge())
    daemon.stop()
    daemon.start()
    assert (status(daemon)["warnings"], status(daemon)["session_lost_at"]) == ([], None)
    daemon.stop()
    broker.stop()
    (broker.folder / "mosquitto.db").unlink()
    broker.start()
    daemon.start()
    (entry,) = eventually(lambda: daemon.items("/audit", action="broker.session_lost"))
    assert status(daemon)["warnings"] == [entry["reason"]]
    assert "lost our session" in daemon.log


def test_another_broker_has_lost_no_session(start_daemon, running, tmp_path):
    daemon, other = start_daemon(fridge()), running(Mosquitto(tmp_path / "other"))
    daemon.configure(mqtt={"url": other.url})
    daemon.post("/reload", reason="a new broker")
    eventually(lambda: status(daemon)["reports_drops"] and str(other.port) in status(daemon)["address"])
    assert not daemon.items("/audit", action="broker.session_lost")


def test_a_broker_that_grants_less_is_put_on_record_once(start_daemon, running, tmp_path):
    stingy = running(FussyBroker(running(Mosquitto(tmp_path / "stingy", "max_qos 0")).port, expiry=3600))
    daemon = start_daemon(fridge(), mqtt={"url": stingy.url})
    eventually(lambda: daemon.items("/audit", action="broker.limited"))
    daemon.stop()
    daemon.start()
    qos, expiry = status(daemon)["warnings"]
    assert ("only QoS 0 for chambers/#" in qos, "for 1h and not 30d" in expiry) == (True, True)
    eventually(lambda: "grants only QoS 0" in daemon.log)
    assert sorted(each["reason"] for each in daemon.items("/audit", action="broker.limited")) == [qos, expiry]


def test_a_broker_that_hangs_up_on_sys_has_its_backlog_stored_once(start_daemon, running, broker, publish):
    fussy = running(FussyBroker(broker.port, lambda filters: filters[0].startswith("$SYS")))
    daemon = start_daemon(fridge(), mqtt={"url": fussy.url})
    daemon.stop()
    before = fussy.hung_up
    for number in range(50):
        publish("chambers/fridge/t1", str(4 + number / 100))
    daemon.start()
    eventually(lambda: fussy.hung_up > before)
    publish("chambers/fridge/t1", "6")
    eventually(lambda: daemon.readings()[-1]["value"] == 6)
    assert [each["value"] for each in daemon.readings()] == [4 + number / 100 for number in range(50)] + [6]
    assert fussy.hung_up == before + 1


def test_a_broker_that_takes_eight_filters_in_a_packet_works_and_its_farewell_is_shown(
    start_daemon, running, broker, publish
):
    fussy = running(FussyBroker(broker.port, lambda filters: len(filters) > 8))
    daemon = start_daemon(fridge(sensors=MANY), mqtt={"url": fussy.url})
    publish("lab/t99", "5")
    eventually(lambda: daemon.readings(sensor="t99"))
    assert fussy.hung_up == 0
    fussy.say_goodbye(0x8E)
    eventually(lambda: "session taken over; another client has the same client_id" in daemon.log)


def test_two_daemons_with_one_client_id_are_told_so(start_daemon, broker):
    mqtt = {"url": broker.url, "client_id": "shared", "protocol": "3.1.1"}
    first = start_daemon(fridge(), mqtt=mqtt)
    start_daemon(fridge(), mqtt=mqtt, folder="second", wait_for="healthz")
    eventually(lambda: "another client may have the same client_id" in first.log)


def test_on_nats_a_backlog_is_kept_once_and_a_refused_filter_is_shown(start_daemon, running, tmp_path, hook):
    nats = running(Nats(tmp_path / "nats"))
    publish = running(closing(Publisher(nats.port))).publish
    daemon = start_daemon(fridge(sensors=MANY), mqtt={"url": nats.url})
    assert len(status(daemon)["refused"]) == 100 - 63
    daemon.configure(mqtt={"url": nats.url, "subscribe": ["lab/+"]})
    daemon.post("/reload", reason="fewer filters")
    eventually(lambda: status(daemon)["connected"] and not status(daemon)["refused"])
    daemon.stop()
    for number in range(50):
        publish("lab/t99", str(4 + number / 100))
    daemon.start()
    publish("lab/t99", "9")
    hook.wait_for(kind="high", sensor="t99")
    assert [each["value"] for each in daemon.readings(sensor="t99")] == [4 + number / 100 for number in range(50)] + [9]
    assert status(daemon)["warnings"] == []
    nats.stop()
    shutil.rmtree(nats.folder / "data")
    nats.start()
    eventually(lambda: status(daemon)["session_lost_at"])
