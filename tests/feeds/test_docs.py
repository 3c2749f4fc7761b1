from typing import get_args

import pytest

from monitor.base.samples import HISTORICAL, OFFLINE, Sample
from monitor.config.source import FormatName, Intake
from monitor.feeds.decoder import Decoder
from rules.instants import Now, iso
from tests.feeds.bench import NOON, PARIS
from tests.feeds.examples import EXAMPLES, PAGE, Example


def as_documented(sample: Sample) -> str:
    if sample.standing == OFFLINE:
        return "offline"
    text = f"fault: {sample.fault}" if sample.fault else repr(sample.value).removesuffix(".0")
    text += f" at {iso(sample.time)}" if sample.time else ""
    return text + (" (history)" if sample.standing == HISTORICAL else "")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example_reads_as_the_page_says(example: Example) -> None:
    sensors = example.sensors()
    decoder = Decoder(dict(enumerate(sensors)), PARIS, Intake())
    for topic, payload, expected in example.exchanges:
        decoded = decoder.decode(topic, payload, Now(NOON, 0))
        outcomes = [f"{sensors[sample.sensor].id} {as_documented(sample)}" for sample in decoded.samples]
        assert outcomes + ([f"refused: {decoded.refusal}"] if decoded.refusal else []) == expected


def test_every_format_has_an_example_and_every_example_is_run() -> None:
    shown = {settings.get("format") for example in EXAMPLES for settings in example.settings}
    assert shown == {None, *get_args(FormatName)}
    assert len(EXAMPLES) == PAGE.count("```mqtt")
