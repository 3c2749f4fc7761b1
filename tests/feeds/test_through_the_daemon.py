"""Each example of the manual, through real Mosquitto and the daemon into the API."""

import re

import pytest

from tests.feeds.examples import EXAMPLES
from tests.support.processes import eventually


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_each_format(start_daemon, publish, example):
    daemon = start_daemon({"id": "fridge", "sensors": example.settings}, site={"timezone": "Europe/Paris"})
    expected = []
    for topic, payload, outcomes in example.exchanges:
        publish(topic, payload)
        matches = (re.match(r"(\w+) (?:(-?[\d.]+)|fault).*?(?: at (\S+))?(?: \(\w+\))?$", each) for each in outcomes)
        expected += [(found[1], found[2] and float(found[2]), found[3]) for found in matches if found]

    def stored():
        return [
            (settings["id"], reading["value"], None if "arrival_time" in reading["flags"] else reading["time"])
            for settings in example.settings
            for reading in daemon.readings(sensor=settings["id"], faults=True)
        ]

    assert expected
    eventually(lambda: sorted(stored(), key=str) == sorted(expected, key=str), what=lambda: f"{expected}: {stored()}")
