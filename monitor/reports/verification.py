"""The report of a chamber's verification, from a stored period or a logger's file."""

from collections.abc import Iterator
from typing import Any

from monitor.config.chambers import CONTROLLED, Sensor
from monitor.reports.document import Report
from monitor.reports.layout import Cell, Story, banner, facts, heading, judged, lines_to_sign, named, table, text
from monitor.reports.metrology import main_figures, outside_tolerance, quantity_section
from monitor.reports.readings_chart import specified
from monitor.reports.sentences import phrase, sentence
from monitor.reports.sources import Measured
from monitor.reports.style import AMBER, GREEN, RED
from monitor.reports.words import NO_FIGURE, Words
from rules.instants import SECOND

Block = dict[str, Any]


def verification_report(say: Words, measured: Measured) -> Report:
    chamber, statistics = measured.chamber, measured.statistics
    quantities = [quantity for quantity in CONTROLLED if statistics[quantity]]
    story = [facts(_facts(say, measured))]
    for quantity in quantities:
        story += _verdict(say, quantity, statistics[quantity], specified(say, chamber, quantity))
    story += _probes(say, measured)
    if "file" in statistics:
        story += _file(say, statistics["file"])
    for quantity in quantities:
        if statistics[quantity]["from"]:
            story += quantity_section(say, measured, quantity)
    story += lines_to_sign(say)
    subject = chamber.label if chamber.id == "file" else named(chamber)
    return Report(say("Chamber verification"), subject, story, {"report": "verification", **measured.record()})


def _facts(say: Words, measured: Measured) -> Iterator[tuple[str, str | None]]:
    chamber, file, (start, end) = measured.chamber, measured.statistics.get("file"), measured.span
    yield say("Period"), f"{say.period(start, end)} ({say.duration((end - start) / SECOND)})"
    yield say("Source"), say("From the file {name}", name=file["name"]) if file else say("From the daemon's record")
    if file and file["period"]["stable"]:
        yield say("Part analysed"), say("Only the longest stable part of the file")
    yield say("Volume"), f"{say.setting(chamber.volume)} m³" if chamber.volume else say("not declared")
    for quantity in CONTROLLED:
        yield say.term("quantity", quantity), specified(say, chamber, quantity)


def _verdict(say: Words, quantity: str, run: Block, specification: str | None) -> Story:
    name, conformity = say.term("quantity", quantity), run["conformity"]
    specification = specification or say("the binding rules")
    if not run["from"]:
        yield banner(say("{quantity}: no verdict", quantity=name), AMBER, [say("The period has no readings of it.")])
        return
    conforms, lines = conformity["conforms"], list(_grounds(say, quantity, run))
    if not conformity["valid"]:
        indication = [say("The verdict is only indicative: {verdict}.", verdict=say.term("conforms", conforms))]
        problems = [f"• {sentence(say, problem)}" for problem in conformity["problems"]]
        headline = say("{quantity}: the run is not valid", quantity=name)
        yield banner(
            headline, RED if conforms is False else AMBER, problems + indication * (conforms is not None) + lines
        )
    elif conforms is None:
        yield banner(say("{quantity}: no verdict", quantity=name), AMBER, lines)
    elif conforms:
        headline = say("{quantity}: conforms to {specification}", quantity=name, specification=specification)
        yield banner(headline, GREEN, [say("The run is valid."), *lines])
    else:
        headline = say("{quantity}: does not conform to {specification}", quantity=name, specification=specification)
        yield banner(headline, RED, [say("The run is valid."), *lines])


def _grounds(say: Words, quantity: str, run: Block) -> Iterator[str]:
    conformity, sfstp = run["conformity"], run["sfstp"]
    # The period asked for may be much longer than what was measured in it.
    yield say("Readings: {period}.", period=say.period(run["from"], run["to"]))
    if reason := conformity["reasons"].get("conforms"):
        yield say("No verdict: {reason}.", reason=phrase(say, reason))
    else:
        rules = ", ".join(say.term("rule", rule) for rule in conformity["binding"])
        yield say("Binding rules: {rules}.", rules=rules)
    if outside := outside_tolerance(conformity):
        yield say("Outside the tolerance: {sensors}.", sensors=outside)
    if sfstp["U"] is not None:
        yield main_figures(say, quantity, sfstp)
    if conformity["valid"]:  # what the verdict rests on without its having been checked
        yield from (sentence(say, each) for each in run["validity"]["warnings"])


def _probes(say: Words, measured: Measured) -> Story:
    yield from heading(say("Probes and their positions"))
    rows = (_probe(say, measured, sensor) for sensor in measured.chamber.sensors if sensor.quantity != "door")
    headers = say.columns("Sensor|Position|Quantity|Role|Certificate|>Readings|>Faults")
    yield from table(headers, (20, 21, 14, 12, 14, 9, 10), rows)


def _probe(say: Words, measured: Measured, sensor: Sensor) -> tuple[Cell, ...]:
    counts, runs = measured.counts[sensor.id], [measured.statistics[quantity] for quantity in CONTROLLED]
    blocks = (
        run.get(group, {}).get(sensor.id) for run in runs for group in ("sensors", "other_sensors", "hygrometers")
    )
    used = [number for block in blocks if block for number in block.get("calibration", {}).get("certificates", ())]
    faults: Cell = say.count(counts["faults"])
    if counts["faults"] > counts["good"]:
        faults = judged(f"{faults}\n{say('faulty')}", False)
    return (
        named(sensor),
        sensor.position or NO_FIGURE,
        say.term("quantity", sensor.quantity),
        say.term("role", sensor.role),
        ", ".join(used) or NO_FIGURE,
        judged(say.count(counts["good"]), None if counts["good"] else False),
        faults,
    )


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
            (say("Columns not read"), ", ".join(file["unused_columns"])),
        ]
    )
    yield from (text(sentence(say, each), 8.5) for each in file["notes"])
    skipped = (
        (
            sentence(say, each["reason"]),
            ", ".join(map(str, each["lines"])) + ", …" * (each["count"] > len(each["lines"])),
            say.count(each["count"]),
        )
        for each in file["skipped"]
    )
    yield from table(say.columns("Why rows were skipped|Lines|>Rows"), (50, 40, 10), skipped)
