"""The life sheet of a chamber."""

from collections.abc import Iterator, Sequence

from reportlab.graphics.shapes import Circle
from reportlab.lib.colors import Color

from monitor.config.chambers import CONTROLLED, Chamber
from monitor.history.life_events import Event, life_sheet, standing_verification
from monitor.reports.alarm_test import outcome
from monitor.reports.axes import Scale, label, sheet, stroke, time_ticks
from monitor.reports.document import Report
from monitor.reports.jobs import LifeSheet
from monitor.reports.layout import Cell, Marked, Story, facts, heading, named, note, table
from monitor.reports.metrology import bands_in_words, main_figures, outside_tolerance
from monitor.reports.readings_chart import specification
from monitor.reports.sentences import phrase, sentence
from monitor.reports.signatures import irregularity, lines_to_sign
from monitor.reports.style import AMBER, BLUE, GREEN, INK, RED, RULE, SHADE, WIDTH
from monitor.reports.words import Words, instant_of
from monitor.store.reader import Reader
from rules.instants import DAY, Instant

_KINDS = ("decision", "verification", "review", "alarm_test", "calibration")
_DECISION_COLOURS = {"conforms": GREEN, "zone_barred": AMBER, "downgraded": AMBER, "retired": RED}


def life_sheet_report(say: Words, reader: Reader, job: LifeSheet) -> Report:
    events = life_sheet(reader, job.chamber, say.zone)
    of_kind = {kind: [event for event in events if event["kind"] == kind] for kind in _KINDS}
    story = [facts(_facts(say, job.chamber, of_kind))]
    if events:
        story += _timeline(say, of_kind, job.origin.made_at)
    sections = (
        (say.columns("Date|Decision|By|Comment"), (18, 15, 15, 52), _decision),
        (say.columns("Date|Period|Verdict|Findings"), (12, 12, 14, 62), _verification),
        (say.columns("Date|Period|Remark"), (18, 36, 46), _review),
        (say.columns("Date|Test|Sensors|Verdict|Remark"), (18, 23, 17, 10, 32), _alarm_test),
        (say.columns("Sensor|Certificate|Valid from|Valid until|Source"), (18, 22, 12, 12, 36), _calibration),
    )
    for kind, (headers, shares, row) in zip(_KINDS, sections, strict=True):
        story += heading(say.term("events", kind), room=130 if of_kind[kind] else 60)
        story += table(headers, shares, (row(say, event) for event in of_kind[kind]), say("None is recorded."))
    story += lines_to_sign(say)
    record = {"report": "life_sheet", "chamber": job.chamber.id, "events": events}
    return Report(say("Chamber life sheet"), named(job.chamber.id, job.chamber.name), story, record)


def _facts(say: Words, chamber: Chamber, of_kind: dict[str, list[Event]]) -> Iterator[tuple[str, Cell | None]]:
    yield say("Volume"), f"{say.setting(chamber.volume)} m³" if chamber.volume else None
    for quantity in CONTROLLED:
        if control := chamber.control(quantity):
            yield say.term("quantity", quantity), specification(say, quantity, control.setpoint, control.tolerance)
    yield say("Sensors"), ", ".join(sensor.id for sensor in chamber.sensors)
    last = next(iter(of_kind["decision"]), None), standing_verification(of_kind["verification"])
    for name, event in zip((say("Last decision"), say("Last verification")), last, strict=True):
        if event:
            yield name, Marked(f"{_standing(say, event)} ({say.day(say.date_of(event['time']))})", _colour(event))


def _standing(say: Words, event: Event) -> str:
    if event["kind"] == "decision":
        return say.term("decision", event["decision"])
    if event["valid"] or event["conforms"] is False:
        return say.term("conforms", event["conforms"])
    return say("run not valid") if event.get("mapping", True) else say("not a mapping")


def _colour(event: Event) -> Color:
    if event["kind"] == "verification":
        doubt = AMBER if event.get("mapping", True) else BLUE
        return RED if event["conforms"] is False else GREEN if event["conforms"] and event["valid"] else doubt
    if event.get("against"):
        return AMBER
    if event["kind"] == "alarm_test":
        return {"pass": GREEN, "fail": RED}.get(event["verdict"], AMBER)
    return _DECISION_COLOURS.get(event.get("decision", ""), BLUE)


def _timeline(say: Words, of_kind: dict[str, list[Event]], now: Instant) -> Story:
    times = [now, *(instant_of(event["time"]) for events in of_kind.values() for event in events)]
    margin = max((max(times) - min(times)) // 30, DAY // 2)
    span = min(times) - margin, max(times) + margin
    x, top = Scale(*span, 85, WIDTH - 22), 30 + 15 * len(of_kind)
    drawing = sheet(top + 8)
    for instant, clock, day in time_ticks(say, span):
        drawing.add(stroke((x(instant), 24), (x(instant), top), SHADE, 0.6))
        for line, words in enumerate(filter(None, (clock, day))):
            drawing.add(label(x(instant), 15 - 9 * line, words, "middle"))
    for row, (kind, events) in enumerate(of_kind.items()):
        height = top - 9 - 15 * row
        drawing.add(label(x.start - 6, height - 2.5, say.term("events", kind), "end", INK))
        drawing.add(stroke((x.start, height), (x.end, height), RULE, 0.5))
        for event in sorted(events, key=lambda each: (_colour(each) == RED, _colour(each) == AMBER)):  # these on top
            drawing.add(Circle(x(instant_of(event["time"])), height, 3, fillColor=_colour(event), strokeColor=None))
    yield drawing
    yield note(say("Green: pass or conforms. Red: fail, does not conform or retired. Amber: in doubt. Blue: other."))


def _decision(say: Words, event: Event) -> Sequence[Cell]:
    remarks = [event["comment"]]
    if event.get("against"):
        remarks.append(say("This goes against the verdict of the verification before it."))
        remarks.append(
            say("Reason: {reason}", reason=event["reason"]) if event.get("reason") else say("No reason was given.")
        )
    elif event.get("reason"):
        remarks.append(say("Reason: {reason}", reason=event["reason"]))
    return say.time(event["time"]), Marked(_standing(say, event), _colour(event)), event["by"], "\n".join(remarks)


def _signed(say: Words, event: Event) -> list[str]:
    given = [
        f"{say.term('meaning', s['meaning'])} · {s['user']}\n{irregularity(say, s)}" for s in event.get("signed", ())
    ]
    return given or [say("Nobody has signed.")]


def _review(say: Words, event: Event) -> Sequence[Cell]:
    remarks = "\n".join([event["comment"] or "", *_signed(say, event)])
    return (
        f"{say.time(event['time'])}\n{say.actor(event['by'])}",
        say.period(event["from"], event["to"]),
        remarks,
    )


def _verification(say: Words, event: Event) -> Sequence[Cell]:
    runs = [event, *event.get("further_runs", ())]
    results = ((quantity, run[quantity]) for run in runs for quantity in CONTROLLED if run[quantity])
    findings = [line for each in results for line in _findings(say, *each)]
    return (
        f"{say.time(event['time'])}\n{event['by']}",
        f"{say.time(event['from'])}\n{say.time(runs[-1]['to'])}",
        Marked(_standing(say, event), _colour(event)),
        "\n".join([*findings, event["comment"] or "", *_signed(say, event)]),
    )


def _findings(say: Words, quantity: str, result: Event) -> Iterator[str]:
    asked = specification(say, quantity, result["setpoint"], result["tolerance"])
    if asked and result.get("as_entered"):
        asked = say("{specification}, as entered for this verification", specification=asked)
    name = say.term("quantity", quantity) + (f" ({asked})" if asked else "")
    verdict = say.term("conforms", result["conforms"])
    if not result["valid"] and result["conforms"]:
        verdict = say("{verdict}, only as an indication", verdict=verdict)
    yield say("{quantity}: {verdict}.", quantity=name, verdict=verdict)
    if result["from"]:
        yield say("Readings: {period}.", period=say.period(result["from"], result["to"]))
    if result["U"] is not None:
        yield main_figures(say, quantity, result)
    if "bands" in result:
        yield from bands_in_words(say, quantity, result["bands"])
    elif result["fluctuation"] is not None:
        fluctuation = say.amount(say.number(result["fluctuation"]), quantity)
        yield say("{figure}: {value}.", figure=say.term("spread", "fluctuation"), value=fluctuation)
    if outside := outside_tolerance(result):
        yield say("Outside the tolerance: {sensors}.", sensors=outside)
    yield from (f"• {sentence(say, problem)}" for problem in result["problems"] if result.get("mapping", True))


def _alarm_test(say: Words, event: Event) -> Sequence[Cell]:
    remarks = _signed(say, event)
    if event["comment"]:
        remarks.append(say("Aborted: {reason}", reason=phrase(say, event["comment"], "abort")))
    if event["repeats"]:
        remarks.append(f"{say('Repeats the failed test')} {event['repeats']}")
    return (
        f"{say.time(event['time'])}\n{say.actor(event['by'])}",
        f"{event['id']}\n{say.term('mode', event['mode'])}",
        ", ".join(event["sensors"]),
        outcome(say, event["verdict"]),
        "\n".join(remarks),
    )


def _calibration(say: Words, event: Event) -> Sequence[Cell]:
    source = say.term("source", event["source"])
    if event["by"]:
        source = f"{source} · {event['by']}, {say.time(event['time'])}\n{event['comment'] or ''}"
    return event["sensor"], event["certificate"], say.day(event["valid_from"]), say.day(event["valid_until"]), source
