"""Tasmota's 1-Wire probes, which it numbers anew when one comes or goes."""

import random

import pytest

from monitor.config.source import Intake, Source
from monitor.feeds.decoder import Decoder
from monitor.feeds.probes import Probes
from monitor.feeds.records import MISSING
from tests.feeds.bench import PARIS, Bench, values
from tests.support.daemon import fridge
from tests.support.processes import eventually

READS = {"A": 1, "B": 2, "C": 3, "D": 4, "E": 5, "F": 6}


def message(ids):
    keys = ["DS18B20"] if len(ids) == 1 else [f"DS18B20-{number}" for number in range(1, len(ids) + 1)]
    return {"TempUnit": "C"} | {
        key: {"Id": each, "Temperature": READS[each]} for key, each in zip(keys, ids, strict=True)
    }


def numbered(*numbers):
    return [{"format": "tasmota", "path": f"DS18B20-{number}"} for number in numbers]


STORIES = {
    "the first drops out and returns": ([1, 2, 3], ["ABC", "BC", "C", "ABC"], ["123", "-23", "--3", "123"], []),
    "one is added in front": ([1, 2], ["BC", "ABC"], ["23", "23"], []),
    "a neighbour that nobody watches": ([1], ["AB", "B"], ["1", "-"], []),
    "one is replaced, and sorts last": ([1, 2], ["AB", "B", "BD"], ["12", "-2", "42"], [(0, "A", "D")]),
    "two are gone and one is new": ([1, 2, 3], ["ABC", "CD"], ["123", "--3"], []),
    "the new one may be the neighbour's": ([1], ["ABC", "CD"], ["1", "-"], []),
    "all are new": ([1, 2], ["AB", "DE"], ["12", "45"], [(0, "A", "D"), (1, "B", "E")]),
    "one was missing at first": ([1, 2, 3], ["BC", "ABC", "BC"], ["23-", "123", "-23"], []),
    "a neighbour returns": ([1], ["AB", "A", "B"], ["1", "1", "-"], []),
}


@pytest.mark.parametrize(("paths", "messages", "read", "replaced"), STORIES.values(), ids=STORIES)
def test_a_sensor_keeps_its_probe(paths, messages, read, replaced):
    bench = Bench(*numbered(*paths))
    seen = [
        "".join("-" if each == MISSING else f"{each:g}" for each in values(bench.send(message(ids))))
        for ids in messages
    ]
    assert (seen, bench.decoder._probes.replaced) == (read, replaced)


def test_no_dropping_out_or_restart_ever_gives_a_sensor_its_neighbours_probe():
    chance, sources = (
        random.Random(3),
        {index: Source(topic="t", **each) for index, each in enumerate(numbered(1, 2, 4))},
    )
    bench, probes = Bench(), Probes()
    for step in range(300):
        if step % 7 == 0:
            bench.decoder = Decoder(sources, PARIS, Intake(), probes=(probes := Probes(probes.saved())))
        ids = [each for each in "ABCDE" if step == 0 or chance.random() < 0.6]
        assert values(bench.send(message(ids))) == [READS[each] if each in ids else MISSING for each in "ABD"]


def test_a_retained_message_teaches_nothing():
    bench = Bench(*numbered(1, 2))
    bench.send(message("BC"), retained=True)
    assert values(bench.send(message("AB"))) == [1, 2]


def test_a_path_that_is_changed_names_its_probe_anew():
    bench, probes = Bench(), Probes()
    for paths, read in (([1, 2], [1, 2]), ([2, 1], [2, 1])):
        sources = {index: Source(topic="t", **each) for index, each in enumerate(numbered(*paths))}
        bench.decoder = Decoder(sources, PARIS, Intake(), probes=probes)
        assert values(bench.send(message("AB"))) == read


def test_a_probe_that_is_named_is_the_only_one_taken():
    bench = Bench({"format": "tasmota", "probe_id": "b"}, {"format": "tasmota", "probe_id": "A", "path": "DS18B20-2"})
    assert [values(bench.send(message(ids))) for ids in ("AB", "B", "CD")] == [[2, 1], [2, MISSING], [MISSING] * 2]


def test_probes_are_followed_across_a_crash_and_a_replacement_is_reported(start_daemon, publish, hook):
    sensors = [{"id": f"t{number}", "topic": "tele/x/SENSOR", **each} for number, each in enumerate(numbered(1, 2), 1)]
    daemon = start_daemon(fridge(sensors=sensors))
    publish("tele/x/SENSOR", message("BC"))
    eventually(daemon.readings)
    daemon.kill()
    daemon.start()
    for ids in ("C", "CD"):
        publish("tele/x/SENSOR", message(ids))
    alarm = hook.wait_for(kind="probe", sensor="t1")
    assert "probe D is read in place of B" in alarm["detail"]
    assert [[each["value"] for each in daemon.readings(sensor=name)] for name in ("t1", "t2")] == [[2, 4], [3, 3, 3]]
    assert daemon.items("/audit", action="probe.replaced")[0]["new"] == {"probe_id": "D"}
    daemon.post(f"/alarms/{alarm['id']}/acknowledge", comment="calibrated")
    assert daemon.alarms(kind="probe")[0]["cleared_at"]


@pytest.mark.parametrize(
    ("topics", "ids", "read"),
    [(["new"], "BC", [MISSING, 2]), (["+", "t"], "BC", [MISSING, 2]), (["new"], "DE", [4, 5])],
)
def test_a_changed_topic_keeps_the_probes_unless_it_is_another_devices(topics, ids, read):
    bench, probes = Bench(), Probes()
    for topic in ("t", *topics):
        sources = {index: Source(topic=topic, **each) for index, each in enumerate(numbered(1, 2))}
        first = not probes.saved().strip(b"{}")
        bench.decoder = Decoder(sources, PARIS, Intake(), probes=probes)
        if first:
            bench.send(message("ABC"))
    assert values(bench.send(message(ids), topic=topics[-1])) == read
