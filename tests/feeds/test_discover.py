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
