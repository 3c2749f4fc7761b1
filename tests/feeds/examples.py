"""The examples of docs/feeds.md."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from monitor.config.chambers import Sensor
from monitor.config.load import parse_config
from tests.feeds.protobuf import encode

PAGE = (Path(__file__).parents[2] / "docs" / "feeds.md").read_text(encoding="utf-8")


class Exchange(NamedTuple):
    topic: str
    payload: bytes
    outcomes: list[str]


class Example(NamedTuple):
    settings: list[dict[str, Any]]
    exchanges: list[Exchange]

    @property
    def name(self) -> str:
        return self.settings[0].get("format") or self.settings[0].get("items_path") or "default"

    def sensors(self) -> tuple[Sensor, ...]:
        text = yaml.safe_dump({"chambers": [{"id": "fridge", "sensors": self.settings}]})
        return parse_config(text.encode(), Path("example.yaml")).chambers[0].sensors


def _exchanges(block: str) -> list[Exchange]:
    exchanges: list[Exchange] = []
    for line in block.splitlines():
        first, _, rest = line.partition(" ")
        if first == "→":
            exchanges[-1].outcomes.append(rest)
        else:
            payload = encode(**json.loads(rest)) if first.startswith("spBv1.0/") else rest.encode()
            exchanges.append(Exchange(first, payload, []))
    return exchanges


EXAMPLES = [
    Example(yaml.safe_load(sensors), _exchanges(messages))
    for sensors, messages in re.findall(r"```yaml\n([^`]*)```\n```mqtt\n([^`]*)```", PAGE)
]
