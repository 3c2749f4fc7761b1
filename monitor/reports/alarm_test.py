"""The report of an alarm function test. It shows the record as it was frozen, and judges nothing itself."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from monitor.base.errors import NotFound
from monitor.base.readings import FAULT, TEST
from monitor.config.chambers import Chamber
from monitor.core.alarm_tests import records
from monitor.core.signatures import hash_of, signatures_json
from monitor.reports.charts import CHART_ROOM, Level, Mark, Trace, time_chart, timing_chart
from monitor.reports.document import Report
from monitor.reports.equipment import certificate_in_words
from monitor.reports.jobs import AlarmTestReport
from monitor.reports.layout import Cell, Story, banner, facts, heading, judged, named, note, subheading, table, text
from monitor.reports.readings_chart import LEVEL_COLOURS
from monitor.reports.sentences import phrase, sentence
from monitor.reports.signatures import recorded_signatures
from monitor.reports.style import AMBER, GREEN, RED
from monitor.reports.words import NO_FIGURE, Words, instant_of
from monitor.store.reader import Reader
from rules.instants import DAY, MINUTE, NEVER, Span

Part = dict[str, Any]


def alarm_test_report(say: Words, reader: Reader, job: AlarmTestReport) -> Report:
    if (record := reader.record("alarm_tests", job.test)) is None:
        raise NotFound(f"there is no alarm test {job.test!r}")
    ended = record.body.get("result")
    test = ended or records.result_json(records.from_record(record))
    say.own_units = {probe["quantity"]: probe.get("unit") for probe in test["probes"]}
    crossings = [step["crossed_at"] for step in test["steps"] if step["crossed_at"]]
    day = say.date_of(min(crossings, default=test["started_at"]))
    story = [facts(_facts(say, test, job.chamber)), *_verdict(say, test)]
    if test["mode"] == "physical":
        story += [*_equipment(say, test), *_sensor_check(say, test)]
    story += [*_thresholds(say, test, day), *_short_crossing(say, test["short_crossing"])]
    story += _traces(say, reader, test, job.origin.made_at) if test["mode"] == "physical" else _timing(say, test)
    story += [*_observations(say, test, day), *_deliveries(say, test)]
    story += recorded_signatures(say, signatures_json(record), ended and hash_of(ended))
    subject = f"{named(test['chamber'], job.chamber.name if job.chamber else None)} · {test['sensor']}"
    return Report(say("Alarm function test"), subject, story, ended, frozen=True)


def outcome(say: Words, verdict: str | None) -> Cell:
    return judged(say.term("verdict", verdict), verdict == "pass") if verdict else NO_FIGURE


def _facts(say: Words, test: Part, chamber: Chamber | None) -> Iterator[tuple[str, str | None]]:
    sensors = ((probe["sensor"], chamber.sensor(probe["sensor"]) if chamber else None) for probe in test["probes"])
    yield say("Test"), test["id"]
    yield say("Mode"), say.term("mode_explained", test["mode"])
    yield say("Sensors"), ", ".join(named(name, sensor.name if sensor else None) for name, sensor in sensors)
    if test["mode"] == "physical":
        yield say("Probe's certificate"), "\n".join(_certificate(say, test, probe) for probe in test["probes"])
    yield say("Procedure"), test["procedure"]
    yield say("Scheduled for") if test["state"] == "scheduled" else say("Started"), say.time(test["started_at"])
    yield say("Ended"), test["ended_at"] and say.time(test["ended_at"])
    yield say("Performed by"), ", ".join(say.actor(user) for user in test["performers"])
    yield say("Repeats the failed test"), test["repeats"]
    versions = {"software": test["software_version"], "configuration": test["config_version"]}
    yield say("Run with"), say("Chamberwatch {software}, configuration {configuration}", **versions)


def _certificate(say: Words, test: Part, probe: Part) -> str:
    """The first release did not record it."""
    if not (certificate := probe.get("certificate")):
        words = say("none") if "certificate" in probe else say("not recorded")
    else:
        words = certificate_in_words(say, *(certificate[key] for key in ("number", "valid_from", "valid_until")))
        if certificate["valid_until"] < say.date_of(test["started_at"]).isoformat():
            words += "\n" + say("expired")
    return " · ".join([probe["sensor"], *words.splitlines()])


def _verdict(say: Words, test: Part) -> Story:
    lines = list(_findings(say, test))
    if test["state"] in ("scheduled", "running"):
        caution = say("It has no verdict and cannot be signed. This report shows only what is recorded so far.")
        yield banner(say("This test is not finished"), AMBER, [caution, *lines])
    elif test["verdict"] == "fail":
        advice = say("Find the cause, review the chamber's history, and test again.")
        yield banner(say("Verdict: fail"), RED, [*lines, advice])
    elif test["verdict"] == "pass":
        found = say("Each alarm tested came at its threshold and after its delay, and its pages were delivered.")
        yield banner(say("Verdict: pass"), GREEN, [found, *lines])
    else:
        yield banner(say("This test was not finished, and has no verdict"), AMBER, lines)
    for warning in test["warnings"]:
        yield text(say("Warning: {warning}.", warning=phrase(say, warning)), 9, colour=AMBER)


def _findings(say: Words, test: Part) -> Iterator[str]:
    if test["end_reason"]:
        yield say("Aborted: {reason}", reason=phrase(say, test["end_reason"], "abort"))
    for probe in test["probes"]:
        if probe["verdict"] == "fail":
            yield say("{sensor} differs from the reference by more than the tolerance.", sensor=probe["sensor"])
    for number, step in enumerate(test["steps"], 1):
        for problem in step["problems"]:
            yield say("Step {number}: {problem}.", number=number, problem=phrase(say, problem))
    if test["short_crossing"] and test["short_crossing"]["verdict"] == "fail":
        yield say("The check of a crossing shorter than the delay failed.")
    if partial := [probe["sensor"] for probe in test["probes"] if not probe["complete"]]:
        yield say("This test does not cover every threshold of {sensors}.", sensors=", ".join(partial))


def _equipment(say: Words, test: Part) -> Story:
    yield from heading(say("Equipment"))
    keys = ("name", "identification", "certificate", "procedure")
    rows = ([each[key] or NO_FIGURE for key in keys] for each in test["equipment"])
    headers = say.columns("Equipment|Identification|Certificate|Procedure")
    yield from table(headers, (34, 22, 22, 22), rows, say("None is recorded."))


def _sensor_check(say: Words, test: Part) -> Story:
    yield from heading(say("Sensor check"))
    rows = (
        (
            probe["sensor"],
            say.time(probe["checked_at"]),
            *(say.amount(say.reading(probe[key]), probe["quantity"]) for key in ("value", "reference", "deviation")),
            say.amount(f"± {say.setting(probe['tolerance'])}", probe["quantity"]),
            outcome(say, probe["verdict"]),
        )
        for probe in test["probes"]
    )
    headers = say.columns("Sensor|Time|>Probe|>Reference|>Deviation|>Tolerance|>Verdict")
    yield from table(headers, (18, 20, 13, 13, 12, 12, 12), rows)
    settled = (
        (
            probe["sensor"],
            say.time(test.get("settling_at") or test["started_at"]),
            say.time(probe.get("stabilised_at") or probe["checked_at"]),
            say.amount(say.setting(probe.get("generator_setting")), probe["quantity"]),
        )
        for probe in test["probes"]
    )
    yield from table(
        say.columns("Sensor|Stabilisation began|Stabilisation ended|>Generator's setting"), (18, 28, 28, 27), settled
    )
    remarks = [
        say("The check is made after at least {time} in the generator.", time=say.duration(test["stabilisation"]))
    ]
    for probe in test["probes"]:
        if live := probe["reference_sensor"]:
            remarks.append(say("The reference sensor of {sensor} is {live}.", sensor=probe["sensor"], live=live))
    yield note(" ".join(remarks))


def _threshold(say: Words, step: Part) -> str:
    name = f"{say.term('level', step['level'])}, {say.term('kind', step['kind'])}"
    return name if step["limit"] is None else f"{name} {say.amount(say.setting(step['limit']), step['quantity'])}"


def _thresholds(say: Words, test: Part, day: date) -> Story:
    yield from heading(say("Crossings and alarms"))
    rows = (
        (
            str(number),
            f"{step['sensor']}\n{_threshold(say, step)}",
            say.time(step["crossed_at"], day),
            *(say.reading(step[key]) for key in ("crossing_value", "crossing_reference")),
            say.time(step["raised_at"], day),
            *(say.reading(step[key]) for key in ("alarm_value", "alarm_reference")),
            say.duration(step["delay"]),
            say.duration(step["elapsed"]),
            outcome(say, step["verdict"]),
        )
        for number, step in enumerate(test["steps"], 1)
    )
    headers = say.columns("No.|Threshold|>Crossed|>Probe|>Ref.|>Alarm|>Probe|>Ref.|>Delay|>Elapsed|>Verdict")
    yield from table(headers, (4.2, 19, 10, 6.7, 6.3, 9.3, 6.7, 6.3, 13.3, 9.7, 8.5), rows)
    late = say.duration(test["time_tolerance"])
    remarks = [
        say("Times are of {day}. An alarm may be up to {late} late, and never early.", day=say.day(day), late=late)
    ]
    if test["mode"] == "physical":
        remarks.append(say("A reading that carries its own time is shown at that time."))
    for number, step in enumerate(test["steps"], 1):
        if step["overshoot"]:
            remarks.append(say("Step {number} overshot into the next threshold before its alarm.", number=number))
        if step["guard"]:
            guard = say.amount(say.uncertainty(step["guard"]), step["quantity"])
            remarks.append(say("The limit of step {number} is guarded by {guard}.", number=number, guard=guard))
    yield note(" ".join(remarks))


def _short_crossing(say: Words, crossing: Part | None) -> Story:
    if not crossing:
        return
    yield from subheading(say("A crossing shorter than the delay must raise nothing"))
    row = (
        f"{say.term('level', crossing['level'])}, {say.term('kind', crossing['kind'])}",
        say.setting(crossing["limit"]),
        say.time(crossing["crossed_at"]),
        say.duration(crossing["lasted"]),
        say.duration(crossing["delay"]),
        say.term("yes", crossing["raised"]) if crossing["verdict"] else NO_FIGURE,
        outcome(say, crossing["verdict"]),
    )
    headers = say.columns("Threshold|>Limit|>Crossed|>Lasted|>Delay|>Alarm|>Verdict")
    yield from table(headers, (24, 10, 22, 12, 12, 10, 10), [row])


def _timing(say: Words, test: Part) -> Story:
    yield from subheading(say("Time from the crossing to the alarm"), room=90 + 13 * len(test["steps"]))
    steps = {f"{number}. {_threshold(say, step)}": step for number, step in enumerate(test["steps"], 1)}
    yield timing_chart(say, steps)
    yield note(say("The bar is the time measured, red if the step failed; the upright line is the configured delay."))


def _traces(say: Words, reader: Reader, test: Part, now: int) -> Story:
    for probe in test["probes"]:
        steps = {number: step for number, step in enumerate(test["steps"], 1) if step["sensor"] == probe["sensor"]}
        if not steps or not probe["first_reading_at"]:
            continue
        marks = [
            Mark(str(number) * filled, instant_of(step[time]), step[value], filled)
            for number, step in steps.items()
            for time, value, filled in (("crossed_at", "crossing_value", False), ("raised_at", "alarm_value", True))
            if step[time] and step[value] is not None
        ]
        span = _span_in_generator(test, probe, marks, now)
        levels = [
            Level(f"{say.term('level', s['level'])} {say.setting(s['limit'])}", s["limit"], LEVEL_COLOURS[s["level"]])
            for s in steps.values()
        ]
        for chart in time_chart(
            say, say.unit(probe["quantity"]), span, _trace(reader, test, probe, span), levels, marks
        ):
            yield from subheading(say("{sensor} in the generator", sensor=probe["sensor"]), CHART_ROOM)
            yield chart
            yield note(say("A ring marks a crossing, and a dot the alarm, with the number of its step."))


def _span_in_generator(test: Part, probe: Part, marks: Sequence[Mark], now: int) -> Span:
    """By the probe's own clock, which may be far from the daemon's."""
    times = [*(instant_of(probe[key]) for key in ("first_reading_at", "checked_at") if probe[key])]
    times += [mark.time for mark in marks]
    first, last, ended = min(times), max(times), instant_of(test["ended_at"] or now)
    return first, ended if 0 <= ended - last < DAY else last + max((last - first) // 7, MINUTE)


def _trace(reader: Reader, test: Part, probe: Part, span: Span) -> list[Trace]:
    """None for a hygrometer that reads in °C, whose readings are not in the unit of its limits."""
    series = reader.series_id(test["chamber"], probe["sensor"], probe["quantity"]) or 0
    readings = reader.readings([series], span)[series]
    readings = readings[readings["flags"] & (TEST | FAULT) == TEST]
    return [Trace.of(probe["sensor"], (readings["time"], readings["value"]), NEVER)]


def _observations(say: Words, test: Part, day: date) -> Story:
    observed = {number: step["observed"] for number, step in enumerate(test["steps"], 1) if step["observed"]}
    if not observed:
        return
    yield from heading(say("What the operator observed"))
    rows = (
        (
            str(number),
            seen["by"],
            say.setting(seen.get("generator_setting")),
            say.time(seen["crossed_at"], day),
            say.reading(seen["crossing_value"]),
            say.time(seen["raised_at"], day),
            say.reading(seen["alarm_value"]),
            *(judged(say.term("yes", seen[key]), seen[key] and None) for key in ("alarm_seen", "call_received")),
        )
        for number, seen in observed.items()
    )
    headers = say.columns("No.|Operator|>Generator|>Crossed|>Probe|>Alarm|>Probe|>Alarm seen|>Call received")
    yield from table(headers, (4.2, 17.5, 12, 12, 8, 12, 8, 13, 13.3), rows)
    for number, seen in observed.items():
        if seen["comment"]:
            yield text(say("Comment on step {number}: {comment}", number=number, comment=seen["comment"]), 8.5)


def _deliveries(say: Words, test: Part) -> Story:
    yield from heading(say("Pages and their delivery"))
    rows = (
        (
            str(number),
            "\n".join(filter(None, (each["contact"], each.get("target")))),
            say.time(each["delivered_at"]) if each["delivered_at"] else judged(say("not delivered"), False),
            say.duration(each["took"]),
            say.term("taken_by", each["known_as_far_as"]) if each.get("known_as_far_as") else NO_FIGURE,
            sentence(say, each["error"]) if each["error"] else "",
        )
        for number, step in enumerate(test["steps"], 1)
        for each in step["deliveries"]
    )
    headers = say.columns("No.|Contact|Delivered|>After|Known as far as|Last error")
    yield from table(headers, (4.2, 22, 21, 10, 18, 24.8), rows, say("No page was sent."))
    yield note(say("A page must be delivered within {time} of its alarm.", time=say.duration(test["page_within"])))
    yield note(say("Delivered means that the page was taken there. Only a person can confirm that it arrived."))
