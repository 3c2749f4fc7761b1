"""The keys of the configuration, from its models, and its shorthands, by trying each."""

import os
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

from monitor.config.expand import presets
from monitor.config.load import parse_config
from monitor.config.site import Config
from tests.interface.facts import accepted, words

ONE = "sensors: [{id: t1}]"
# What to write in a chamber and at the top of the file, and a text that the chambers then hold.
SHORTHANDS = {
    "templates": ("id: a, template: b", f"templates: {{b: {{name: found, {ONE}}}}}", "found"),
    "sensor_defaults": (f"id: a, {ONE}", "sensor_defaults: {name: found}", "found"),
    "chambers[].template": (f"id: a, template: b, {ONE}", "templates: {b: {name: found}}", "found"),
    "chambers[].preset": (f"id: a, preset: frozen, {ONE}", "", "setpoint=-20"),
    "chambers[].sensor_defaults": (f"id: a, sensor_defaults: {{name: found}}, {ONE}", "", "found"),
    "chambers[].ids": (f"ids: [a, found], {ONE}", "", "found"),
    "chambers[].ids counts {01..03}": (f"ids: 'a{{01..03}}', {ONE}", "", "a02"),
    "chambers[].vars": ("id: a, vars: {b: und}, sensors: [{id: t1, name: 'fo{b}'}]", "", "found"),
    "chambers[].name fills {chamber}": (f"id: und, name: 'fo{{chamber}}', {ONE}", "", "found"),
    "chambers[].sensors[] fills {chamber}": ("id: und, sensors: [{id: t1, name: 'fo{chamber}'}]", "", "found"),
    "chambers[].sensors[] fills {sensor}": ("id: a, sensors: [{id: und, name: 'fo{sensor}'}]", "", "found"),
    "chambers[].sensors[].topic optional": (f"id: a, {ONE}", "", "chambers/a/t1"),
    "fills ${NAME}": (f"id: a, name: 'fo${{ENDING}}', {ONE}", "", "found"),
    "keeps $${NAME}": (f"id: a, name: 'a$${{ENDING}}', {ONE}", "", "a${ENDING}"),
    "paging.remind_every takes one duration": (f"id: a, {ONE}", "paging: {remind_every: 1h}", "t1"),
    "paging.realarm_after takes one duration": (f"id: a, {ONE}", "paging: {realarm_after: 1h}", "t1"),
    "paging.response_time takes one duration": (f"id: a, {ONE}", "paging: {response_time: 1h}", "t1"),
}


def survey():
    schema = Config.model_json_schema()
    # The model needs a topic, but the loader fills it in.
    found = accepted("config", schema, schema) - {"config chambers[].sensors[] requires topic"}
    found |= words("config chambers[].preset", presets())
    return found | {f"config {name}" for name, trial in SHORTHANDS.items() if _works(*trial)}


def _works(chamber, top, expected):
    with patch.dict(os.environ, ENDING="und"), suppress(Exception):
        config = parse_config(f"{top}\nchambers: [{{{chamber}}}]".encode(), Path("chamberwatch.yaml"))
        return expected in repr(config.chambers)
    return False
