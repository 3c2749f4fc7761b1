import random
from pathlib import Path

import orjson
import pytest

from monitor.config.chambers import Chamber
from monitor.config.load import parse_config
from monitor.config.source import Intake
from monitor.feeds import discover
from monitor.feeds.decoder import Decoder
from monitor.feeds.discover import Survey
from monitor.feeds.proposal import propose
from rules.instants import Now
from tests.feeds.bench import NOON, PARIS
from tests.feeds.damage import damaged
from tests.feeds.examples import EXAMPLES, Example
from tests.feeds.protobuf import encode

NOW = Now(NOON, 0)


def surveyed(*messages: tuple[str, bytes]) -> Survey:
    survey = Survey(Intake())
    for topic, payload in messages:
        survey.hear(topic, payload, NOW)
    return survey


def chambers(survey: Survey) -> tuple[Chamber, ...]:
    text = propose(survey, {"url": "mqtt://127.0.0.1:1883"})
    assert text is not None and text.replace("\n", "").isprintable()
    return parse_config(text.encode(), Path("found.yaml")).chambers


@pytest.mark.parametrize("example", [e for e in EXAMPLES if e.name != "probes"], ids=lambda each: each.name)
def test_each_format_is_recognised_and_the_proposal_reads_it(example: Example) -> None:
    messages = [(topic, payload) for topic, payload, _ in example.exchanges]
    sensors = [sensor for chamber in chambers(surveyed(*messages)) for sensor in chamber.sensors]
    assert {sensor.format for sensor in sensors} == {each.get("format") for each in example.settings}
    decoder = Decoder(dict(enumerate(sensors)), PARIS, Intake())
    samples = [sample for message in messages for sample in decoder.decode(*message, NOW).samples]
    assert {sample.sensor for sample in samples if sample.value is not None} == set(range(len(sensors)))


def test_a_devices_values_make_one_chamber_with_its_availability_topic() -> None:
    probes = {"AM2301": {"Temperature": 4, "Humidity": 50}, "ENERGY": {"Power": 80}}
    survey = surveyed(
        ("tele/fridge/LWT", b"Online"),
        ("tele/fridge/SENSOR", orjson.dumps({"Time": "2026-02-03T12:00:00", "TempUnit": "C", **probes})),
        ("tele/fridge/battery", b"97"),
        ("chambers/oven/t1", b"85"),
    )
    found = [(c.id, s.id, s.quantity, s.availability_topic) for c in chambers(survey) for s in c.sensors]
    assert found == [
        ("oven", "t1", "temperature", None),
        ("fridge", "AM2301.Temperature", "temperature", "tele/fridge/LWT"),
        ("fridge", "AM2301.Humidity", "humidity", "tele/fridge/LWT"),
    ]


def test_awkward_names_still_give_a_valid_configuration() -> None:
    keys = ["temp ${HOME}", "temp {x}", "temp\x1b[2J", "temp.a", "temp/a", "temp a", "temp é: #", "temp" * 40]
    survey = surveyed(("a/../null", orjson.dumps(dict.fromkeys(keys, 4))), ("b", b'{"dew":4}'), ("007", b"4"))
    assert [len(chamber.sensors) for chamber in chambers(survey)] == [1, 6]


def test_damaged_messages_still_give_a_valid_configuration() -> None:
    chance = random.Random(1)
    exchanges = [each for example in EXAMPLES for each in example.exchanges]
    survey = surveyed(*((each.topic, damaged(each.payload, chance)) for each in exchanges * 150))
    assert len(chambers(survey)) > 10


def test_nothing_is_proposed_from_chatter() -> None:
    survey = surveyed(("log", b"started"), ("spBv1.0/g/NDATA/n", encode([{"alias": 1, "int_value": 4}])))
    assert (propose(survey, {}), survey.unborn) == (None, {("g", "n")})


def test_a_busy_broker_is_surveyed_in_bounded_memory(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(discover, "MOST_TOPICS", 5)
    monkeypatch.setattr(discover, "MOST_VALUES", 3)
    survey = surveyed(*((f"lab/t{number}", b"4") for number in range(20)))
    assert (len(survey.heard), len(survey.findings()), survey.full) == (5, 3, True)


AT = 1770118840
PROPOSED = [
    ({"tempf": 41}, [("tempf", 5, None)]),
    ({"temperature_F": 41, "ts": AT}, [("temperature_F", 5, AT)]),
    ({"temp": 41, "unit": "F", "humidity": 50}, [("temp", 5, None), ("humidity", 50, None)]),
    ({"temperature": {"value": 41, "unit": "°F"}, "timestamp": AT * 1000}, [("temperature.value", 5, AT)]),
    ({"temp_c": 5, "temp_f": 41}, [("temp_c", 5, None)]),
    ({"temperature": 5, "max_temperature": 9, "temperature_offset": 1, "uptime": AT}, [("temperature", 5, None)]),
    (
        {"Time": "1970-01-01T00:00:09", "ESP32": {"Temperature": 53}, "SHT3X": {"Temperature": 5}},
        [("SHT3X.Temperature", 5, None)],
    ),
    ([{"ts": AT * 1000, "values": {"temperature": 5}}], [("values.temperature", 5, AT)]),
    ({"Fridge 1": [{"ts": AT * 1000, "values": {"temperature": 5}}]}, [("values.temperature", 5, AT)]),
    ([{"id": "a", "temp": 5}, {"id": "b", "temp": 6}], [("temp", 5, None), ("temp", 6, None)]),
    ({"data": '{"temp": 5}'}, [("data.temp", 5, None)]),
    ({"ZbReceived": {"0x4A2B": {"Device": "0x4A2B", "Temperature": 5}}}, [("ZbReceived.0x4A2B.Temperature", 5, None)]),
]


@pytest.mark.parametrize(("document", "read"), PROPOSED)
def test_units_and_times_are_proposed_and_what_is_no_probe_is_not(document, read):
    message = ("plant/gateway", orjson.dumps(document))
    sensors = [sensor for chamber in chambers(surveyed(message)) for sensor in chamber.sensors]
    samples = Decoder(dict(enumerate(sensors)), PARIS, Intake()).decode(*message, NOW).samples
    times = [each.time // 10**6 if (each.time or 0) > 10**15 else None for each in samples]
    assert [(sensors[each.sensor].path, each.value, at) for each, at in zip(samples, times, strict=True)] == read


def test_what_is_in_doubt_is_commented_out_with_the_reason():
    survey = surveyed(
        ("lab/a", b'{"temp": 5, "cpu_temp": 50}'), ("lab/b/x", b"512"), ("lab/c", b'{"value": 3, "unit": "V"}')
    )
    lines = propose(survey, {}).splitlines()
    assert [line.rpartition("in doubt: ")[2] for line in lines if line.startswith("      # - ")] == [
        "it is about the device itself",
        "nothing says what it measures",
    ]
    assert [len(chamber.sensors) for chamber in chambers(survey)] == [1]


@pytest.mark.parametrize(
    ("topic", "payload"),
    [
        ("lht65/a", '{"TempC_DS": 327.67}'),
        ("aqara/a", '{"humidity": "3489"}'),
        ("plus1pm/status/switch:0", '{"id": 0, "temperature": {"tC": 39.2}}'),
        ("tele/a/SENSOR", '{"Time": "2020-08-30T10:15:00", "ANALOG": {"Temperature": 38}, "ENERGY": {"Power": 0}}'),
        ("N/a/vebus/276/Dc/0/Temperature", '{"value": 17.5}'),
        ("tasmota/discovery/a/sensors", '{"sn": {"DS18B20": {"Temperature": 4}}}'),
    ],
)
def test_a_devices_own_board_and_a_number_that_no_chamber_has_are_doubted(topic, payload):
    assert [bool(each.doubt) for each in surveyed((topic, payload.encode())).findings()] == [True]
