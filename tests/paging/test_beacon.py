"""A contact of the kind `mqtt`, on a real broker."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.support.daemon import fridge
from tests.support.processes import eventually
from tests.support.servers import Mosquitto

TOPIC = "plant/beacon"
SETTINGS = {
    "contacts": {"beacon": {"mqtt": TOPIC}},
    "paging": {each: [{"notify": "beacon"}] for each in ("survey", "alert")},
}


@contextmanager
def lamp(broker):
    """Gives the words that it has heard, the retained one first."""
    heard, client = [], Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _, __, message: heard.append(message.payload.decode())
    client.on_connect = lambda *_: client.subscribe(TOPIC, 1)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    yield heard
    client.disconnect()
    client.loop_stop()


def shows(broker, word):
    with lamp(broker) as heard:
        eventually(lambda: heard[-1:] == [word], what=lambda: f"{word}: {heard}")


def test_it_holds_the_worst_unanswered_level_and_says_when_the_daemon_is_gone(start_daemon, publish, broker):
    daemon = start_daemon(fridge("a", delay="0s"), fridge("b", delay="0s"), **SETTINGS)
    shows(broker, "ok")
    publish("chambers/a/t1", "9")
    shows(broker, "survey")
    publish("chambers/b/t1", "13")
    shows(broker, "alert")
    assert daemon.post("/contacts/beacon/test")["delivered"]
    shows(broker, "alert")
    daemon.kill()
    shows(broker, "gone")
    daemon.start()
    shows(broker, "alert")
    for chamber, word in (("b", "survey"), ("a", "ok")):
        daemon.post(f"/incidents/{daemon.wait_for_alarm(chamber=chamber)['incident']}/acknowledge", comment="Seen")
        shows(broker, word)
    daemon.post("/contacts/beacon/test")
    shows(broker, "test")
    assert daemon.stop() == 0
    shows(broker, "gone")


def test_it_is_said_again_after_the_broker_restarts(start_daemon, publish, broker):
    start_daemon(fridge(delay="0s"), **SETTINGS)
    publish("chambers/fridge/t1", "13")
    shows(broker, "alert")
    broker.stop()
    broker.start()
    shows(broker, "alert")


def test_a_broker_that_refuses_the_topic_is_no_delivery(start_daemon, running, tmp_path_factory):
    with tempfile.NamedTemporaryFile("w") as rules:
        rules.write("topic read #\n")
        rules.flush()
        Path(rules.name).chmod(0o644)
        strict = running(Mosquitto(tmp_path_factory.mktemp("strict"), f"acl_file {rules.name}"))
        daemon = start_daemon(fridge(), mqtt={"url": strict.url}, **SETTINGS)
        assert "not authorized" in daemon.post("/contacts/beacon/test")["error"]
