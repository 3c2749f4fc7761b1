"""The report of a chamber's verification, with what the form of SFSTP appendix 1A asks for."""

from collections.abc import Iterator
from typing import Any

from monitor.config.chambers import CONTROLLED
from monitor.reports import history, programme
from monitor.reports.charts import CHART_ROOM
from monitor.reports.equipment import equipment_table, probe_table
from monitor.reports.form import runs_of
from monitor.reports.layout import Marked, Story, facts, heading, table, text
from monitor.reports.metrology import figures_section, quantity_section
from monitor.reports.readings_chart import readings_charts, specified
from monitor.reports.sentences import sentence
from monitor.reports.style import AMBER
from monitor.reports.verdicts import headline, verdict_banner
from monitor.reports.words import Words, instant_of

Block = dict[str, Any]


def verification_story(say: Words, record: Block) -> Story:
    runs = list(zip([record, *record["further_runs"]], runs_of(record["form"]), strict=True))
    titles = [say("Run {number}", number=number) if len(runs) > 1 else "" for number in range(1, len(runs) + 1)]
    intact = not record["seals"] or record["seals"]["intact"]
    yield facts([*_facts_of_run(say, *runs[0]), *_facts(say, record)] if len(runs) == 1 else _facts(say, record))
    used = min(instant_of(each["from"]) for each, _ in runs), max(instant_of(each["to"]) for each, _ in runs)
    if len(runs) > 1:  # so that a later run's failure is on the first page too
        results = ((title, each, q) for title, (each, _) in zip(titles, runs, strict=True) for q in CONTROLLED)
        rows = ((title, Marked(*headline(say, q, each, intact))) for title, each, q in results if each["statistics"][q])
        yield from table(say.columns("Run|Verdict"), (23, 77), rows)
    for title, (measured, entered) in zip(titles, runs, strict=True):
        if title:
            yield from heading(title, room=220)
            yield facts(_facts_of_run(say, measured, entered))
        yield from (text(each, 9, colour=AMBER) for each in history.remarks(say, measured, record["changes"]))
        for quantity in CONTROLLED:
            if measured["statistics"][quantity]:
                yield verdict_banner(say, quantity, measured, intact)
    yield from heading(say("Probes and their positions"))
    yield from probe_table(say, [measured for measured, _ in runs])
    yield from equipment_table(say, record["form"]["equipment"], used)
    if "file" in record["statistics"]:
        yield from _file(say, record["statistics"]["file"])
    for title, (measured, _) in zip(titles, runs, strict=True):
        for quantity in CONTROLLED:
            if programme.is_moving(measured["statistics"][quantity]):
                yield from _plateaus(say, title, measured, quantity, record["changes"])
            elif measured["statistics"][quantity].get("from"):
                yield from quantity_section(say, title, measured, quantity, record["changes"])
        yield from programme.own_quantities(say, measured, record["changes"])
        yield from programme.time_in_states(say, measured)
        yield from history.corrections(say, measured, "mean")
    yield from history.changes_of_settings(say, record)


def _plateaus(say: Words, title: str, measured: Block, quantity: str, changes: list[Block]) -> Story:
    run, name = measured["statistics"][quantity], " · ".join(filter(None, (title, say.term("quantity", quantity))))
    yield from heading(name, CHART_ROOM)
    yield from readings_charts(say, measured, quantity, changes)
    yield from programme.plateau_table(say, run, say.unit(quantity))
    for plateau in run.get("plateaus", ()):
        own, setpoint = plateau["statistics"], plateau["setpoint"]
        if own["conformity"]["valid"] is not None:  # it has all its figures
            yield from heading(f"{name} · {say.amount(say.setting(setpoint), quantity)}", 200)
            yield text(say.period_and_length(plateau["from"], plateau["to"]), 9)
            margin = run["programme"]["tolerance"]
            yield from figures_section(
                say, measured, own, quantity, [setpoint - margin, setpoint + margin] if margin else []
            )


def _facts(say: Words, record: Block) -> Iterator[tuple[str, str | None]]:
    settings, form, file = record["settings"], record["form"], record["statistics"].get("file")
    yield say("Source"), history.source(say, record)
    if file and file["period"]["stable"]:
        yield say("Part analysed"), say("Only the longest stable part of the file")
    volume = [f"{say.setting(settings['volume'])} m³" if settings["volume"] else say("not declared")]
    yield say("Volume"), "; ".join(volume + [say("declared very small")] * settings["small_volume"])
    load = say("Loaded") if settings["load"] is True else settings["load"] or say("not declared")
    yield say("Load"), load if settings["loaded"] else say("{load}; judged as empty", load=load)
    ambient = [
        say.amount(say.setting(value), each) for each in CONTROLLED if (value := form[f"ambient_{each}"]) is not None
    ]
    yield say("Ambient conditions"), " · ".join(ambient) or say("not declared")
    yield say("Procedure"), form["procedure"]


def _facts_of_run(say: Words, measured: Block, entered: Block) -> Iterator[tuple[str, str | None]]:
    yield say("Period"), say.period_and_length(measured["from"], measured["to"])
    for quantity in CONTROLLED:
        own, asked = entered[quantity] or {}, specified(say, measured, quantity)
        if asked and (own.get("setpoint"), own.get("tolerance")) != (None, None):
            asked = say("{specification}, as entered for this verification", specification=asked)
        yield say.term("quantity", quantity), asked
    shown = (_display(say, measured, entered[quantity] or {}, quantity) for quantity in CONTROLLED)
    yield say("Display"), "\n".join(filter(None, shown)) or say("not noted")


def _display(say: Words, measured: Block, entered: Block, quantity: str) -> str | None:
    """As the operator noted it, or else from the sensor that follows it."""
    ends = [entered.get("display_start"), entered.get("display_end")]
    for probe in measured["settings"]["probes"]:
        if ends == [None, None] and (probe["role"], probe["quantity"]) == ("display", quantity):
            ends = [probe["first"], probe["last"]]
    if ends == [None, None]:
        return None
    start, end = (say.amount(say.reading(each), quantity) for each in ends)
    return say("{start} at the start, {end} at the end", start=start, end=end)


def _file(say: Words, file: Block) -> Story:
    yield from heading(say("The logger's file"))
    columns = (
        name if name == each["column"] else f"{each['column']} → {name}" for name, each in file["sensors"].items()
    )
    yield facts(
        [
            (say("File"), file["name"]),
            ("SHA-256", file["sha256"]),
            (say("Rows read"), f"{say.count(file['rows'])}, {say.period(file['from'], file['to'])}"),
            (say("Columns read"), ", ".join(columns)),
        ]
    )
    yield from (text(sentence(say, each), 8.5) for each in file["understood"] + file["notes"])
    skipped = (
        (
            sentence(say, each["reason"]),
            ", ".join(map(str, each["lines"])) + ", …" * (each["count"] > len(each["lines"])),
            say.count(each["count"]),
        )
        for each in file["skipped"]
    )
    yield from table(say.columns("Why rows were skipped|Lines|>Rows"), (50, 40, 10), skipped)
