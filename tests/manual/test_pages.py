"""The manual's links, its generated parts, and its examples of the configuration."""

import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from api.console import manual
from api.console.help import PLACES
from manual.keys import generated
from monitor.config.document import parse
from tests.support.timeline import config_of

ROOT = Path(__file__).parents[2]
PAGES = {name: path.read_text("utf-8") for name, path in manual.files().items() if path.suffix == ".md"}
FRIDGE = {"id": "fridge", "sensors": [{"id": "t1"}]}


def exists(link):
    name, _, anchor = link.partition("#")
    return name in manual.files() and (not anchor or f'id="{anchor}"' in manual.chapter(name).html)


def test_every_link_leads_somewhere_and_every_page_and_picture_is_linked():
    links = set(PLACES.values())
    for name in PAGES:
        found = re.findall(r'(?:href|src)="(?!https?://)([^"]*)"', manual.chapter(name).html)
        links |= {name + each if each.startswith("#") else each for each in found}
    links |= {
        each.replace(".md", "") for each in re.findall(r"\(docs/(.*?)\)", (ROOT / "README.md").read_text("utf-8"))
    }
    templates = {path: path.read_text("utf-8") for path in (ROOT / "api/console/templates").rglob("*.html")}
    links |= {each for text in templates.values() for each in re.findall(r'href="/manual/([^"]*)"', text)}
    assert [link for link in links if not exists(link)] == []
    assert {link.partition("#")[0] for link in links} == manual.files().keys()
    assert [name for name in PLACES if ROOT / f"api/console/templates/{name}.html" not in templates] == []


@pytest.mark.parametrize("name", generated())
def test_what_is_generated_is_up_to_date(name):
    assert (manual.FOLDER / name).read_text("utf-8") == generated()[name], "run python -m manual"


def examples():
    """Those of feeds.md and reports.md are parts of other things, and have tests of their own."""
    for name in PAGES.keys() - {"feeds", "reports"}:
        yield from re.findall(r"```yaml\n(.*?)```", PAGES[name], re.DOTALL)


@pytest.mark.parametrize("text", sorted(examples()), ids=lambda text: text.partition(":")[0])
def test_an_example_of_the_configuration_loads(text, monkeypatch):
    for name in re.findall(r"\$\{(\w+)\}", text):
        monkeypatch.setenv(
            name, "mailto://user:password@example.org" if "SUPERVISOR" in name else "https://example.org"
        )
    contacts = {name: {"webhook": "https://example.org"} for name in ("workshop", "phone-a", "phone-b")}
    settings = {"contacts": contacts, "chambers": [FRIDGE]} | json.loads(json.dumps(parse(text)))
    assert config_of(*settings.pop("chambers"), **settings).chambers


def test_the_schema_takes_what_people_write_and_finds_their_mistakes():
    schema = jsonschema.Draft202012Validator(json.loads(generated()["chamberwatch.schema.json"]))
    schema.check_schema(schema.schema)
    files = [*ROOT.glob("chamberwatch/**/*.yaml"), *ROOT.glob("docker/chamberwatch/*.yaml")]
    sensors = re.findall(r"```yaml\n(.*?)```", PAGES["feeds"], re.DOTALL)
    documents = [yaml.safe_load(each) for each in (*examples(), *(file.read_text("utf-8") for file in files))]
    for document in documents + [{"chambers": [{"sensors": yaml.safe_load(each)}]} for each in sensors]:
        schema.validate(json.loads(json.dumps({"chambers": []} | document, default=str)))
    for wrong in ({"temprature": {}}, {"stale_after": 15}, {"preset": "cold"}, {"temperature": {"setpoint": "warm"}}):
        assert not schema.is_valid({"chambers": [FRIDGE | wrong]})
