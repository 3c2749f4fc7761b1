"""What devices say of their batteries."""

import pytest

from tests.feeds.bench import Bench
from tests.support.daemon import fridge
from tests.support.processes import eventually

Z2M, RADIO = {"format": "zigbee2mqtt"}, {"format": "rtl_433", "select": {"id": 7}}
LORA, BRIDGE = {"format": "chirpstack", "path": "T"}, {"format": "tasmota", "path": "ZbReceived.fridge"}
POWER = {"battery": {"percent": 0}, "external": {"present": False}}


@pytest.mark.parametrize(
    ("sensor", "message", "charge"),
    [
        (Z2M, {"temperature": 4, "battery": 12}, 12),
        (Z2M, {"temperature": 4, "battery": 60, "battery_low": True}, 0),
        (Z2M, {"temperature": 4, "battery": None}, None),
        (RADIO, {"id": 7, "temperature_C": 4, "battery_ok": 0}, 0),
        (RADIO, {"id": 7, "temperature_C": 4, "battery_ok": 1}, 100),
        (RADIO, {"id": 8, "temperature_C": 4, "battery_ok": 0}, None),
        (LORA, {"object": {"T": 4, "Bat_status": 1}}, 0),
        (LORA, {"object": {"T": 4, "battery": 15}}, 15),
        (LORA, {"object": {"T": 4, "battery": 3.6}}, None),
        (BRIDGE, {"ZbReceived": {"fridge": {"BatteryPercentage": 9}, "other": {"BatteryPercentage": 90}}}, 9),
        ({"format": "shelly_gen2"}, {"params": {"devicepower:0": POWER}}, 0),
        ({"format": "shelly_gen2"}, {"params": {"devicepower:0": POWER | {"external": {"present": True}}}}, 100),
        ({"path": "temperature"}, {"temperature": 4, "battery": 3}, None),
    ],
)
def test_each_format_gives_its_devices_charge(sensor, message, charge):
    bench = Bench(sensor)
    bench.send(message)
    assert bench.decoder.charges.get(0) == charge


def test_a_low_battery_is_one_survey_alarm_until_it_is_changed_and_a_contact_stands(start_daemon, publish):
    device = {"format": "zigbee2mqtt", "topic": "z/fridge", "availability_topic": "z/fridge/availability"}
    sensors = [{"id": "t1", **device}, {"id": "door", "quantity": "door", "hold_every": "200ms", **device}]
    daemon = start_daemon(fridge(sensors=sensors))
    publish("z/fridge/availability", {"state": "online"})
    for charge in (19, 23, 18):
        publish("z/fridge", {"temperature": 5, "contact": True, "battery": charge})
    assert daemon.wait_for_alarm(kind="battery", level="survey", sensor="t1")["detail"].startswith(
        "its device reports 1"
    )
    daemon.configure(chambers=[fridge(sensors=sensors), fridge("other")])
    daemon.post("/reload", reason="a new fridge")
    held = len(daemon.readings(sensor="door"))
    eventually(lambda: len(daemon.readings(sensor="door")) > held + 2)
    assert len(daemon.readings()) == 3
    publish("z/fridge", {"temperature": 5, "battery": 100})
    eventually(lambda: [each["cleared_at"] is not None for each in daemon.alarms(kind="battery")] == [True])
