"""What a report says of its readings' past: where they came from, and what has changed since they were taken."""

from collections.abc import Iterator, Sequence
from typing import Any

from monitor.config.chambers import CONTROLLED
from monitor.reports.layout import Cell, Marked, Story, heading, note, subheading, table, text
from monitor.reports.sentences import phrase
from monitor.reports.words import NO_FIGURE, Words, instant_of
from rules.instants import SECOND, parse_duration

Block = dict[str, Any]
_MOST_CHANGES, _MOST_EXCURSIONS = 60, 40
_DURATIONS = (
    "delay",
    "stale_after",
    "window",
    "control_cycle",
    "per",
    "over",
    "period",
    "allowed",
    "horizon",
    "hold_every",
)
_TERMS = {"role": "role", "quantity": "quantity", "binding": "rule", "level": "level"}
_TERMS |= {
    "silent_level": "level",
    "fault_level": "level",
    "fit": "fit",
    "time": "clock",
    "distribution": "distribution",
}


def source(say: Words, record: Block) -> str:
    if file := record["statistics"].get("file"):
        return say("From the file {name}", name=file["name"])
    runs = [record, *record.get("further_runs", ())]
    good, imported, estimated = (
        sum(counts[key] for run in runs for counts in run["readings"].values())
        for key in ("good", "imported", "estimated")
    )
    lines = [say("From the daemon's record")]
    if imported == good > 0:
        lines = [say("Imported from a logger's file, and not received by the daemon")]
    elif imported:
        counts = {"count": say.count(imported), "total": say.count(good)}
        lines = [say("From the daemon's record; {count} of its {total} readings were imported from a file", **counts)]
    for each in record["imports"]:
        said = say(
            "{file}, imported {time} by {user}",
            file=each["file"],
            time=say.time(each["time"]),
            user=say.actor(each["by"]),
        )
        lines.append(f"{said}\nSHA-256 {each['sha256']}")
    if estimated:
        lines.append(say("Readings whose time is an estimate: {count}.", count=say.count(estimated)))
    return "\n".join(lines)


def _corrected(measured: Block) -> Iterator[tuple[str, str, Block]]:
    for quantity in CONTROLLED:
        run = measured["statistics"][quantity]
        points = run.get("sensors", {}) | run.get("other_sensors", {})
        yield from ((quantity, name, point) for name, point in points.items() if "as_recorded" in point)


def remarks(say: Words, measured: Block, changes: Sequence[Block]) -> Iterator[str]:
    """For the top of the first page."""
    if names := [name for name, counts in measured["readings"].items() if counts["corrected_anew"]]:
        yield say(
            "Readings of {sensors} are corrected by a certificate that was entered later.", sensors=", ".join(names)
        )
    if any(instant_of(measured["from"]) < instant_of(each["time"]) <= instant_of(measured["to"]) for each in changes):
        yield say("The settings changed during the period. Each reading is judged by those of its own time.")


def corrections(say: Words, measured: Block, mean: str) -> Story:
    """`mean` is the key of the mean that the report shows."""
    if not (points := list(_corrected(measured))):
        return
    yield from heading(say("Corrections that were entered later"), room=170)
    rows = (
        (
            f"{name} ({say.unit(quantity)})" if shown is point else "",
            say("corrected") if shown is point else say("as recorded"),
            *(say.number(shown.get(key)) for key in ("min", "max", mean, "mkt")),
            say.count(shown["excursions"]["count"]) if shown["excursions"] else NO_FIGURE,
            say.duration((shown["excursions"] or {}).get("total") or None),
        )
        for quantity, name, point in points
        for shown in (point, point["as_recorded"])
    )
    headers = say.columns("Sensor|Values|>Min|>Max|>Mean|>MKT|>Excursions|>Time out of range")
    yield from table(headers, (19, 17, 9, 9, 9, 9, 11, 17), rows)
    yield note(
        say("This report uses the corrected values. The stored ones, on which alarms were raised, never change.")
    )
    yield from subheading(say("Excursions that the correction reveals or removes"))
    found = [
        (quantity, name, what, point["as_recorded"][what])
        for quantity, name, point in points
        for what in ("revealed", "removed")
    ]
    items = [(quantity, name, what, item) for quantity, name, what, some in found if some for item in some["items"]]
    longest = sorted(items, key=lambda each: -each[3]["duration"])[:_MOST_EXCURSIONS]
    listed = (_excursion(say, *each) for each in sorted(longest, key=lambda each: instant_of(each[3]["started_at"])))
    yield from table(
        say.columns("Sensor|Excursion|From|>Lasted|>Peak"), (19, 29, 22, 16, 14), listed, say("There is none.")
    )
    if (total := sum(some["count"] for *_, some in found if some)) > len(longest):
        yield text(say("These are the {count} longest of {total}.", count=len(longest), total=total))


def _excursion(say: Words, quantity: str, name: str, what: str, item: Block) -> tuple[Cell, ...]:
    kind = Marked(f"{say.term('correction', what)}, {say.term('kind', item['kind'])}")
    peak = say.amount(say.number(item["peak"]), quantity)
    return name, kind, say.time(item["started_at"]), say.duration(item["duration"]), peak


def changes_of_settings(say: Words, record: Block) -> Story:
    end = max(instant_of(run["to"]) for run in (record, *record.get("further_runs", ())))
    during = [each for each in record["changes"] if instant_of(each["time"]) <= end]
    since = record["changes"][len(during) :]
    if during:
        yield from heading(say("Changes of the settings during the period"))
        yield from _change_table(say, during)
    if since:
        yield from heading(say("Changes of the settings since the period"))
        yield from _change_table(say, since)
        yield note(say("A certificate aside, these alter nothing that was stored before them."))


def _change_table(say: Words, changes: Sequence[Block]) -> Story:
    rows: list[Sequence[Cell]] = []
    for before, each in zip([{}, *changes], changes[:_MOST_CHANGES], strict=False):
        first = before.get("time") != each["time"]
        reason = phrase(say, each["reason"] or "", "reload") if each["by"] == "system" else each["reason"] or ""
        key = each["setting"][-1] if each["setting"] else ""
        rows.append(
            (
                f"{say.time(each['time'])}\n{say.actor(each['by'])}" if first else "",
                _setting(say, each["setting"]),
                *(_value(say, key, each[side]) for side in ("old", "new")),
                reason if first else "",
            )
        )
    yield from table(say.columns("Time|Setting|Before|After|Reason"), (19, 27, 17, 17, 20), rows)
    if len(changes) > _MOST_CHANGES:
        yield text(say("Only the first {count} are listed. The attached record has them all.", count=_MOST_CHANGES))


def _setting(say: Words, path: Sequence[str]) -> str:
    """What follows `sensors`, `certificates` or `select` is the user's own word."""
    pieces: list[str] = []
    for before, key in zip(["", *path], path, strict=False):
        if before in ("sensors", "certificates", "select") and pieces[-1] == say.term("setting", before):
            pieces[-1] += f" {key}"
        else:
            pieces.append(say.term("setting", key))
    named = ", ".join(pieces) or say.term("setting", "chamber")
    return named[0].upper() + named[1:]


def _value(say: Words, key: str, value: Any) -> str:
    if value is None or value == []:
        return NO_FIGURE
    if isinstance(value, dict):
        parts = (
            f"{say.term('setting', name)} {_value(say, name, each)}" for name, each in value.items() if each is not None
        )
        return ", ".join(parts) or say("present")
    if isinstance(value, list):
        return " · ".join(_value(say, key, each) for each in value)
    if isinstance(value, bool):
        return say.term("yes", value)
    if not isinstance(value, str):
        return say.setting(value)
    if key in _DURATIONS:
        return say.duration(parse_duration(value) / SECOND)
    return say.day(value) if key.startswith("valid_") else say.term(_TERMS[key], value) if key in _TERMS else value
