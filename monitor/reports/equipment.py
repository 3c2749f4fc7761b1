"""The probes and the other equipment of a verification, with their certificates."""

from collections.abc import Sequence
from typing import Any

from monitor.config.source import THERMAL
from monitor.reports.form import in_force
from monitor.reports.layout import Cell, Story, heading, judged, named, table
from monitor.reports.words import NO_FIGURE, Words
from rules.instants import Span

Block = dict[str, Any]


def certificate_in_words(say: Words, number: str, valid_from: str | None, valid_until: str | None) -> str:
    if valid_from and valid_until:
        return f"{number}\n{say('{start} to {end}', start=say.day(valid_from), end=say.day(valid_until))}"
    return f"{number}\n{say('until {day}', day=say.day(valid_until))}" if valid_until else number


def probe_table(say: Words, runs: Sequence[Block]) -> Story:
    """Over all the runs together."""
    found: dict[str, list[tuple[Block, Block]]] = {}
    for run in runs:
        for probe in (each for each in run["settings"]["probes"] if each["quantity"] != "door"):
            found.setdefault(probe["id"], []).append((probe, run["readings"][probe["id"]]))
    headers = say.columns("Sensor|Position|Quantity and role|Certificate|>Readings|>Faults")
    yield from table(headers, (17, 19, 15, 31, 9, 9), (_probe(say, each) for each in found.values()))


def _probe(say: Words, in_each_run: Sequence[tuple[Block, Block]]) -> tuple[Cell, ...]:
    probe = in_each_run[-1][0]
    good, faults = (sum(counts[key] for _, counts in in_each_run) for key in ("good", "faults"))
    used = (_certificate(say, probe["quantity"], each) for own, _ in in_each_run for each in own["certificates"])
    role = say.term("role", probe["role"])
    return (
        named(probe["id"], probe["name"]),
        probe["position"] or NO_FIGURE,
        f"{say.term('quantity', probe['quantity'])}\n{role}",
        "\n".join(dict.fromkeys(used)) or NO_FIGURE,
        judged(say.count(good), None if good else False),
        judged(f"{say.count(faults)}\n{say('faulty')}", False) if faults > good else say.count(faults),
    )


def _certificate(say: Words, quantity: str, certificate: Block) -> str:
    unit = "temperature" if quantity in THERMAL else quantity
    low, high = (say.setting(certificate[end]) for end in ("low", "high"))
    scope = [say.amount(low if low == high else say("{low} to {high}", low=low, high=high), unit)]
    if certificate["uncertainty"] is not None:
        scope.append(f"U {say.setting(certificate['uncertainty'])} (k = {say.setting(certificate['k'])})")
    number = f"{certificate['number']} · {' · '.join(scope)}"
    return certificate_in_words(say, number, certificate["valid_from"], certificate["valid_until"])


def equipment_table(say: Words, equipment: Sequence[Block], used: Span) -> Story:
    if not equipment:
        return
    yield from heading(say("Other equipment"))
    rows = (
        (each["name"], each["identification"], _dated(say, each, used), each["procedure"] or NO_FIGURE)
        for each in equipment
    )
    yield from table(say.columns("Equipment|Identification|Certificate|Procedure"), (28, 20, 32, 20), rows)


def _dated(say: Words, item: Block, used: Span) -> Cell:
    words = certificate_in_words(say, item["certificate"] or NO_FIGURE, item["valid_from"], item["valid_until"])
    return words if in_force(item, used, say.zone) else judged(f"{words}\n{say('not in force during the run')}", False)
