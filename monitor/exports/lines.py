"""InfluxDB's line protocol, and with it the schema. Times are in nanoseconds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from monitor.base.changes import Record
from monitor.base.readings import ARRIVAL_TIME, FAULT, NO_NUMBER, TEST, Readings, chamber_series, flag_names
from monitor.config.chambers import Chamber
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.headlines import figures, headline
from monitor.core.alarms.incident import CLOSING
from monitor.measurement.backdrop import bounds_of
from monitor.metrology import bands
from monitor.metrology.mkt import mean_kinetic_temperature
from monitor.metrology.series import EMPTY, Series
from rules.incident import OVER
from rules.instants import HOUR, SECOND, Instant
from rules.states import NORMAL, Stretch, limits_of

_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\\": "/", "\n": r"\ ", "\r": r"\ "})
_STRING = str.maketrans({'"': r"\"", "\\": r"\\", "\n": " ", "\r": " "})
_SENSOR_FIELDS = ("n", "mean", "sd", "min", "max", "fluctuation", "U_mean", "U_single")
_METHOD_FIELDS = {
    "sfstp": ("air", "gradient", "gradient_max", "fluctuation", "setpoint_deviation", "S_r", "S_R", "U"),
    "iec": ("mean", "gradient", "u_gradient", "u_fluctuation", "u_mean", "U", "worst_case"),
}


def tags(**named: str | None) -> str:
    return "".join(f",{key}={value.translate(_TAG)}" for key, value in sorted(named.items()) if value)


def _field(value: Any) -> str | None:
    """Every number is a float, so that no field ever changes its type."""
    if type(value) is float:
        return repr(value) if math.isfinite(value) else None
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{value.translate(_STRING)}"'
    return repr(float(value)) if value is not None and math.isfinite(value) else None


def line(measurement: str, tag_text: str, fields: Mapping[str, Any], time: Instant) -> str:
    written = ",".join([f"{key}={text}" for key, value in fields.items() if (text := _field(value))])
    return f"{measurement}{tag_text} {written} {time}000"


def time_of(line: str) -> Instant:
    return int(line.rpartition(" ")[2]) // 1000


def query_for(line: str) -> str:
    """The InfluxQL that finds a reading's point. Ids hold nothing that a line or a query escapes."""
    measurement, *tagged = line.partition(" ")[0].split(",")
    conditions = [f"{key} = '{value}'" for key, _, value in (tag.partition("=") for tag in tagged)]
    return f"SELECT value FROM {measurement} WHERE time = {line.rpartition(' ')[2]} AND {' AND '.join(conditions)}"


def reading_lines(tag_texts: Sequence[str], readings: Readings) -> list[str]:
    """As `reading_line` for each. orjson writes a whole column of numbers at once, several times faster."""
    if not len(readings):
        return []
    columns = (np.ascontiguousarray(readings[name]) for name in ("value", "raw", "time"))
    texts = (orjson.dumps(each, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode().split(",") for each in columns)
    lines = [
        f"reading{tagged} value={value},raw={raw} {time}000"
        for tagged, value, raw, time in zip(tag_texts, *texts, strict=True)
    ]
    for place in np.flatnonzero(readings["flags"] > ARRIVAL_TIME).tolist():
        lines[place] = reading_line(tag_texts[place], *readings[place].item()[-5:])  # but for any `series`
    return lines


def reading_line(tag_text: str, time: Instant, raw: float, value: float, flags: int, said: Instant = 0) -> str:
    """Faults and test readings have measurements of their own, so that no query takes them for the chamber's."""
    fields = {
        "value": None if flags & FAULT else value,
        "raw": None if flags & NO_NUMBER else raw,
        "flags": " ".join(flag_names(flags)) if flags > ARRIVAL_TIME else None,
        "device_time": _seconds(said or None),
    }
    return line("fault" if flags & FAULT else "test_reading" if flags & TEST else "reading", tag_text, fields, time)


def extremes_lines(tag_text: str, block: Readings) -> list[str]:
    """A point for each hour's part of a block, at its first reading, so that two blocks never share a point."""
    times, values = chamber_series(block)
    if not len(times):
        return []
    hours = times // HOUR
    starts = [0, *((hours[1:] != hours[:-1]).nonzero()[0] + 1).tolist()]
    columns = times[starts], np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [f"extremes{tag_text} min={low!r},max={high!r} {time}000" for time, low, high in rows]


def statistics_lines(
    chamber: Chamber, statistics: dict[str, Any], series: Mapping[str, Series], end: Instant, state: Stretch | None
) -> Iterator[str]:
    """For each quantity, a line for each sensor, and one with no `sensor` tag for the chamber."""
    for quantity in chamber.quantities:
        heard = any(len(series.get(each.id, EMPTY)[0]) for each in chamber.sensors if each.quantity == quantity)
        if heard and (fields := _in_force(chamber, quantity, series, state)):
            yield line("statistics", tags(chamber=chamber.id, quantity=quantity), fields, end)
    for quantity, block in statistics.items():
        measured = {name: each for name, each in block.get("sensors", {}).items() if each["n"]}
        for name, each in measured.items():
            fields = {key: each.get(key) for key in _SENSOR_FIELDS}
            fields |= {f"fluctuation_{end}": each["fluctuation_band"][end] for end in ("low", "high")}
            if quantity == "temperature":
                fields["mkt"] = mean_kinetic_temperature(*series[name], chamber.stale_after, chamber.mkt_constant)
                fields["mkt_constant"] = chamber.mkt_constant  # for a query that combines windows
            yield line("statistics", tags(chamber=chamber.id, quantity=quantity, sensor=name), fields, end)
        if not measured:
            continue
        fields = {f"{m}_{key}": (block.get(m) or {}).get(key) for m, keys in _METHOD_FIELDS.items() for key in keys}
        fields |= {f"bands_{kind}_{key}": block["bands"][kind][key] for kind in bands.KINDS for key in bands.FIGURES}
        if control := chamber.control(quantity):
            fields |= {f"{kind}_{ceiling.level}_max": ceiling.max for kind, ceiling in control.spreads()}
            fields["tolerance"] = control.tolerance
        fields |= _in_force(chamber, quantity, series, state) | {"moving": block.get("programme", {}).get("moving")}
        yield line("statistics", tags(chamber=chamber.id, quantity=quantity), fields, end)


def _in_force(chamber: Chamber, quantity: str, series: Mapping[str, Series], state: Stretch | None) -> dict[str, Any]:
    """At the window's end."""
    source, name = chamber.setpoint_of(quantity), limits_of(state)
    heard = (series.get(source.id, EMPTY) if source else EMPTY)[1]
    bounds = bounds_of(chamber, quantity, name, float(heard[-1]) if len(heard) else None)
    fields: dict[str, Any] = {f"{level}_{side}".rstrip("_"): value for (level, side), value in bounds.items()}
    return fields | ({"state": name or NORMAL, "in_state": int(name is not None)} if chamber.states else {})


def _seconds(instant: Instant | None, since: Instant = 0) -> float | None:
    return None if instant is None else (instant - since) / SECOND


def alarm_line(record: Record) -> str:
    """At its first `raised_at`, and written again at each change, so that the point always shows the alarm as it is."""
    alarm = record.body
    named = {key: alarm[key] for key in ("chamber", "sensor", "quantity", "component", "kind", "level")}
    fields = {
        key: alarm[key] for key in ("id", "state", "limit", "peak", "late", "detail", "acknowledged_by", "comment")
    }
    fields |= {key: _seconds(alarm[key]) for key in ("started_at", "cleared_at", "acknowledged_at")}
    shown = Alarm.restored(record).as_json()
    fields["summary"] = ": ".join(filter(None, (headline(shown), figures(shown))))
    fields |= {key: shown[key] for key in ("uncertain", "incident")}
    fields["active"] = alarm["cleared_at"] is None
    fields["duration"] = _seconds(alarm["cleared_at"], alarm["started_at"])
    fields["time_to_acknowledge"] = _seconds(alarm["acknowledged_at"], alarm["recorded_at"])
    return line("alarm", tags(**named, test=str(bool(alarm["test_id"])).lower()), fields, alarm["first_raised_at"])


def incident_line(record: Record) -> str:
    """Written again at each change. Its level can rise, so that is no tag."""
    incident = record.body
    names = ("id", "level", "state", "alarm_count", "acknowledged_by", "comment", *CLOSING)
    fields = {name: incident[name] for name in names}
    is_over = incident["state"] in OVER
    fields["duration"] = _seconds(incident["cleared_at"], incident["started_at"]) if is_over else None
    kind = incident["key"].partition("/")[2]
    return line("incident", tags(chamber=record.chamber, kind=kind), fields, record.time)


def alarm_test_line(record: Record) -> str:
    test = record.body
    fields = {"id": record.id, "state": record.state, "verdict": test["verdict"]}
    fields["summary"] = f"alarm test: {test['verdict'] or record.state}"
    fields["ended_at"] = _seconds(test["ended_at"])
    return line(
        "alarm_test",
        tags(chamber=record.chamber, sensor=test["sensor"], mode=test["mode"]),
        fields,
        record.time,
    )
