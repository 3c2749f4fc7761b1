import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from monitor.base.errors import InputError
from monitor.config.expand import SHORTHANDS, presets
from monitor.config.load import parse_config
from monitor.config.schema import sections_of
from monitor.config.site import Config
from monitor.config.versions import version_of
from monitor.core.config_warnings import warnings_for

DOCS = Path(__file__).parents[2] / "docs"
GOOD = """\
site: {name: Usine de Sète, timezone: Europe/Paris}
contacts:
  oncall: {webhook: "https://example.org/hook/s3cret"}
paging:
  survey: [{notify: [oncall]}]
  alert: [{notify: [oncall]}]
chambers:
  - id: xyz
    temperature:
      setpoint: 40
      survey: {min: 38, max: 42, delay: 5m}
      alert: {min: 35, max: 45, delay: 5m}
    sensors:
      - {id: t1}
      - {id: t2}
"""
HEARTBEAT = "heartbeat: {url: 'https://example.org/ping'}\n"
SIGN_OFF = "sign_off: {strict: true}\n"
ACCOUNTS = "accounts: {password_length: 12}\n"
PUBLIC_URL = "http: {public_url: 'https://watch.example.org'}\n"
SECOND_CONTACT = "  spare: {webhook: 'https://example.org/spare'}\n"


def load(text):
    return parse_config(text if isinstance(text, bytes) else text.encode(), Path("/plant/site.yaml"))


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "max: 45",
            "max: 41",
            "line 12: chambers[0].temperature.alert.max: 41 is inside the survey band (max 42); move",
        ),
        ("min: 38", "min: 43", "line 11: chambers[0].temperature.survey.min: 43 is not under max 42; swap"),
        ("id: t2", "id: t1", "line 15: chambers[0].sensors[1].id: 't1' is used twice; rename"),
        ("setpoint: 40", "setpoint: 40\n      setpoint: 41", "line 11: setpoint: duplicate key, also on line 10"),
        (
            "alert: [{notify: [oncall",
            "alert: [{notify: [nobody",
            "line 6: paging.alert[0].notify: unknown contact 'nobody'",
        ),
        ("setpoint", "set_point", "line 10: chambers[0].temperature.set_point: unknown key; did you mean setpoint?"),
        ("setpoint: 40", "setpoint: 4", "line 11: chambers[0].temperature.survey.min: 38 puts the setpoint 4 in alarm"),
        ("42, delay: 5m", "42, delay: 5", "line 11: chambers[0].temperature.survey.delay: '5' is not a duration; give"),
        ("max: 42", "max: 42,5", "line 11: chambers[0].temperature.survey.5: unknown key; if it is part of a number"),
        (
            "setpoint: 40",
            "setpoint: 40,5",
            "line 10: chambers[0].temperature.setpoint: write 40,5 with a decimal point",
        ),
        ("max: 42", "max: nan", "line 11: chambers[0].temperature.survey.max: must be a finite number"),
        ("Europe/Paris", "Paris", "line 1: site.timezone: 'Paris' is not a time zone"),
        ("id: xyz", "id: x/y", "line 8: chambers[0].id: 'x/y' cannot be an id"),
        (
            "id: xyz",
            "id: xyz\n    preset: ich",
            "line 9: preset: unknown preset 'ich'; use one of co2-incubator, frozen",
        ),
        ("    sensors", "\tsensors", "line 13: not valid YAML"),
        ("https://", "htps://", "line 3: contacts.oncall.webhook: must be a URL"),
        ("webhook", "webhok", "line 3: contacts.oncall.webhok: unknown key; did you mean webhook?"),
        ("Usine de Sète", '"${NO_SUCH_NAME}"', "line 1: the environment variable NO_SUCH_NAME is not set"),
        ("{id: t2}", "{id: t2, broker: far}", "line 15: chambers[0].sensors[1].broker: unknown broker 'far'"),
        ("contacts:", "pair: {name: a, partner: b, secret: s3cret}\ncontacts:", "line 2: pair.secret: is too short"),
        ("{id: t2}", "[" * 50, "line 15: past the limit of 30 levels"),
    ],
)
def test_a_mistake_is_named_with_its_line_its_key_and_the_fix(right, wrong, message):
    with pytest.raises(InputError) as error:
        load(GOOD.replace(right, wrong))
    assert f"site.yaml, {message}" in str(error.value)
    assert "s3cret" not in str(error.value)


def test_aliases_that_multiply_are_refused():
    lines = ["a0: &a0 [x, x]", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))]
    with pytest.raises(InputError, match="past the limit"):
        load("\n".join(lines))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    assert load(GOOD.replace("\n", "\r\n").encode(encoding)) == load(GOOD)


def test_a_legacy_encoding_is_refused_rather_than_guessed():
    with pytest.raises(InputError, match="line 1: this line is not UTF-8"):
        load(GOOD.encode("cp1252"))


def test_yaml_guesses_nothing_and_paths_start_at_the_file(monkeypatch):
    monkeypatch.setenv("LIMIT", "8.5")
    config = load(
        "data_dir: ../db\n"
        "chambers: [{id: no, temperature: {alert: {max: '${LIMIT}'}}, sensors: [{id: 010}, {id: 1.10}]}]"
    )
    (chamber,) = config.chambers
    assert (chamber.id, [sensor.id for sensor in chamber.sensors]) == ("no", ["010", "1.10"])
    assert (chamber.temperature.alert.max, config.data_dir) == (8.5, Path("/plant/../db"))


@pytest.mark.parametrize(
    ("preset", "temperature", "humidity"),
    [
        ("sfstp", (40, 2), (75, 5)),
        ("ich-long-term", (25, 2), (60, 5)),
        ("ich-intermediate", (30, 2), (65, 5)),
        ("ich-zone-ivb", (30, 2), (75, 5)),
        ("ich-accelerated", (40, 2), (75, 5)),
        ("refrigerated", (5, 3), None),
        ("frozen", (-20, 5), None),
    ],
)
def test_presets(preset, temperature, humidity):
    text = f"chambers: [{{id: c, preset: {preset}, temperature: {{survey: {{delay: 1s}}}}, sensors: [{{id: t}}]}}]"
    (chamber,) = load(text).chambers
    for control, (setpoint, tolerance) in (
        (c, e) for c, e in ((chamber.temperature, temperature), (chamber.humidity, humidity)) if e
    ):
        assert (control.setpoint, control.tolerance) == (setpoint, tolerance)
        assert (control.survey.min, control.survey.max) == (setpoint - tolerance, setpoint + tolerance)
    assert (chamber.temperature.survey.delay, chamber.humidity is None) == (1_000_000, humidity is None)


def test_a_template_makes_many_like_chambers():
    config = load(
        """
        templates:
          fridge:
            preset: refrigerated
            sensor_defaults: {format: tasmota, topic: "tele/{chamber}/SENSOR"}
            sensors: [{id: air, path: DS18B20-1.Temperature}]
        chambers:
          - {ids: "fridge-{001..200}", template: fridge}
          - id: odd
            template: fridge
            vars: {device: plug7}
            sensor_defaults: {topic: "tele/{device}/SENSOR"}
            temperature: {survey: {max: 7}}
        """
    )
    first, last, odd = config.chambers[0], config.chambers[199], config.chambers[200]
    assert [each.sensors[0].topic.split("/")[1] for each in (first, last, odd)] == ["fridge-001", "fridge-200", "plug7"]
    assert (last.temperature.survey.max, odd.temperature.survey.max, odd.temperature.survey.min) == (8, 7, 2)


@pytest.mark.parametrize(
    ("right", "wrong", "warning"),
    [
        ("  alert: [{notify: [oncall]}]\n", "", "xyz: the alert level pages no one"),
        (HEARTBEAT, "", "there is no heartbeat"),
        (SIGN_OFF, "", "signatures are accepted in any order"),
        (ACCOUNTS, "", "an admin can give a password of one character"),
        (SECOND_CONTACT, "", "there is only one contact"),
        ("survey: [{notify", "survey: [{after: 10m, notify", "xyz: the first survey step waits 10m"),
        (
            "min: 38, max: 42,",
            "min: 37, max: 42, hysteresis: 2,",
            "xyz: the survey high alarm of temperature clears only at 40, so it may never clear",
        ),
        ("{id: t2}", "{id: t2, range: [0, 44]}", "xyz: the range of t2 stops short of a limit"),
        ("{id: t2}", "{id: t2, topic: chambers/xyz/t1}", "xyz/t2 reads the same value as xyz/t1"),
        ("paging:", "mqtt: {subscribe: [+/+/t1]}\npaging:", "xyz/t2: its topic is not among those under `subscribe`"),
        ("{id: t2}", "{id: t2, quantity: humidity}", "xyz: no humidity limit is set"),
        ("webhook: 'https://example.org/spare'", "mqtt: chambers/xyz/t1", "contact spare: its topic is a sensor's"),
        (
            "webhook: 'https://example.org/spare'",
            "user: a, apprise: 'mailto://127.0.0.1?from=a@example.org&to=b@example.org,c@example.org'",
            "contact spare: each of its addresses",
        ),
        (
            f"contacts:\n{SECOND_CONTACT}",
            "pair: {name: a, partner: b, secret: the-secret-of-the-pair-0123456789}\ncontacts:\n"
            "  spare: {alertmanager: 'https://example.org:9093'}\n",
            "contact oncall: both daemons of the pair will page it",
        ),
        (PUBLIC_URL, "", "links in pages lead to http://127.0.0.1:8080"),
        ("http: {", "http: {listen: '0.0.0.0:80', ", "http.listen 0.0.0.0:80 is beyond loopback without HTTPS"),
        (
            "paging:",
            "rotas: {duty: {shifts: [{days: [mon, tue, wed, thu, fri], from: 08:00, to: 08:00, notify: oncall}]}}"
            "\npaging:",
            "rota duty: no one covers Sat 08:00 to Mon 08:00",
        ),
    ],
)
def test_warnings(right, wrong, warning):
    careful = GOOD.replace("contacts:\n", f"{HEARTBEAT}{SIGN_OFF}{ACCOUNTS}{PUBLIC_URL}contacts:\n{SECOND_CONTACT}")
    assert warnings_for(load(careful)) == []
    (found,) = warnings_for(load(careful.replace(right, wrong)))
    assert found.startswith(warning)


def test_a_version_follows_the_settings_and_hides_secrets():
    version = version_of(load(GOOD), b"key")
    assert version_of(load(f"# a remark\n{GOOD}".replace("5m", "300s")), b"key") == version
    assert version_of(load(GOOD.replace("s3cret", "other")), b"key").id != version.id
    assert b"s3cret" not in version.settings


def keys_of(model, seen):
    for name, field in model.model_fields.items():
        yield field.alias or name
        for inner in set(sections_of(field.annotation)) - seen:
            seen.add(inner)
            yield from keys_of(inner, seen)


KEYS = sorted({*keys_of(Config, set()), *SHORTHANDS})
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.sampled_from(["5m", "t1"])
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=2)
)


@given(st.lists(st.tuples(st.integers(0, 99), st.sampled_from(KEYS), VALUES), min_size=1, max_size=3))
def test_any_value_in_any_place_loads_or_is_refused_with_a_line(changes):
    document = yaml.safe_load(GOOD)
    chamber = document["chambers"][0]
    places = [document, document["site"], document["paging"], chamber, chamber["temperature"], chamber["sensors"][0]]
    for place, key, value in changes:
        places[place % len(places)][key] = value
    try:
        assert load(yaml.safe_dump(document)).chambers
    except InputError as error:
        assert re.match(r"/plant/site.yaml, line \d+: ", str(error))


def test_the_manual_names_every_key_and_preset_and_its_example_loads(monkeypatch):
    reference = (DOCS / "configuration.md").read_text("utf-8")
    manual = reference + (DOCS / "keys.md").read_text("utf-8")
    assert [key for key in (*KEYS, *presets()) if not re.search(f"[`.]{key}[`=]", manual)] == []
    monkeypatch.setenv("SUPERVISOR_URL", "mailto://user:password@example.org")
    assert warnings_for(load(re.search(r"```yaml\n(.*?)```", reference, re.DOTALL)[1])) == []


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("setpoint: 40", "gradient: {guarded: true}", "give max, or survey and alert"),
        ("setpoint: 40", "gradient: {max: 1, survey: {max: 2}}", "both set the survey level"),
        ("setpoint: 40", "gradient: {max: 2, alert: {max: 1}}", "1 is under the survey level's 2"),
        ("{id: t2}", "{id: t2, formerly: t1}", "'t1' is, or was, another sensor"),
    ],
)
def test_levels_of_a_gradient_and_former_ids_must_make_sense(right, wrong, words):
    with pytest.raises(InputError, match=words):
        load(GOOD.replace(right, wrong))


def test_a_guarded_fluctuation_that_the_probes_alone_would_raise_is_warned_of():
    text = GOOD.replace("setpoint: 40", "fluctuation: {max: 0.5, guarded: true}")
    for probe, warned in (("standard_uncertainty: 0.2", True), ("standard_uncertainty: 0.2, resolution: 0.1", False)):
        warnings = warnings_for(load(text.replace("{id: t2}", f"{{id: t2, {probe}}}")))
        assert any("uncertainty alone is 0.57" in each for each in warnings) is warned
