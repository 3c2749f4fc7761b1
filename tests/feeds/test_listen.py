"""`discover` and `tail` as processes, against a real Mosquitto."""

import queue
import signal
import socket
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
import yaml
from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from monitor.config.load import parse_config
from tests.feeds.examples import EXAMPLES
from tests.feeds.protobuf import encode
from tests.support.forking import COMMAND


class Plant:
    """The devices' side of the broker. It also hears Sparkplug commands."""

    def __init__(self, port: int) -> None:
        self.url = f"mqtt://127.0.0.1:{port}"
        self.commands: queue.Queue[str] = queue.Queue()
        self.client = paho.Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _, __, message: self.commands.put(message.topic)
        self.client.connect("127.0.0.1", port)
        self.client.subscribe("spBv1.0/+/NCMD/+")
        self.client.loop_start()

    def send(self, topic: str, payload: bytes, retain: bool = False) -> None:
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(10)


@pytest.fixture
def plant(broker) -> Iterator[Plant]:
    devices = Plant(broker.port)
    yield devices
    devices.client.disconnect()
    devices.client.loop_stop()


def start(folder: Path, *arguments: str) -> subprocess.Popen[str]:
    command = ["env", "--default-signal=INT", *COMMAND, *arguments]  # a shell's background job ignores Ctrl-C
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def listening(folder: Path, *arguments: str) -> subprocess.Popen[str]:
    process = start(folder, *arguments)
    assert process.stderr and process.stderr.readline().startswith("listening to 127.0.0.1")
    return process


def configure(folder: Path, url: str, sensors: list[list[dict[str, object]]]) -> None:
    ids = ["fridge", *(f"c{number}" for number in range(1, len(sensors)))]
    chambers = [{"id": name, "sensors": each} for name, each in zip(ids, sensors, strict=True)]
    (folder / "chamberwatch.yaml").write_text(yaml.safe_dump({"mqtt": {"url": url}, "chambers": chambers}))


def read_until(process: subprocess.Popen[str], last: str) -> str:
    """Then stops the command as Ctrl-C does."""
    text = ""
    while last not in text:
        line = process.stdout.readline() if process.stdout else ""
        assert line, text
        text += line
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("", 0)
    return text


def test_tail_reads_every_format_from_the_broker(plant: Plant, tmp_path: Path) -> None:
    configure(tmp_path, plant.url, [example.settings for example in EXAMPLES])
    plant.send("chambers/fridge/t1", b"3.9", retain=True)
    process = listening(tmp_path, "tail")
    for example in EXAMPLES:
        for topic, payload, _ in example.exchanges:
            plant.send(topic, payload)
    plant.send("chambers/typo", b"\x1b[2J[red]end")
    text = read_until(process, "refused as unclaimed")
    for number, example in enumerate(EXAMPLES[1:], start=1):
        for sensor in example.settings:
            outcomes = [each.split() for exchange in example.exchanges for each in exchange.outcomes]
            value = next(words[1] for words in outcomes if words[0] == sensor["id"])
            assert f"c{number}/{sensor['id']}: {'shut' if sensor['id'] == 'door' else value}" in text
    assert "fridge/t1: 3.9 °C, of unknown age, so not fresh" in text
    assert r"chambers/typo \x1b[2J[red]end" in text
    assert plant.commands.empty()


def test_discover_prints_a_configuration_without_the_password(plant: Plant, tmp_path: Path) -> None:
    plant.send("zigbee2mqtt/[bold]freezer", b'{"temperature":-18.4,"temp\\u001b[2J":1}', retain=True)
    plant.send("log", b"[/red]\x1b[2J", retain=True)
    url = plant.url.replace("//", "//me:hunter2@")
    process = listening(tmp_path, "discover", "--url", url, "--duration", "2s", "--rebirth")
    plant.send("spBv1.0/g/NDATA/n", encode([{"alias": 1, "double_value": 4.0}]))
    assert plant.commands.get(timeout=10) == "spBv1.0/g/NCMD/n"
    plant.send("spBv1.0/g/NBIRTH/n", encode([{"name": "T1", "alias": 1, "datatype": 10, "double_value": 4.0}]))
    proposal, table = process.communicate()
    chambers = parse_config(proposal.encode(), tmp_path / "found.yaml").chambers
    assert [chamber.sensors[0].format for chamber in chambers] == ["sparkplug", "zigbee2mqtt"]
    assert all(text in table for text in ("zigbee2mqtt/[bold]freezer", "-18.4 °C", "[/red]"))
    assert "\x1b" not in proposal + table and "hunter2" not in proposal + table


def test_tail_asks_for_births_when_allowed(plant: Plant, tmp_path: Path) -> None:
    configure(tmp_path, plant.url, [EXAMPLES[-1].settings])
    process = listening(tmp_path, "tail", "--rebirth")
    assert plant.commands.get(timeout=10) == "spBv1.0/plant/NCMD/edge1"
    assert "NCMD" in read_until(process, "nothing new for any sensor")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["discover", "-c", "none.yaml"], "name a broker with --url"),
        (["discover", "--url", "127.0.0.1"], "must be a URL"),
        (["discover", "--topic", "a/#/b"], "must come last"),
        (["tail", "--duration", "soon"], "not a duration"),
        (["tail", "--broker", "other"], "use one of mqtt"),
        (["tail"], "cannot listen to the broker"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(arguments: list[str], cause: str, tmp_path: Path) -> None:
    with socket.socket() as closed:  # bound but not listening, so it refuses
        closed.bind(("127.0.0.1", 0))
        configure(tmp_path, f"mqtt://127.0.0.1:{closed.getsockname()[1]}", [[{"id": "t1"}]])
        process = start(tmp_path, *arguments)
        error = process.communicate()[1]
    assert process.returncode == 2
    assert cause in error and "Traceback" not in error
