"""Payloads as public bug reports show them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.config.source import Source
from monitor.feeds.decoder import compose
from monitor.measurement.conversion import NOT_A_NUMBER, UNKNOWN_UNIT
from tests.feeds.bench import NOON, PARIS, Bench, values
from tests.support.daemon import fridge
from tests.support.processes import eventually

TENTHS = {"scale": 0.1}
READ = [
    ({"encoding": "hex", **TENTHS}, '"0078"', 12),
    ({"encoding": "hex", **TENTHS}, "0078", 12),
    ({"encoding": "hex", **TENTHS}, "78", 12),
    ({"encoding": "hex", **TENTHS}, "1E2", 48.2),
    ({"encoding": "hex", "path": "t", **TENTHS}, '{"t": "0x00c8"}', 20),
    ({"encoding": "hex"}, "4.5", NOT_A_NUMBER),
    ({"encoding": "hex_int16", **TENTHS}, "FF38", -20),
    ({"encoding": "int16", **TENTHS}, "65336", -20),
    ({"encoding": "int16", **TENTHS}, "-200", -20),
    ({"encoding": "int16", "invalid": [-32768], **TENTHS}, "32768", "invalid value"),
    ({"encoding": "int16", "scale": 0.01}, "63736", -18),
    ({"encoding": "int32", **TENTHS}, '{"value": 4294967096}', -20),
    ({}, "4.5 ℃", 4.5),
    ({}, '"-4 °F"', -20),
    ({"unit": "F"}, "4,5°C", 4.5),
    ({}, b"4.5\xb0C", 4.5),
    ({}, "004F", NOT_A_NUMBER),
    ({}, "4.5 V", UNKNOWN_UNIT),
    ({}, "55 %", UNKNOWN_UNIT),
    ({"quantity": "humidity"}, "55 %RH", 55),
    ({"quantity": "humidity"}, "5 °C", UNKNOWN_UNIT),
    ({"path": "data.temp"}, {"data": '{"temp": 4.5}'}, 4.5),
    ({"path": "temp"}, r'"{\"temp\": 4.5}"', 4.5),
    ({"path": "[0]", **TENTHS}, '"[45]"', 4.5),
    ({"path": "v[0]", **TENTHS}, {"v": "[45]"}, 4.5),
    ({"path": "[0]", "separator": ";"}, "4.5;60;0", 4.5),
    ({"path": "data[1]", "separator": ";"}, {"data": "60;4,5;0"}, 4.5),
    ({"path": "t", "separator": " "}, "h=60  t=4.5", 4.5),
    ({"format": "shelly_gen2", "topic": "s/status/temperature:100"}, {"id": 100, "tC": 4.5, "tF": 40.1}, 4.5),
    ({"format": "shelly_gen2", "topic": "s/status/+", "path": "temperature:100.tF"}, {"id": 100, "tC": 5, "tF": 41}, 5),
    ({"format": "shelly_gen2", "topic": "s/status/temperature:0"}, {"id": 0, "tC": None}, "no value"),
    ({"format": "shelly_gen2", "topic": "s/status"}, {"sys": {}, "temperature:0": {"id": 0, "tC": 4.5}}, 4.5),
]


@pytest.mark.parametrize(("settings", "payload", "value"), READ)
def test_each_is_read(settings, payload, value):
    assert values(Bench(settings).send(payload, settings.get("topic", "t").replace("+", "temperature:100"))) == [value]


@pytest.mark.parametrize("settings", [settings for settings, _, _ in READ])
def test_an_alarm_test_can_write_each(settings):
    ((topic, payload),) = compose(Source(**{"topic": "t"} | settings), 8.25, NOON, PARIS)
    assert values(Bench(settings).send(payload, topic)) == [pytest.approx(8.25)]


@given(st.integers(-2730, 10_000))
def test_a_register_reads_the_same_however_it_is_written(tenths):
    spellings = {"int16": str(tenths % 2**16), "int32": str(tenths % 2**32), "hex_int16": f"{tenths % 2**16:04X}"}
    for encoding, payload in spellings.items():
        assert values(Bench({"encoding": encoding, **TENTHS}).send(payload)) == [tenths / 10]


@pytest.mark.parametrize("path", ["ZbReceived.0x4A2B.Temperature", "ZbReceived.0x4A2B", "0x4A2B"])
def test_a_zigbee_bridge_raises_no_fault_for_what_it_does_not_say(path):
    bench = Bench({"format": "tasmota", "path": path}, {"format": "tasmota", "path": "DS18B20"})
    own, other = {"Device": "0x4A2B", "Temperature": 4.5}, {"Device": "0x1111", "Temperature": 21}
    messages = [
        {"ZbReceived": {"0x4A2B": own}},
        {"0x4A2B": own},
        {"ZbReceived": {"0x1111": other}},
        {"ZbReceived": {"0x4A2B": {"Device": "0x4A2B", "BatteryPercentage": 90}}},
        {"Time": "2026-02-03T13:00:00", "DS18B20": {"Temperature": 3}},
    ]
    decoded = [bench.send(each) for each in messages]
    assert [(values(each), each.refusal) for each in decoded] == [(read, None) for read in ([4.5], [4.5], [], [], [3])]


@pytest.mark.parametrize(
    ("settings", "payload", "hint"),
    [
        ({}, {"temperature": 4.5}, "try path: temperature"),
        ({"path": "temp"}, {"data": {"tempf": 40}}, "try path: data.tempf, unit: F"),
        ({}, {"Time": "2026-02-03T13:00:00", "AM2301": {"Temperature": 4}}, "try format: tasmota, path: AM2301.Temp"),
        ({"format": "zigbee2mqtt"}, {"a1": 4.5}, "try path: a1"),
        ({"format": "kepware", "path": "T1"}, {"temp": 4.5}, "try no format, path: temp"),
        ({}, "4.5;60;0", 'try separator: ";", path: "[0]"'),
        ({}, "00C8", "try encoding: hex_int16"),
        ({}, '"[45]"', 'try path: "0"'),
        ({"path": "t", "select": {"id": 1}}, {"id": 2, "t": 4}, "check its select"),
    ],
)
def test_a_sensor_that_gets_nothing_from_a_message_is_told_the_likely_setting(settings, payload, hint):
    bench = Bench(settings)
    bench.send(payload)
    assert hint in bench.decoder.unread[0]


def test_another_devices_message_is_nothing_against_a_sensor_that_has_been_read():
    bench = Bench({"path": "t", "select": {"id": 1}})
    for device in (1, 2):
        bench.send({"id": device, "t": 4})
    assert bench.decoder.unread == {}


def test_the_sensor_says_so_at_once_and_so_does_its_alarm(start_daemon, publish, hook):
    daemon = start_daemon(fridge(sensors=[{"id": "t1", "path": "temp"}], stale_after="4s"))
    problem = lambda: daemon.get("/chambers/fridge")["sensors"][0]["problem"]  # noqa: E731
    publish("chambers/fridge/t1", {"temperature": 4.5})
    said = 'nothing for it could be read from {"temperature": 4.5}; try path: temperature'
    assert (eventually(problem), said in daemon.log, hook.wait_for(kind="silent")["detail"]) == (said, True, said)
    publish("chambers/fridge/t1", {"temp": 4.5})
    eventually(lambda: problem() is None)


def test_an_implausible_value_still_raises_its_alarm_which_says_so(start_daemon, publish, hook):
    daemon = start_daemon(fridge(), fridge("warm"), fridge("later"))
    for chamber, value in (("fridge", "163.835"), ("warm", "25"), ("later", "25")):
        publish(f"chambers/{chamber}/t1", value)
    assert "implausible" in hook.wait_for(kind="high", chamber="fridge", level="alert")["detail"]
    assert [hook.wait_for(kind="high", chamber=each, level="alert")["detail"] for each in ("warm", "later")] == [
        None
    ] * 2
    publish("chambers/later/t1", "637.36")
    eventually(lambda: "implausible" in str(daemon.alarms(chamber="later", level="alert")[0]["detail"]))
