"""The report of an incident, for quality assurance."""

from typing import Any

from monitor.core.engine.watch import judged_series
from monitor.history.incident_figures import Exposure, exposure_in
from monitor.history.incidents import in_full, stored_incident
from monitor.reports.alarm_rows import alarm_table, condition
from monitor.reports.charts import CHART_ROOM, Trace, time_chart
from monitor.reports.document import Report
from monitor.reports.jobs import IncidentReport
from monitor.reports.layout import Story, banner, facts, heading, named, note, table, text
from monitor.reports.readings_chart import levels_of, shades_of, steps_of
from monitor.reports.sentences import sentence
from monitor.reports.signatures import lines_to_sign
from monitor.reports.style import AMBER, BLUE
from monitor.reports.words import NO_FIGURE, Words
from monitor.store.reader import Reader
from rules.incident import OVER

Block = dict[str, Any]
_MOST_ALARMS, _MOST_HAPPENINGS = 60, 120


def incident_report(say: Words, reader: Reader, job: IncidentReport) -> Report:
    stored, incident = stored_incident(reader, job.incident), in_full(reader, job.incident)
    exposure = exposure_in(reader, stored, job.chamber, job.origin.zone, job.origin.made_at)
    story = [*_summary(say, incident)]
    if exposure:
        say.own_units = {each: exposure.chamber.chamber.unit_of(each) for each in exposure.backdrops}
        story += [part for quantity in exposure.backdrops for part in _quantity(say, exposure, quantity)]
    story += [*_alarms(say, incident), *_timeline(say, incident["timeline"]), *lines_to_sign(say)]
    chamber = exposure.chamber.chamber if exposure else job.chamber
    subject = named(chamber.id, chamber.name) if chamber else incident["chamber"] or say("The monitoring system")
    record = {"report": "incident", **incident, "figures": exposure and exposure.figures}
    return Report(say("Incident report"), subject, story, record)


def _summary(say: Words, incident: Block) -> Story:
    is_over = incident["state"] in OVER
    start, end = incident["started_at"], incident["cleared_at"] if is_over else None
    answers = [each for each in incident["timeline"] if each["action"] == "incident.acknowledged"]
    yield banner(say.term("incident", incident["state"]), BLUE if incident["state"] == "closed" else AMBER)
    yield facts(
        [
            (say("Incident"), incident["id"]),
            (say("Highest level"), say.term("level", incident["level"])),
            (
                say("Period"),
                say.period_and_length(start, end) if end else say("since {time}", time=say.time(start)),
            ),
            (say("Opened"), say.time(incident["opened_at"])),
            (say("Chambers concerned"), ", ".join(incident["chambers"]) or None),
            (say("First answer"), _answer(say, answers[0]) if answers else say("none")),
            (say("Cause"), incident["cause"]),
            (say("Action taken"), incident["action"]),
            (say("Impact on the contents"), incident["impact"]),
            (say("Deviation number"), incident["reference"]),
            (say("Closed"), incident["closed_at"] and f"{say.time(incident['closed_at'])}, {incident['closed_by']}"),
        ]
    )


def _by(say: Words, entry: Block) -> str:
    link = entry["by_link"] and say("by the link sent to {contact}", contact=entry["by_link"])
    return ", ".join(filter(None, (entry["by"] != "system" and entry["by"], link)))


def _answer(say: Words, entry: Block) -> str:
    return f"{say.time(entry['time'])}, {_by(say, entry)}\n{entry['comment']}"


def _quantity(say: Words, exposure: Exposure, quantity: str) -> Story:
    figures, chamber = exposure.figures, exposure.chamber
    if not (probes := [each for each in figures["sensors"] if each["quantity"] == quantity]):
        return
    yield from heading(f"{say.term('quantity', quantity)} ({say.unit(quantity)})", CHART_ROOM)
    watches = (chamber.watches[probe["sensor"]] for probe in probes)
    traces = [Trace.of(each.sensor.id, judged_series(each, exposure.series), each.stale_after) for each in watches]
    lines, moving, states = exposure.backdrops[quantity]
    levels, steps, shades = levels_of(say, lines, "survey", "alert"), steps_of(say, moving), shades_of(states)
    yield from time_chart(say, say.unit(quantity), exposure.span, traces, levels, steps=steps, shades=shades)
    keys = ("max", "min", "coverage", "mkt", "mkt_24h", "coverage_24h")[: 6 if quantity == "temperature" else 3]
    rows = (
        (
            each["sensor"],
            *(
                say.percent(each[key]) if key.startswith("coverage") else say.measure(each[key], quantity)
                for key in keys
            ),
        )
        for each in probes
    )
    headers = say.columns("Sensor|>Max|>Min|>Covered|>MKT|>MKT, 24 h|>Covered, 24 h")[: len(keys) + 1]
    yield from table(headers, (22, *[78 / len(keys)] * len(keys)), rows)
    spells = (
        (
            probe["sensor"],
            f"{say.term('level', each['level'])}, {say.term('kind', each['kind'])}",
            say.amount(say.setting(each["limit"]), quantity),
            say.count(each["spells"]),
            say.duration(each["seconds"]),
        )
        for probe in probes
        for each in probe["beyond"]
        if each["spells"]
    )
    headers = say.columns("Sensor|Alarm|>Limit|>Excursions|>Time out of range")
    yield from table(headers, (22, 26, 13, 13, 26), spells, say("No reading was beyond a limit."))
    remarks = [say("An excursion counts from its first reading beyond the limit, and not from its alarm.")]
    if quantity == "temperature":
        constant = say.count(round(figures["mkt_constant"]))
        remarks.append(say("MKT is the mean kinetic temperature, with ΔH/R = {constant} K.", constant=constant))
        remarks.append(say("It is given for the incident, and for the 24 hours up to its end."))
    if names := ", ".join(figures["corrected_anew"]):
        remarks.append(
            say("Readings of {sensors} are corrected by a certificate that was entered later.", sensors=names)
        )
        remarks.append(say("A periodic review of this time shows them as they were recorded too."))
    if figures["reloaded_meanwhile"]:
        remarks.append(
            say("The configuration changed meanwhile: these are the probes and limits with which it opened.")
        )
    yield note(" ".join(remarks))


def _alarms(say: Words, incident: Block) -> Story:
    alarms = incident["alarms"][-_MOST_ALARMS:]
    yield from heading(say("Alarms and their acknowledgement"))
    yield from alarm_table(say, alarms, NO_FIGURE)
    if incident["alarm_count"] > len(alarms):
        yield text(say("These are the last {count} of {total}.", count=len(alarms), total=incident["alarm_count"]))


def _timeline(say: Words, timeline: list[Block]) -> Story:
    oldest = timeline[-_MOST_HAPPENINGS:][0]["id"]
    shown = [entry for entry in timeline if entry["id"] >= oldest or entry["by"] != "system"]
    yield from heading(say("Timeline"))
    rows = ((say.time(each["time"]), say.term("happening", each["action"]), _detail(say, each)) for each in shown)
    yield from table(say.columns("Time|Event|Detail"), (20, 26, 54), rows)
    if len(shown) < len(timeline):
        yield note(say("Of the earlier entries, only what people wrote is shown. The audit trail has them all."))


def _detail(say: Words, entry: Block) -> str:
    about, page = [_by(say, entry), *entry["contacts"]], entry["page"]
    if entry["alarm"]:
        about.append(condition(say, entry["alarm"]).strip().replace("\n", " · "))
    if page:
        about += [page["contact"], page.get("target"), say.term("page", page["event"])]
    comment = entry["comment"] and (sentence(say, entry["comment"]) if entry["by"] == "system" else entry["comment"])
    return "\n".join(filter(None, (", ".join(filter(None, about)), comment)))
