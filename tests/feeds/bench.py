"""A decoder with a clock, for tests that read as a series of messages."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import orjson

from monitor.base.samples import DECODER_ERROR, Decoded, Sample
from monitor.config.source import Intake, Source
from monitor.feeds.decoder import Decoder
from rules.instants import SECOND, Instant, Now, from_datetime

PARIS = ZoneInfo("Europe/Paris")


def at(text: str) -> Instant:
    return from_datetime(datetime.fromisoformat(text))


NOON = at("2026-02-03T12:00:00Z")


class Bench:
    """Sensors are numbered in the order given, and listen on `t` unless they say otherwise."""

    def __init__(self, *sensors: dict[str, Any], **intake: int) -> None:
        sources = {index: Source(**{"topic": "t", **settings}) for index, settings in enumerate(sensors)}
        self.decoder = Decoder(sources, PARIS, Intake(**intake))
        self.now = Now(NOON, 500 * SECOND)

    def send(self, payload: Any, topic: str = "t", retained: bool = False) -> Decoded:
        if not isinstance(payload, bytes):
            payload = payload.encode() if isinstance(payload, str) else orjson.dumps(payload)
        decoded = self.decoder.decode(topic, payload, self.now, retained)
        assert decoded.refusal != DECODER_ERROR, (decoded.detail, topic, payload)
        return decoded

    def one(self, payload: Any, topic: str = "t", retained: bool = False) -> Sample:
        (sample,) = self.send(payload, topic, retained).samples
        return sample

    def wait(self, seconds: int) -> list[Sample]:
        """What stands, asked for once a second as the daemon does."""
        samples = []
        for _ in range(seconds):
            self.now = Now(self.now.wall + SECOND, self.now.steady + SECOND)
            samples += self.decoder.standing(self.now)
        return samples


def values(decoded: Decoded) -> list[float | str | None]:
    return [sample.fault or sample.value for sample in decoded.samples]
