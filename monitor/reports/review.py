"""The periodic review of a chamber."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from monitor.config.chambers import CONTROLLED
from monitor.metrology.figures import CHANGED, covered
from monitor.reports import history, programme
from monitor.reports.alarm_rows import alarm_table, condition
from monitor.reports.charts import CHART_ROOM
from monitor.reports.layout import Cell, Story, banner, facts, heading, judged, note, subheading, table, text
from monitor.reports.metrology import derivation_key, point_name, spread_section
from monitor.reports.readings_chart import readings_charts, specified
from monitor.reports.sentences import sentence
from monitor.reports.style import AMBER, BLUE, GREY
from monitor.reports.words import NO_FIGURE, Words

Block = dict[str, Any]
_MOST_ALARMS, _MOST_GAPS, _MOST_NOISY = 1000, 40, 10


def review_story(say: Words, record: Block) -> Story:
    specifications = [(say.term("quantity", each), specified(say, record, each)) for each in CONTROLLED]
    yield facts(
        [
            (say("Period"), say.period_and_length(record["from"], record["to"])),
            (say("Source"), history.source(say, record)),
            *specifications,
        ]
    )
    yield from _summary(say, record)
    for quantity in CONTROLLED:
        if record["statistics"][quantity]:
            yield from _quantity(say, record, quantity)
    yield from programme.own_quantities(say, record, record["changes"])
    yield from programme.time_in_states(say, record)
    yield from history.corrections(say, record, "mean_over_time")
    yield from _gaps(say, record)
    yield from _alarms(say, record)
    yield from _noisiest(say, record["noisiest"])
    yield from _suppressions(say, record["suppressions"])
    yield from history.changes_of_settings(say, record)


def _summary(say: Words, record: Block) -> Story:
    """A review has no verdict. It is amber when there is something in it to look into."""
    points = [each for quantity in CONTROLLED for each in record["statistics"][quantity].get("sensors", {}).values()]
    excursions = [point["excursions"] for point in points if point["excursions"]]
    alarms, gaps = record["alarms"], sum(each["count"] for each in record["gaps"].values())
    waiting = sum(alarm["acknowledged_at"] is None for alarm in alarms)
    lines = [
        say("Alarms: {count}, of which not acknowledged: {waiting}.", count=len(alarms), waiting=waiting),
        say(
            "Gaps in the data, over all probes: {gaps}. Suppressions: {count}.",
            gaps=gaps,
            count=len(record["suppressions"]),
        ),
    ]
    if shares := record["coverage"].values():
        lines.append(say("Least coverage of a probe: {share}.", share=say.percent(min(shares))))
    if out := sum(each["count"] for each in excursions):
        longest = say.duration(max(each["longest"] for each in excursions))
        count = say.count(out)
        lines.append(say("Excursions, over all probes: {count}; the longest lasted {time}.", count=count, time=longest))
    if any(each["over_24h"] for each in excursions):
        lines.append(say("An excursion lasted over 24 h. ICH Q1A asks that its effect be assessed."))
    if beyond := dict.fromkeys(
        e["quantity"] for e in record["by_state"] if e["beyond"] and e["quantity"] not in CONTROLLED
    ):
        lines.append(say("Also out of range at some time: {quantities}.", quantities=", ".join(beyond)))
    if states := [each for each in record["time_in_states"][1:] if each["times"] or each["recovering"]]:
        spent = (f"{each['state']} {say.duration(each['holds'] + each['recovering'])}" for each in states)
        lines.append(say("Time in states with other limits: {states}.", states=", ".join(spent)))
    if imported := sum(counts["imported"] for counts in record["readings"].values()):
        lines.append(say("Readings imported from files, which raise no alarm: {count}.", count=say.count(imported)))
    lines += history.remarks(say, record, record["changes"])
    measured_any = any(counts["good"] for counts in record["readings"].values())
    headline = say("Summary") if measured_any else say("The period has no readings")
    yield banner(headline, AMBER if alarms or gaps or out or beyond else BLUE, lines)


def _quantity(say: Words, record: Block, quantity: str) -> Story:
    run = record["statistics"][quantity]
    yield from heading(f"{say.term('quantity', quantity)} ({say.unit(quantity)})", CHART_ROOM if run["from"] else 60)
    if not run["from"]:
        yield text(say("The period has no readings of it."), colour=GREY)
        return
    yield from readings_charts(say, record, quantity, record["changes"], "survey", "alert")
    keys = ("min", "max", "mean_over_time", "mkt")[: 4 if quantity == "temperature" else 3]
    rows = (
        (
            point_name(name, point),
            *(say.number(point[key]) for key in keys),
            *_beyond(say, point["excursions"]),
            say.percent(covered(record["coverage"], name, point)),
        )
        for name, point in run["sensors"].items()
    )
    headers = say.columns("Sensor|>Min|>Max|>Mean|>MKT")[: len(keys) + 1]
    headers += say.columns(">Excursions|>Time out of range|>Longest|>Covered")
    yield from table(headers, (17, *[33 / len(keys)] * len(keys), 11, 15, 14, 10), rows)
    remarks = [*_conventions(say, record, quantity), *derivation_key(say, run["sensors"])]
    yield note(" ".join([*remarks, *(sentence(say, each) for each in run["notes"])]))
    yield from programme.by_state_table(say, record, quantity)
    if programme.is_moving(run):
        yield from programme.plateau_table(say, run, say.unit(quantity))
    else:
        yield from spread_section(say, run, say.unit(quantity))


def _beyond(say: Words, excursions: Block | None) -> tuple[Cell, ...]:
    if not excursions or not excursions["count"]:
        return "0" if excursions else NO_FIGURE, NO_FIGURE, NO_FIGURE
    longest = judged(say.duration(excursions["longest"]), False if excursions["over_24h"] else None)
    return say.count(excursions["count"]), say.duration(excursions["total"]), longest


def _conventions(say: Words, record: Block, quantity: str) -> Iterator[str]:
    run = record["statistics"][quantity]
    yield say("The mean weighs each reading by the time for which it stood.")
    yield say("The figures say nothing of time that is not covered.")
    if run["reasons"].get("excursion_limits") == CHANGED.reason:
        yield say("An excursion is any time beyond the limits that were then in force, however short.")
    if limits := run["excursion_limits"]:
        sides = ", ".join(
            f"{say.term('setting', side)} {say.amount(say.setting(limit), quantity)}" for side, limit in limits.items()
        )
        yield say("An excursion is any time beyond the limits of the period ({limits}), however short.", limits=sides)
    if quantity == "temperature":
        constant = say.count(round(record["settings"]["mkt_constant"]))
        yield say("MKT is the mean kinetic temperature, with ΔH/R = {constant} K.", constant=constant)


def _gaps(say: Words, record: Block) -> Story:
    gaps = record["gaps"]
    yield from heading(say("Completeness of the data"))
    rows = (
        (
            name,
            *(say.count(record["readings"][name][key]) for key in ("good", "faults", "in_tests")),
            say.duration(each["longer_than"]),
            say.count(each["count"]),
            say.duration(each["total"]) if each["count"] else NO_FIGURE,
            say.percent(each["coverage"]),
        )
        for name, each in gaps.items()
    )
    headers = say.columns("Sensor|>Readings|>Faults|>In tests|>A gap is over|>Gaps|>Time in gaps|>Covered")
    yield from table(headers, (22, 10, 9, 9, 13, 10, 16, 11), rows)
    yield note(say("Faults, and readings taken during an alarm test, are left out of every figure."))
    yield from _longest_gaps(say, gaps)


def _longest_gaps(say: Words, gaps: Block) -> Story:
    """Sensors that fell silent together share a row."""
    shared: defaultdict[tuple[str, str, float], list[str]] = defaultdict(list)
    for name, own in gaps.items():
        for gap in own["items"]:
            shared[gap["from"], gap["to"], gap["duration"]].append(name)
    if not shared:
        return
    longest = sorted(sorted(shared, key=lambda gap: -gap[2])[:_MOST_GAPS])
    all_shown = sum(len(shared[gap]) for gap in longest) == sum(each["count"] for each in gaps.values())
    yield from subheading(say("Gaps") if all_shown else say("The {count} longest gaps", count=len(longest)))
    rows = ((", ".join(shared[gap]), say.time(gap[0]), say.time(gap[1]), say.duration(gap[2])) for gap in longest)
    yield from table(say.columns("Sensors|From|To|>Lasted"), (44, 20, 20, 16), rows)


def _alarms(say: Words, record: Block) -> Story:
    alarms = record["alarms"]
    yield from heading(say("Alarms and their acknowledgement"))
    yield from alarm_table(say, alarms[:_MOST_ALARMS], say("No alarm was raised in the period."))
    if len(alarms) > _MOST_ALARMS:
        yield text(say("Only the first {count} are listed. The attached record has them all.", count=_MOST_ALARMS))
    if record["test_alarms"]:
        yield note(say("Alarms raised by alarm tests, and not listed: {count}.", count=record["test_alarms"]))


def _noisiest(say: Words, ranked: list[Block]) -> Story:
    if not ranked:
        return
    total = sum(each["count"] for each in ranked)
    yield from heading(say("The noisiest alarms"))
    rows = (
        (
            condition(say, each).strip().replace("\n", " · "),
            say.count(each["count"]),
            say.percent(each["count"] / total),
            say.duration(each["total"]),
            say.count(each["unacknowledged"]),
        )
        for each in ranked[:_MOST_NOISY]
    )
    headers = say.columns("Alarm|>Times raised|>Share|>Time in the period|>Not acknowledged")
    yield from table(headers, (40, 14, 10, 19, 17), rows)


def _suppressions(say: Words, suppressions: list[Block]) -> Story:
    yield from heading(say("Suppressions"), room=110 if suppressions else 60)
    rows = (
        (
            f"{say.term('suppression', each['state'])}\n{each['sensor'] or say('whole chamber')}",
            say.time(each["started_at"]),
            say.time(each["ended_at"]) if each["ended_at"] else say("planned for {time}", time=say.time(each["until"])),
            each["owner"] if each["owner"] == each["created_by"] else f"{each['owner']} ({each['created_by']})",
            each["reason"],
        )
        for each in suppressions
    )
    headers = say.columns("Kind|From|To|Owner (set by)|Reason")
    yield from table(headers, (17, 18, 18, 18, 29), rows, say("No alarm was suppressed in the period."))
