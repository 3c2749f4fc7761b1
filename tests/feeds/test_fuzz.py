"""Damaged messages give samples or refusals: never a crash, and never a value that is not finite."""

import math
import random
from typing import Any

import pytest

from monitor.base.samples import OFFLINE, Sample
from rules.instants import iso
from tests.feeds.bench import Bench
from tests.feeds.damage import damaged
from tests.feeds.examples import EXAMPLES, Example

ROUNDS = 3000


def check(sample: Sample) -> None:
    assert all(each is None or (type(each) is float and math.isfinite(each)) for each in (sample.raw, sample.value))
    assert [sample.value is not None, sample.fault is not None, sample.standing == OFFLINE].count(True) == 1
    assert sample.time is None or (isinstance(sample.time, int) and iso(sample.time))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_damaged_messages(example: Example) -> None:
    chance = random.Random(example.name)
    bench = Bench(*({"topic": f"chambers/fridge/{each['id']}", **_source(each)} for each in example.settings))
    readings = refusals = 0
    for _ in range(ROUNDS):
        topic, payload, _ = chance.choice(example.exchanges)
        intact = chance.random() < 0.1
        decoded = bench.send(payload if intact else damaged(payload, chance), topic, chance.random() < 0.1)
        for sample in decoded.samples + bench.wait(1):
            check(sample)
        assert decoded.detail.isprintable()
        readings += not intact and any(sample.value is not None for sample in decoded.samples)
        refusals += decoded.refusal is not None
    assert readings > 20 and refusals > 20, "the damage must reach both outcomes"


def _source(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key != "id"}
