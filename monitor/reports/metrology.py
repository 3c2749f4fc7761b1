"""One quantity of a verification: each probe's figures, each method's results and verdict, and the run's validity."""

from collections.abc import Iterator, Sequence
from typing import Any

from monitor.metrology.bands import KINDS
from monitor.metrology.conformity import RULES
from monitor.metrology.figures import names
from monitor.reports.charts import CHART_ROOM, band_charts, range_chart
from monitor.reports.diagram import diagram
from monitor.reports.layout import Cell, Marked, Story, heading, judged, note, subheading, table, text
from monitor.reports.readings_chart import readings_charts
from monitor.reports.sentences import phrase, sentence
from monitor.reports.words import NO_FIGURE, Words, instant_of

Block = dict[str, Any]

FIGURES = {
    "sfstp": (
        "air",
        "gradient",
        "gradient_max",
        "fluctuation",
        "setpoint_deviation",
        "indication_error",
        "S_r",
        "S_R",
        "U",
    ),
    "iec": ("mean", "gradient", "worst_case", "U"),
    "jtm": ("u_f", "u_v", "u_d", "u_i", "U"),
}


def quantity_section(say: Words, title: str, measured: Block, quantity: str, changes: Sequence[Block]) -> Story:
    run = measured["statistics"][quantity]
    tolerance = (
        [] if run["parts"] else [each for each in measured["chart"]["lines"][quantity] if each["level"] == "tolerance"]
    )
    limits = sorted(each["value"] for each in tolerance if each["start"] <= instant_of(run["to"]) <= each["end"])
    if (asked := run.get("programme")) and asked["setpoint"] is not None and asked["tolerance"]:
        limits = [asked["setpoint"] + side * asked["tolerance"] for side in (-1, 1)]
    yield from heading(" · ".join(filter(None, (title, say.term("quantity", quantity)))), CHART_ROOM)
    yield from readings_charts(say, measured, quantity, changes)
    yield from figures_section(say, measured, run, quantity, limits)


def figures_section(say: Words, measured: Block, run: Block, quantity: str, limits: Sequence[float]) -> Story:
    """`limits` are the ends of the tolerance."""
    counted = {name: point for name, point in run["sensors"].items() if point["n"] and point["counted"]}
    unit, failing = say.unit(quantity), failing_probes(run["conformity"])
    yield from (note(sentence(say, each)) for each in run["notes"])
    yield from spread_section(say, run, unit)
    yield from _probes(say, run, unit)
    yield from diagram(say, unit, counted, failing)
    yield from _bands(say, counted, unit, limits, failing)
    yield from subheading(say("Results of each method ({unit})", unit=unit))
    yield from table(say.columns("Method|Figure|>Value|Remark"), (19, 33, 12, 36), _figures(say, run))
    yield from _budgets(say, run, set(measured["settings"]["budget_sources"]), unit)
    yield from _verdicts(say, run)
    yield from _validity(say, run)


def spread_section(say: Words, run: Block, unit: str) -> Story:
    bands = {say.term("spread", kind): run["bands"][kind] for kind in KINDS if run["bands"][kind]["value"] is not None}
    if not bands:
        return
    yield from subheading(say("Gradient and fluctuation ({unit})", unit=unit), room=160)
    rows = ((name, *(say.number(band[key]) for key in ("value", "U", "low", "high"))) for name, band in bands.items())
    yield from table(say.columns("Figure|>Value|>U (k = 2)|>Lower end|>Upper end"), (36, 16, 16, 16, 16), rows)
    yield range_chart(say, unit, bands)
    remarks = [
        say("The gradient is the range of the probes' means, and the fluctuation the largest range of one probe."),
    ]
    if unknown := run["bands"]["u_undeclared"]:
        remarks.append(sentence(say, f"no uncertainty is declared for {names(unknown)}: it is taken as 0"))
    else:
        remarks.append(
            say("Each band holds the true value with a probability of at least 95 %, by this software's own method.")
        )
    yield note(" ".join(remarks))


def point_name(name: str, point: Block) -> str:
    return f"{name} †" if "derived_from" in point else name


def derivation_key(say: Words, points: Block) -> list[str]:
    sources = dict.fromkeys(point["derived_from"] for point in points.values() if "derived_from" in point)
    return [say("† Computed from the readings of {sensors}.", sensors=", ".join(sources))] if sources else []


def main_figures(say: Words, quantity: str, sfstp: Block) -> str:
    air, gradient = say.result(sfstp["air"], sfstp["U"]), say.number(sfstp["gradient"])
    figures = {"air": say.amount(air, quantity), "gradient": say.amount(gradient, quantity)}
    return say("By SFSTP: air {air} (k = 2); gradient with the probes' U added: {gradient}.", **figures)


def bands_in_words(say: Words, quantity: str, bands: Block) -> Iterator[str]:
    for kind in KINDS:
        if (band := bands[kind])["value"] is not None:
            value, low, high = (say.number(band[key]) for key in ("value", "low", "high"))
            figures = {"value": say.amount(value, quantity), "low": low, "high": say.amount(high, quantity)}
            yield say("{figure}: {value}, in a band from {low} to {high}.", figure=say.term("spread", kind), **figures)


def failing_probes(conformity: Block) -> list[str]:
    """The positions that fail a binding rule."""
    failing = conformity["failing"]
    return list(dict.fromkeys(name for rule in conformity["binding"] for name in failing.get(rule, ())))


def outside_tolerance(conformity: Block) -> str:
    return ", ".join(failing_probes(conformity))


def _probes(say: Words, run: Block, unit: str) -> Story:
    yield from subheading(say("Figures of each probe ({unit})", unit=unit))
    points = run["sensors"] | run["other_sensors"]
    rows = (
        (
            point_name(name, point) + " *" * (not point["counted"]),
            say.count(point["n"]),
            say.result(point["mean"], point["U_mean"]),
            say.uncertainty(point["sd"]),
            *(say.number(point[key]) for key in ("min", "max", "fluctuation")),
            say.uncertainty(point["u"]) if point["u_declared"] else NO_FIGURE,
            say.uncertainty(point["U_single"]),
            _inside(say, run, name, point),
        )
        for name, point in points.items()
    )
    headers = say.columns("Sensor|>n|>Mean ± U|>s|>Min|>Max|>Max − min|>u|>U single|>Inside")
    yield from table(headers, (17, 8, 16, 7.5, 8, 8, 10, 7.5, 9.5, 8.5), rows)
    remarks = [
        say(
            "s is the standard deviation, and u the instrument's standard uncertainty, taken as 0 where there is none."
        ),
        say("U (k = 2) is that of the mean, and U single that of one reading."),
        say("Inside refers to the mean ± U, and to each binding rule."),
    ]
    remarks += derivation_key(say, points)
    if not all(point["counted"] for point in points.values()):
        remarks.append(say("* Shown, but not counted in the chamber's figures."))
    yield note(" ".join(remarks))


def _inside(say: Words, run: Block, name: str, point: Block) -> Cell:
    conformity = run["conformity"]
    if point["counted"] and name in (*conformity["failing"]["sfstp"], *failing_probes(conformity)):
        return judged(say.term("yes", False), False)
    known = point["counted"] and point["U_mean"] is not None and conformity["sfstp"] is not None
    return say.term("yes", True) if known else NO_FIGURE


def _bands(say: Words, points: Block, unit: str, limits: Sequence[float], failing: list[str]) -> Story:
    yield from subheading(say("Each probe's band against the tolerance"), room=90 + 13 * min(len(points), 30))
    yield from band_charts(say, unit, points, limits, failing)
    legend = say("Thick bar: mean ± U. Thin bar: mean ± U single. Ticks: lowest and highest reading.")
    yield note(
        f"{legend} {say('The tolerance is shaded.') if limits else say('No one tolerance holds for the whole run.')}"
    )


def _figures(say: Words, run: Block) -> Iterator[Sequence[Cell]]:
    for method, keys in FIGURES.items():
        block = run[method]
        # Without its centre probe, a method's few remaining terms would only mislead.
        for place, key in enumerate(("U",) if method == "jtm" and block["U"] is None else keys):
            if key in ("air", "mean"):
                value = say.result(block[key], block["U"])
            else:
                value = say.uncertainty(block[key]) if key[0] in "SUu" else say.number(block[key])
            reason = block["reasons"].get(key)
            title = Marked(say.term("method", method)) if place == 0 else ""
            yield title, say.term("figure", f"{method}.{key}"), value, sentence(say, reason) if reason else ""


def _budgets(say: Words, run: Block, as_written: set[str], unit: str) -> Story:
    """Instruments that have the same budget share a table."""
    shared: dict[str, tuple[Block, list[str]]] = {}
    for name, point in (run["sensors"] | run["hygrometers"]).items():
        if (budget := point["budget"]) and len(budget["lines"]) > 1 and "derived_from" not in point:
            shared.setdefault(repr(budget), (budget, []))[1].append(name)
    for budget, sharers in shared.values():
        own_unit = say.unit("temperature") if sharers[0] in run["hygrometers"] else unit
        title = say("Uncertainty budget of {sensors}", sensors=", ".join(sharers))
        yield from _budget(say, f"{title} ({own_unit})", budget, as_written)
    if run["budget"]:
        title = say("Uncertainty budget of the chamber, by IEC 60068-3-11")
        yield from _budget(say, f"{title} ({unit})", run["budget"], as_written)


def _budget(say: Words, title: str, budget: Block, as_written: set[str]) -> Story:
    rows: list[Sequence[Cell]] = [
        (
            _source(say, line, as_written),
            say.term("distribution", line["distribution"]),
            *(say.digits(f"{line[key]:z.3g}") for key in ("value", "divisor", "sensitivity")),
            say.uncertainty(line["contribution"]),
            say.percent(line["share"]),
        )
        for line in budget["lines"]
    ]
    totals = {say("Combined, u"): budget["u"], say("Expanded, U (k = {k})", k=say.setting(budget["k"])): budget["U"]}
    rows += [(Marked(name), "", "", "", "", Marked(say.uncertainty(total)), "") for name, total in totals.items()]
    yield from subheading(title, room=min(55 + 15 * len(rows), 260))
    headers = say.columns("Source|Distribution|>Value|>Divisor|>Sensitivity|>Contribution|>Share")
    yield from table(headers, (33, 14, 10, 10, 11, 12, 10), rows)


def _source(say: Words, line: Block, as_written: set[str]) -> str:
    source = line["source"] if line["source"] in as_written else phrase(say, line["source"], "budget")
    return say("{source} (group {group})", source=source, group=line["group"]) if line["group"] else source


def _verdicts(say: Words, run: Block) -> Story:
    conformity, rows = run["conformity"], []
    for rule in RULES:
        remark = sentence(say, reason) if (reason := conformity["reasons"].get(rule)) else ""
        if failing := conformity["failing"].get(rule):
            remark = say("Outside the tolerance: {sensors}.", sensors=", ".join(failing))
        elif rule == "guide115" and conformity["probability"] is not None:
            remark = say("Probability {share}.", share=say.percent(conformity["probability"]))
        name = say.term("rule", rule)
        # An invalid run must not look like a pass.
        good = conformity[rule] if conformity["valid"] or not conformity[rule] else None
        verdict = judged(say.term("conforms", conformity[rule]), good)
        binding = Marked(say("{rule} (binding)", rule=name)) if rule in conformity["binding"] else name
        rows.append((binding, say.term("criterion", rule), verdict, remark))
    yield from subheading(say("Verdict of each method"), room=190)
    if not conformity["valid"] and run["validity"]["mapping"]:
        yield text(say("The run is not valid, so no pass is proven. The reasons follow."), 9)
    yield from table(say.columns("Rule|Criterion|Verdict|Remark"), (22, 33, 16, 29), rows)


def _validity(say: Words, run: Block) -> Story:
    validity, rows = run["validity"], []
    if not validity["mapping"]:
        return
    checks, problems = validity["checks"], iter(validity["problems"])  # one for each failed check, in their order
    for check, passed in checks.items():
        if check != "reasons":
            remark = next(problems) if passed is False else checks["reasons"].get(check)
            met = judged(say.term("met", passed), passed)
            rows.append((say.term("check", check), met, sentence(say, remark) if remark else ""))
    yield from subheading(say("Validity of the run"), room=200)
    yield from table(say.columns("Condition|Result|Remark"), (42, 13, 45), rows)
    yield from (text(each, 8.5) for each in _remarks(say, run))


def _remarks(say: Words, run: Block) -> Iterator[str]:
    for warning in run["validity"]["warnings"]:
        yield say("Warning: {warning}.", warning=phrase(say, warning))
    if run["stability"]["stable"] is False and (part := run["stable_part"])["from"]:
        yield say("Longest stable part: {period}.", period=say.period(part["from"], part["to"]))
    if apart := run["anomalies"]["sensors"]:
        yield say("Over 3 standard deviations from the other probes: {sensors}.", sensors=", ".join(apart))
    if count := run["anomalies"]["period_count"]:
        yield say("Short periods over 3 standard deviations from a probe's mean: {count}.", count=say.count(count))
    if (recovery := run["recovery"]) and recovery["count"]:
        longest = say.duration(recovery["longest"])
        yield say("Door openings: {count}; longest recovery: {longest}.", count=recovery["count"], longest=longest)
