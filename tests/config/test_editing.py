"""An edit changes what it names, and nothing else in the file."""

import copy
import re
from difflib import ndiff
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.base.errors import Conflict, InputError, NotFound
from monitor.config.document import parse
from monitor.config.editing import file
from monitor.config.editing.draft import Draft
from monitor.config.editing.edits import Edit, edited
from monitor.config.editing.writing import as_text
from monitor.config.load import parse_config

SITE = """\
# Plant 1, étage 2
contacts:
  oncall: {webhook: "${HOOK}"}  # the duty phone
paging:
  survey: [{notify: [oncall]}]
  alert:
  - notify: [oncall]
rotas:
  duty:
    shifts: [{notify: oncall}]

templates:
  fridge:
    preset: refrigerated
    sensors: [{id: air, topic: "tele/{chamber}/T"}]  # one each

chambers:
  - {ids: "fridge-{01..20}", template: fridge}
  # The oven is on loan.
  - id: oven
    temperature: &hot
      setpoint: 40
      survey: {min: 38, max: 42}  # SOP-4
    sensors:
      - id: t1  # left
      - {id: t2}

  - id: twin
    temperature: *hot
    sensors: [{id: t1}]
  - <<: {preset: frozen, name: Old}
    id: freezer
    sensors: [{id: t1}]
# The end.
"""
FILE = Path("site.yaml")
CERTIFICATE = {"valid_from": "2026-01-12", "valid_until": "2027-01-11", "points": [{"reading": 5.0, "correction": 0.1}]}


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv("HOOK", "https://example.org/s3cret")


def edit(action, path, text=SITE, **settings):
    """The lines that went and came, and the configuration."""
    new, config = edited(text, FILE, [Edit(action, path.split("/"), settings)])
    assert "s3cret" not in new and set(re.findall("#.*", text)) - set(re.findall("#.*", new)) <= {"# left"}
    return [line for line in ndiff(text.splitlines(), new.splitlines()) if line[0] in "+-"], config


def test_a_limit_is_changed_in_its_own_line():
    lines, _ = edit("change", "chambers/oven", SITE.replace("*hot", "{}"), temperature={"survey": {"max": 41.5}})
    assert lines == ["-       survey: {min: 38, max: 42}  # SOP-4", "+       survey: {min: 38, max: 41.5}  # SOP-4"]


@pytest.mark.parametrize("chamber", ["fridge-01", "fridge-07", "fridge-20", "oven", "twin", "freezer"])
def test_a_chamber_changes_alone_whatever_it_shares(chamber):
    before = parse_config(SITE.encode(), FILE).chambers_by_id
    _, config = edit("change", f"chambers/{chamber}", temperature={"survey": {"delay": "7m"}})
    assert [name for name, each in config.chambers_by_id.items() if each != before[name]] == [chamber]
    assert config.chambers_by_id.keys() == before.keys()
    assert config.chamber(chamber).temperature.survey.max == before[chamber].temperature.survey.max


def test_comments_and_variables_stay_with_their_items(monkeypatch):
    monkeypatch.setenv("LATER", "10m")
    steps = (
        "  - notify: oncall  # first\n  - {after: 5m, notify: duty}\n  - {after: '${LATER}', notify: [duty]}  # last\n"
    )
    text = SITE.replace("  - notify: [oncall]\n", steps)
    wanted = [{"notify": ["oncall"]}, {"after": "600s", "notify": ["duty"]}, {"after": "1h", "notify": ["oncall"]}]
    lines, _ = edit("change", "paging", text, alert=wanted)
    assert lines == ["-   - {after: 5m, notify: duty}", "+   - {after: 1h, notify: [oncall]}"]

    ids = "  - template: fridge\n    ids:\n      - a  # window\n      - b  # door\n      - c  # on loan\n"
    lines, _ = edit("change", "chambers/b", SITE.replace("chambers:\n", f"chambers:\n{ids}"), area="Hall")
    assert lines == ["-       - b  # door", "+   - {id: b, template: fridge, area: Hall}  # door"]


def test_a_templates_sensor_gets_a_certificate_in_one_chamber():
    lines, config = edit("add", "chambers/fridge-07/sensors/air/certificates/007", **CERTIFICATE)
    assert '+   - {ids: ["fridge-{01..06}", "fridge-{08..20}"], template: fridge}' in lines
    certified = [
        (c.id, s.topic, s.certificates[0].number) for c in config.chambers for s in c.sensors if s.certificates
    ]
    assert certified == [("fridge-07", "tele/fridge-07/T", "007")]


def test_what_a_preset_or_a_merge_gives_can_be_taken_away():
    freezer = edit("change", "chambers/freezer", name=None, temperature={"alert": {"min": None}})[1].chamber("freezer")
    assert (freezer.name, freezer.temperature.alert.min, freezer.temperature.alert.max) == (None, None, -10)


def test_a_new_sensor_can_do_without_the_sites_defaults():
    text = SITE + "sensor_defaults: {path: T}\n"
    _, config = edit("add", "chambers/new", text, sensors=[{"id": "a", "path": None, "format": None}, {"id": "b"}])
    assert [each.path for each in config.chamber("new").sensors] == [None, "T"]


@pytest.mark.parametrize(
    ("action", "path", "settings", "lines"),
    [
        ("remove", "chambers/oven/sensors/t2", {}, ["-       - {id: t2}"]),
        ("add", "chambers/oven/sensors/t3", {"topic": "a/#"}, ['+       - {id: t3, topic: "a/#"}']),
        ("add", "contacts/lab", {"webhook": "${HOOK}"}, ['+   lab: {webhook: "${HOOK}"}']),
        ("change", "paging", {"alert": [{"notify": ["oncall"]}, {"notify": ["duty"]}]}, ["+   - {notify: [duty]}"]),
        (
            "add",
            "rotas/duty/overrides/new",
            {"from": "2026-12-24", "to": "2026-12-27T08:00", "notify": ["oncall"]},
            ["+     overrides:", '+       - {from: 2026-12-24, to: "2026-12-27T08:00", notify: [oncall]}'],
        ),
    ],
)
def test_things_come_and_go_by_whole_lines(action, path, settings, lines):
    assert edit(action, path, **settings)[0] == lines


@pytest.mark.parametrize(
    ("action", "path", "settings", "error", "words"),
    [
        ("add", "chambers/fridge-03", {}, Conflict, "already a chamber"),
        ("change", "chambers/oven/sensors/t9", {}, NotFound, "no sensor 't9'"),
        ("change", "chambers/oven", {"id": "other"}, InputError, "comes from the path"),
        ("change", "chambers/oven", {"temperature": {"survey": {"max": "4,5"}}}, InputError, "decimal point"),
        ("change", "chambers/oven", {"sensors": 3}, InputError, "must be a list"),
        ("change", "data_dir", {}, InputError, "only these"),
        ("remove", "contacts/oncall", {}, InputError, "unknown contact"),
        ("remove", "chambers/twin/sensors/t1", {}, InputError, "at least one"),
    ],
)
def test_a_bad_edit_is_refused_with_its_cause(action, path, settings, error, words):
    with pytest.raises(error, match=words):
        edit(action, path, **settings)


@given(st.text(min_size=1) | st.sampled_from(["${HOOK}", "$${HOOK}", "no", "010", "1e3", "~", "a: b", "x #y", "*a"]))
def test_a_name_stays_text(name):
    for old in ("a: {b: 1}\n", "a:\n  b: 1\n"):
        draft = Draft(old)
        draft.set(["a", "b"], as_text(name))
        assert parse(draft.text)["a"]["b"] == name


keys = st.sampled_from(["a", "b", "c", "on", "é"])
values = st.recursive(
    st.none() | st.integers(-9, 9) | st.sampled_from(["x", "two\nlines", "- y", "long " * 30]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=3),
    max_leaves=8,
)


def places(data, path=()):
    for key in data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ():
        yield (*path, key)
        yield from places(data[key], (*path, key))


@settings(max_examples=200)
@given(st.data(), values, values, st.sampled_from([True, False, None]), st.sampled_from(["\n", "\r\n"]))
def test_any_style_of_yaml_takes_any_change(data, shared, own, flow, line_end):
    document = {"top": {"a": shared, "b": [own, shared]}}  # what stands twice is written with an anchor
    text = yaml.dump(document, default_flow_style=flow, allow_unicode=True, indent=data.draw(st.integers(2, 5)))
    draft = Draft(f"# first\n{text}# last\n".replace("\n", line_end))
    wanted = yaml.safe_load(yaml.dump({"top": {"a": copy.deepcopy(shared), "b": [own, copy.deepcopy(shared)]}}))
    for _ in range(3):
        *above, key = path = ("top", *data.draw(st.sampled_from([("new",), *places(wanted["top"])])))
        parent = wanted
        for each in above:
            parent = parent[each]
        if key != "new" and data.draw(st.booleans()):
            draft.remove(path)
            del parent[key]
        else:
            parent[key] = data.draw(values)
            draft.set(path, copy.deepcopy(parent[key]))
        assert yaml.safe_load(draft.text) == wanted
    assert draft.text.startswith("# first") and draft.text.endswith(f"# last{line_end}")
    assert draft.text.count("\n") == draft.text.count(line_end)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_keeps_its_encoding(encoding):
    content = file.Content.of(SITE.encode(encoding))
    assert (content.text, content.with_text(SITE + "# é\n")) == (SITE, (SITE + "# é\n").encode(encoding))


def test_a_file_is_replaced_through_its_link_with_its_mode_unless_it_has_changed(tmp_path):
    real, link = tmp_path / "real.yaml", tmp_path / "link.yaml"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    file.replace(link, b"old", b"new")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o640)
    with pytest.raises(Conflict, match="someone else"):
        file.replace(link, b"old", b"newer")
    assert (real.read_bytes(), set(tmp_path.iterdir())) == (b"new", {link, real})
    assert file.why_read_only(link) is None
    real.chmod(0o440)
    assert "may not write the file" in file.why_read_only(link)
