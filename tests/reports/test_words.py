"""Nothing that a report shows is left in English, and numbers and times follow the language."""

import ast
import re
from datetime import UTC
from pathlib import Path
from string import Formatter
from typing import get_args
from zoneinfo import ZoneInfo

import pytest

import monitor
from monitor.base import vocabulary
from monitor.config.chambers import Chamber
from monitor.core.alarms import headlines
from monitor.history.life_events import Decision
from monitor.metrology.conformity import RULES
from monitor.reports.metrology import FIGURES
from monitor.reports.sentences import phrase, sentence
from monitor.reports.words import Words, catalogue
from rules.signing import IRREGULAR
from tests.reports.labels import labels_in_use

ROOT = Path(monitor.__file__).parent.parent
ENGLISH, FRENCH = Words("en", UTC), Words("fr", ZoneInfo("Europe/Paris"))
SENTENCES = {english: french for topic in catalogue("sentences").values() for english, french in topic.items()}
SAMPLES = {"count": "3", "number": "0.25", "duration": "1m 30s", "level": "alert", "quantity": "humidity", "plural": ""}

METROLOGY = "all_methods bands conformity figures hygrometry iec jtm points sfstp stability validity"
# Where the sentences come from: whole modules, or the functions named.
WRITERS = {
    **{f"monitor/metrology/{name}.py": () for name in METROLOGY.split()},
    "monitor/measurement/statistics.py": ("_run",),
    "monitor/measurement/corrections.py": ("instrument_budget",),
    "rules/alarm_test.py": (),
    "monitor/core/alarm_tests/plan.py": ("left_unwatched",),
    "monitor/core/alarm_tests/physical.py": ("_note_clock",),
    "monitor/core/alarm_tests/simulated.py": ("_drive",),
    "monitor/loggers/row_filter.py": (),
    "monitor/loggers/sensors.py": (),
    "monitor/loggers/table.py": (),
    "monitor/loggers/source.py": ("open_source",),
    "monitor/loggers/guess.py": (),
    "monitor/loggers/timeline.py": ("settle", "_instants"),
    "monitor/loggers/evidence.py": (),
    "monitor/loggers/model.py": ("understood",),
}
# Reasons for figures that no report shows, and pieces that the patterns take as a whole.
NEVER_SHOWN = {
    "validity is assessed only in the full statistics",
    "neither limits nor a setpoint and tolerance are declared",
    "the chamber has no door sensor",
    "no uncertainty is known, so it is taken as 0",
    "a reading is at or under absolute zero",
    "apart, over 1m",
}


def prose_in(node):
    """Strings of several words, but for docstrings and errors."""
    if isinstance(node, ast.Raise) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        return
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "_ask":  # which raises
        return
    if isinstance(node, ast.Constant) and re.search("[a-z] [a-z]", str(node.value)):
        yield re.sub(r"; --\S+ changes that", "", node.value).strip()
    for child in ast.iter_child_nodes(node):
        yield from prose_in(child)


@pytest.mark.parametrize("path", WRITERS)
def test_every_sentence_that_the_code_can_write_has_a_translation(path):
    tree = ast.parse((ROOT / path).read_text("utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name in WRITERS[path]]
    assert len(functions) == len(WRITERS[path])
    pieces = {piece for node in functions or [tree] for piece in prose_in(node)}
    assert pieces
    assert [piece for piece in pieces - NEVER_SHOWN if not any(piece in english for english in SENTENCES)] == []


def test_every_pattern_fits_its_own_sentence():
    for topic, patterns in catalogue("sentences").items():
        for english, french in patterns.items():
            written = re.sub(r"\{(\w+)\}", lambda place: SAMPLES.get(place[1], "t1"), english)
            said = phrase(FRENCH, written, topic).replace("\xa0", " ")
            assert re.fullmatch(re.sub(r"\\\{\d\\\}", ".*", re.escape(french)), said), english


def test_every_label_has_french_with_the_same_places():
    def places(text):
        return {name for _, name, _, _ in Formatter().parse(text) if name}

    labels = catalogue("labels")
    assert set(labels) == set(labels_in_use())
    assert [english for english, french in labels.items() if places(english) != places(french)] == []


def test_every_value_in_the_record_has_its_terms():
    terms = catalogue("terms")
    assert set(terms["kind"]) == set(headlines._KINDS)
    assert set(terms["decision"]) == set(get_args(Decision))
    assert set(terms["rule"]) == set(terms["criterion"]) == set(RULES)
    assert set(terms["figure"]) == {f"{method}.{key}" for method, keys in FIGURES.items() for key in keys}
    assert set(terms["irregular"]) == set(IRREGULAR)
    models = Chamber.model_json_schema()["$defs"] | {"Chamber": Chamber.model_json_schema()}
    paging = ("Paging", "Step", "ByLevel")
    keys = {key for name, model in models.items() if name not in paging for key in model["properties"]}
    assert set(terms["setting"]) == keys - {"paging"} | {"chamber"}
    assert all(len(pair) == 2 for group in terms.values() for pair in group.values())


@pytest.mark.parametrize(
    ("english", "french"),
    [
        (
            "not stable at t1.a, t2 and 4 more (t1.a: its mean moves by 0.53)",
            "Régime non stable en t1.a, t2 et 4 de plus (t1.a : sa moyenne varie de 0,53).",
        ),
        ("8 sensors, where 2.5 m³ needs 15", "8 sondes, alors qu’il en faut 15 pour 2,5 m³."),
        ("the alarm came after 1d 2h, not 1s 500ms", "L’alarme est survenue après 1 j 2 h, au lieu de 1,5 s."),
        ("t1 did something new", "t1 did something new."),
    ],
)
def test_a_sentence_keeps_its_names_and_converts_its_numbers(english, french):
    assert sentence(FRENCH, english).replace("\xa0", " ") == french


def test_a_users_reason_is_not_taken_for_the_daemons():
    assert phrase(FRENCH, "no readings from the probe", "abort") == "no readings from the probe"


def test_numbers_and_times():
    assert FRENCH.result(-19.7936, 0.9573) == "−19,79\xa0±\xa00,96"
    assert (ENGLISH.uncertainty(0.0996), ENGLISH.count(12345), FRENCH.count(12345)) == ("0.10", "12,345", "12\xa0345")
    assert ENGLISH.percent(0.99999) == ">\xa099.9\xa0%"
    assert FRENCH.time("2026-07-01T10:00:00Z") == "01/07/2026 12:00:00"
    twice = [FRENCH.time(f"2026-10-25T0{hour}:30:00Z") for hour in (0, 1)]
    assert twice == ["25/10/2026 02:30:00 CEST", "25/10/2026 02:30:00 CET"]


def test_every_reason_to_leave_a_column_out_has_a_translation():
    reasons = [each for name, each in vars(vocabulary).items() if name.isupper() and str(each).startswith("it")]
    assert len(reasons) > 5
    assert set(reasons) <= set(SENTENCES)
