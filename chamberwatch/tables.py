"""A statistics object as tables for people. Every cell is `Text`, so that nothing is read as markup."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, tzinfo
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.config.chambers import CONTROLLED, Chamber
from monitor.config.controls import Control
from monitor.metrology import bands
from monitor.metrology.budgets import format_result
from rules.instants import SECOND, duration_text, from_datetime, local_text

Block = dict[str, Any]
Cell = str | Text

_UNITS = {"temperature": "°C", "humidity": "%RH"}
_NO_FIGURE = "–"
_MOST_EXCURSIONS = 10
_METHODS = {
    "sfstp": (
        "SFSTP and NF X 15-140",
        {
            "air": "Mean of the air",
            "gradient": "Gradient, of the means ± U",
            "gradient_max": "Gradient, of single readings ± U",
            "fluctuation": "Fluctuation",
            "setpoint_deviation": "Setpoint − air",
            "indication_error": "Display − air",
            "S_r": "Repeatability S_r",
            "S_R": "Reproducibility S_R",
            "U": "U (k = 2)",
        },
    ),
    "iec": (
        "IEC 60068-3-11",
        {"mean": "Mean", "gradient": "Gradient", "U": "U (k = 2)", "worst_case": "Worst case"},
    ),
    "jtm": (
        "JTM K 07 and K 08",
        {
            "u_f": "Fluctuation u_f",
            "u_v": "Variation in space u_v",
            "u_d": "Setpoint deviation u_d",
            "u_i": "Instrument u_i",
            "U": "U (k = 2)",
        },
    ),
}
_RULES = {
    "sfstp": "SFSTP: each mean ± U",
    "nf_x15_140": "NF X 15-140: single readings ± U",
    "peaks": "SFSTP: every reading",
    "iec": "IEC 60068-3-11: mean ± U",
    "guide115": "Guide 115, procedure 1",
    "guide115_accuracy": "Guide 115, procedure 2",
    "setpoint": "SFSTP: setpoint within U",
    "indication": "SFSTP: display within U",
}


def print_statistics(statistics: Block, chamber: Chamber, zone: tzinfo) -> None:
    console = Console(width=None if sys.stdout.isatty() else 120)
    parts = list(_file(statistics["file"], zone)) if "file" in statistics else []
    for quantity in CONTROLLED:
        if statistics[quantity]:
            parts += _quantity(quantity, statistics[quantity], chamber.control(quantity), zone)
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, Text))


def _text(text: str, style: str = "") -> Text:
    encoding = sys.stdout.encoding or "utf-8"
    shown = "".join(each if each.isprintable() else " " for each in text)
    return Text(shown.encode(encoding, "replace").decode(encoding), style)


def _table(title: str, headers: str, rows: Iterable[Sequence[Cell]]) -> Iterator[RenderableType]:
    """`headers` are separated by |, and those of numbers start with >."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers.split("|"):
        table.add_column(_text(header.lstrip(">")), justify="right" if header[0] == ">" else "left", overflow="fold")
    for row in rows:
        table.add_row(*(_text(cell) if isinstance(cell, str) else cell for cell in row))
    if table.row_count:
        yield from (Text(), _text(title, "bold"), table)


def _number(value: float | None, places: int = 3) -> str:
    return _NO_FIGURE if value is None else f"{value:z.{places}f}"


def _seconds(duration: float | None) -> str:
    return _NO_FIGURE if duration is None else duration_text(round(duration) * SECOND)


def _time(text: str, zone: tzinfo) -> str:
    return local_text(from_datetime(datetime.fromisoformat(text)), zone)


def _span(period: Block, zone: tzinfo) -> str:
    return f"{_time(period['from'], zone)} to {_time(period['to'], zone)}"


def _file(file: Block, zone: tzinfo) -> Iterator[RenderableType]:
    yield _text(f"{file['name']}: {file['rows']:,} rows, {_span(file, zone)}", "bold")
    yield _text(f"SHA-256 {file['sha256']}", "dim")
    yield from map(_text, file["understood"] + file["notes"])
    if file["period"]["stable"]:
        yield _text(f"Only the stable part is analysed: {_span(file['period'], zone)}.")
    faulty = _text("faulty channel", "bold red")
    channels = (
        (
            name,
            each["column"],
            f"{each['readings']:,}",
            f"{each['faults']:,}",
            f"{file['coverage'][name]:.1%}" if name in file["coverage"] else _NO_FIGURE,
            faulty if name in file["faulty_channels"] else "",
        )
        for name, each in file["sensors"].items()
    )
    yield from _table("Channels", "Sensor|Column|>Readings|>Faults|>Covered| ", channels)
    skipped = (
        (
            f"{each['count']:,}",
            each["reason"],
            ", ".join(map(str, each["lines"])) + ", …" * (each["count"] > len(each["lines"])),
        )
        for each in file["skipped"]
    )
    yield from _table("Skipped rows", ">Rows|Why|Lines", skipped)


def _quantity(quantity: str, run: Block, control: Control | None, zone: tzinfo) -> Iterator[RenderableType]:
    unit, title = _UNITS[quantity], quantity.capitalize()
    if run.get("plateaus"):
        yield from _plateaus(quantity, run, zone)
        return
    if (programme := run.get("programme", {})).get("setpoint") is not None:
        control = Control(setpoint=programme["setpoint"], tolerance=programme["tolerance"])
    if control and control.setpoint is not None and not programme.get("moving"):
        margin = f" ± {control.tolerance:g}" if control.tolerance else ""
        title += f", set to {control.setpoint:g}{margin} {unit}"
    yield from (Text(), _text(title + (f", {_span(run, zone)}" if run["from"] else ""), "bold underline"))
    yield from (_text(f"Note: {note}.") for note in run["notes"])
    probes = run["sensors"] | run["other_sensors"]
    yield from _table(
        f"Gradient and fluctuation ({unit})", "Figure|>Value|>U (k = 2)|>Band, from|>to| ", _band_rows(run)
    )
    yield from _probes(probes, unit)
    yield from _table(f"Methods ({unit})", "Method|Figure|>Value| ", _method_rows(run))
    yield from _budgets(run)
    yield from _excursions(run, zone)
    yield from _table("Conformity", "Rule|Verdict| ", _verdict_rows(run))
    yield Text()
    yield from _remarks(run, zone)
    yield from _conclusion(run, unit)


def _plateaus(quantity: str, run: Block, zone: tzinfo) -> Iterator[RenderableType]:
    """The figures of the run as a whole would only show how far the setpoint went."""
    for plateau in run["plateaus"]:
        if "validity" in plateau["statistics"] and plateau["statistics"]["conformity"]["valid"] is not None:
            yield from _quantity(quantity, plateau["statistics"], None, zone)
    rows = (
        (
            f"{each['setpoint']:g}",
            _span(each, zone),
            _number(each["ramp_rate"], 2),
            _number(each["overshoot"], 2),
            _seconds(each["time_to_settle"]),
            _verdict(each["statistics"]["conformity"]["conforms"]),
        )
        for each in run["plateaus"]
    )
    headers = ">Setpoint|Judged|>Ramp, a minute|>Overshoot|>Settled in|Verdict"
    yield from _table(f"Plateaus of {quantity} ({_UNITS[quantity]})", headers, rows)
    yield from _conclusion(run | {"iec": {"U": None}}, _UNITS[quantity])


def _probes(probes: Block, unit: str) -> Iterator[RenderableType]:
    labels = {name: name if each["counted"] else f"{name} (not counted)" for name, each in probes.items()}
    readings = (
        (
            labels[name],
            f"{each['n']:,}",
            _number(each["mean"]),
            _number(each["sd"]),
            *(_number(each.get(key), 2) for key in ("min", "max", "fluctuation", "mkt")),
        )
        for name, each in probes.items()
    )
    yield from _table(f"Probes ({unit})", "Sensor|>n|>Mean|>s|>Min|>Max|>Max − min|>MKT", readings)
    uncertainties = (
        (
            labels[name],
            _number(each["u"]) if each["u_declared"] else "undeclared",
            _number(each["U_mean"]),
            _number(each["U_single"]),
            _number(each["n_effective"], 0),
            _number(each["U_mean_effective"]),
        )
        for name, each in probes.items()
        if each["n"]
    )
    headers = "Sensor|>Instrument u|>U mean|>U single|>Effective n|>U mean, effective"
    yield from _table(f"Uncertainty of each probe ({unit}, k = 2)", headers, uncertainties)


def _band_rows(run: Block) -> Iterator[Sequence[Cell]]:
    for kind in bands.KINDS:
        band = run["bands"][kind]
        yield (
            kind.capitalize(),
            *(_number(band[key]) for key in bands.FIGURES),
            _text(band["reasons"].get("value", ""), "dim"),
        )


def _method_rows(run: Block) -> Iterator[Sequence[Cell]]:
    for method, (title, labels) in _METHODS.items():
        figures = run[method]
        for place, (key, label) in enumerate(labels.items()):
            reason = _text(figures["reasons"].get(key, ""), "dim")
            yield "" if place else title, label, _number(figures[key]), reason


def _budgets(run: Block) -> Iterator[RenderableType]:
    """Probes that have the same budget share a table, and a budget of one line needs none."""
    budgets: list[tuple[list[str], Block]] = []
    for name, probe in run["sensors"].items():
        if (budget := probe["budget"]) and len(budget["lines"]) > 1 and "derived_from" not in probe:
            sharers = next((names for names, other in budgets if other == budget), None)
            if sharers is None:
                budgets.append((sharers := [], budget))
            sharers.append(name)
    if run["budget"]:
        budgets.append((["the chamber, by IEC 60068-3-11"], run["budget"]))
    for names, budget in budgets:
        totals = [
            ("Combined", "", "", "", "", _number(budget["u"]), ""),
            (f"Expanded (k = {budget['k']:g})", "", "", "", "", _number(budget["U"]), ""),
        ]
        headers = "Source|>Value|Distribution|>Divisor|>Sensitivity|>u|>Share"
        yield from _table(f"Budget of {', '.join(names)}", headers, [*map(_budget_row, budget["lines"]), *totals])


def _budget_row(line: Block) -> Sequence[Cell]:
    return (
        line["source"] + (f" (group {line['group']})" if line["group"] else ""),
        _number(line["value"]),
        line["distribution"],
        f"{line['divisor']:.3g}",
        f"{line['sensitivity']:.3g}",
        _number(line["contribution"]),
        _NO_FIGURE if line["share"] is None else f"{line['share']:z.1%}",
    )


def _excursions(run: Block, zone: tzinfo) -> Iterator[RenderableType]:
    found = {name: each["excursions"] for name, each in run["sensors"].items() if each["excursions"]}
    totals = (
        (
            name,
            f"{each['count']:,}",
            *(_seconds(each[key]) for key in ("above", "below", "longest")),
            str(each["over_24h"]),
        )
        for name, each in found.items()
        if each["count"]
    )
    limits = ", ".join(f"{side} {limit:g}" for side, limit in (run["excursion_limits"] or {}).items())
    yield from _table(f"Time out of range ({limits})", "Sensor|>Excursions|>Above|>Below|>Longest|>Over 24 h", totals)
    items = [(name, item) for name, each in found.items() for item in each["items"]]
    longest = (
        (
            name,
            item["kind"],
            _time(item["started_at"], zone),
            _seconds(item["duration"]),
            _number(item["peak"], 2),
            ", ".join(["over 24 h"] * item["over_24h"] + ["not ended"] * (not item["ended_at"])),
        )
        for name, item in sorted(items, key=lambda each: -each[1]["duration"])[:_MOST_EXCURSIONS]
    )
    yield from _table("Longest excursions", "Sensor|Side|Started|>Lasted|>Peak| ", longest)


def _verdict(conforms: bool | None) -> Text:
    if conforms is None:
        return _text("no verdict", "dim")
    return _text("conforms", "green") if conforms else _text("does not conform", "bold red")


def _verdict_rows(run: Block) -> Iterator[Sequence[Cell]]:
    conformity = run["conformity"]
    for rule, label in _RULES.items():
        detail = conformity["reasons"].get(rule, "")
        if failing := conformity["failing"].get(rule):
            detail = f"outside at {', '.join(failing)}"
        elif rule == "guide115" and conformity["probability"] is not None:
            detail = f"probability {conformity['probability']:.1%}"
        yield label + " (binding)" * (rule in conformity["binding"]), _verdict(conformity[rule]), detail


def _remarks(run: Block, zone: tzinfo) -> Iterator[Text]:
    for warning in run["validity"]["warnings"]:
        yield _text(f"Warning: {warning}.", "yellow")
    if apart := run["anomalies"]["sensors"]:
        yield _text(f"Over 3 standard deviations from the other probes: {', '.join(apart)}.", "yellow")
    if periods := run["anomalies"]["periods"]:
        worst = max(periods, key=lambda period: period["deviations"])
        yield _text(
            f"Periods over 3 standard deviations from a probe's mean: {run['anomalies']['period_count']:,}; "
            f"the furthest is {worst['sensor']} at {_time(worst['from'], zone)}."
        )
    if (recovery := run["recovery"]) and recovery["count"]:
        yield _text(f"Door openings: {recovery['count']:,}; longest recovery {_seconds(recovery['longest'])}.")
    advice = "" if "programme" in run else "; --stable analyses that part"
    if run["stability"]["stable"] is False and run["stable_part"]["from"]:
        yield _text(f"Stable only from {_span(run['stable_part'], zone)}{advice}.")


def _conclusion(run: Block, unit: str) -> Iterator[Text]:
    iec, conformity = run["iec"], run["conformity"]
    if iec["U"] is not None:
        yield _text(f"Result by IEC 60068-3-11: {format_result(iec['mean'], iec['U'])} {unit} (k = 2)", "bold")
    yield Text.assemble(_text("By the binding rules: ", "bold"), _verdict(conformity["conforms"]))
    if conformity["valid"]:
        yield _text("The run is valid.", "green")
        return
    if not run["validity"]["mapping"]:
        yield _text("These are monitoring probes, and no mapping: the result holds only where they are.")
        return
    yield _text("The run is not valid, so its verdicts are only indicative:", "bold red")
    yield from (_text(f"  - {problem}") for problem in conformity["problems"])
