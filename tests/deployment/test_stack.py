"""The servers and the daemon, on the files that the compose file mounts."""

import json
import re
import subprocess
import time
from contextlib import closing

import httpx

from tests.deployment.stack import instruction
from tests.support.daemon import fridge
from tests.support.processes import eventually, executable
from tests.support.servers import Publisher, answers


def health_check(daemon):
    words = json.loads(instruction("HEALTHCHECK").partition("CMD ")[2])
    words = [word.replace("127.0.0.1:8080", f"127.0.0.1:{daemon.port}") for word in words]
    return subprocess.run([part for word in words for part in daemon.program(word)], capture_output=True).returncode


def test_a_warm_fridge_pages_through_alertmanager_and_reaches_influxdb(up, publish, hook):
    up("alertmanager")
    influxdb, daemon = up("influxdb"), up("chamberwatch")
    eventually(lambda: answers(f"{daemon.url}/readyz"))
    for ago in (20 * 60, 0):  # longer than the delay
        publish("chambers/fridge/t1", {"value": 9.5, "time": time.time() - ago})

    (alert,) = eventually(lambda: hook.pages)[0]["alerts"]
    assert {"chamber": "fridge", "kind": "high", "level": "survey"}.items() <= alert["labels"].items()
    assert alert["generatorURL"] == f"http://localhost:8080/alarms/{alert['annotations']['alarm_id']}"
    assert hook.requests[0].path == "/hook?from=alertmanager&key=a$b"
    eventually(lambda: influxdb.count() == 2)

    assert health_check(daemon) == 0
    assert daemon.stop() == 0
    assert health_check(daemon) == 1


def test_the_demo_profile_feeds_every_sensor(stack, up, broker):
    stack.env["SITE_FILE"] = "demo.yaml"
    daemon = up("chamberwatch")
    up("plant")

    def sensors_up():
        return re.findall(r"^chamberwatch_sensor_up\{.* (\d)", httpx.get(f"{daemon.url}/metrics").text, re.MULTILINE)

    assert len(eventually(lambda: set(found := sensors_up()) == {"1"} and found)) == 17


def test_the_broker_queues_an_outage_at_any_qos_and_keeps_it_over_a_restart(start_daemon, stack, broker, mqtt):
    daemon = start_daemon(fridge(), mqtt=mqtt | {"protocol": "3.1.1"})
    eventually(lambda: daemon.get("/status")["brokers"]["mqtt"]["reports_drops"])  # it may read $SYS
    daemon.stop()
    for first in (0, 1500):  # each more than Mosquitto queues by default
        with closing(Publisher(broker.port, ("devices", stack.env["MQTT_DEVICES_PASSWORD"]))) as device:
            for number in range(first, first + 1500):
                reading = {"value": 5, "time": 1_780_000_000 + number}
                device.publish("chambers/fridge/t1", reading, qos=int(number == first + 1499))
        assert broker.stop() == 0
        broker.start()
    daemon.start()
    eventually(lambda: daemon.metrics()["chamberwatch_readings_total"] == 3000, what=lambda: daemon.get("/status"))


def test_each_login_can_publish_only_where_it_belongs(stack, broker):
    def refusal(topic, *login):
        command = [executable("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(broker.port), "-V", "5", "-q", "1"]
        command += ["-u", login[0], "-P", login[1]] if login else []
        answer = subprocess.run([*command, "-t", topic, "-m", "5"], capture_output=True, text=True, timeout=60)
        return bool(re.search("not authori[sz]ed", answer.stderr, re.IGNORECASE)) if answer.stderr else None

    passwords = broker.paths["/mosquitto/data"] / "passwords"
    subprocess.run([executable("mosquitto_passwd"), "-b", passwords, "fridge", "its own"], check=True)
    broker.stop()
    broker.start()  # which must keep the login that was added
    daemon = ("chamberwatch", stack.env["MQTT_DAEMON_PASSWORD"])
    devices = ("devices", stack.env["MQTT_DEVICES_PASSWORD"])
    rebirth = "spBv1.0/plant/NCMD/node"
    for topic, login in (("chambers/a/t1", devices), ("chambers/fridge/t1", ("fridge", "its own")), (rebirth, daemon)):
        assert refusal(topic, *login) is None
    for login in ((), ("devices", "wrong"), daemon, ("fridge", "its own")):
        assert refusal("chambers/a/t1", *login)
    assert refusal(rebirth, *devices)
