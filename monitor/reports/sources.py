"""Gathers the record behind a verification or a review, from the store or from a logger's file.

It is plain data, and holds all that the report shows. So one that is kept can be laid out again years later.
"""

from collections.abc import Iterator
from datetime import UTC
from functools import partial
from itertools import groupby
from typing import Any

from monitor.base.readings import NO_READINGS, chamber_series, within
from monitor.base.time_input import parse_moment, parse_span
from monitor.config.chambers import CONTROLLED, Sensor
from monitor.history.by_state import readings_by_state, time_in_states
from monitor.history.changes import changes_within
from monitor.history.file_statistics import analyze_part, closed
from monitor.history.periods import Period, Present, counts_of, read_period
from monitor.measurement.eras import Era, eras_of
from monitor.measurement.points import Versions, certificates_used
from monitor.measurement.states import states_over
from monitor.metrology.series import Series
from monitor.reports import jobs
from monitor.reports.charts import Trace
from monitor.reports.form import declared, naming_the_run, runs_of
from monitor.reports.review_figures import review_figures
from monitor.store.reader import Reader
from rules.instants import NEVER, iso

Block = dict[str, Any]
_ENDS = (("from", -1), ("to", 1))


def of_review(reader: Reader, job: jobs.Review) -> Block:
    period = read_period(reader, Present(job.chamber, job.origin.zone, job.origin.made_at), job.span)
    record = _about("review", period) | _measured(period, period.statistics())
    return record | _history(reader, [period]) | review_figures(reader, period)


def of_stored_verification(reader: Reader, job: jobs.PeriodVerification) -> Block:
    periods = [
        read_period(reader, Present(job.chamber, job.origin.zone, job.origin.made_at), each) for each in job.spans
    ]
    for period, run in zip(periods, runs_of(job.form), strict=True):
        period.declaring(partial(declared, job.form, run, period.span, job.origin.zone))
    first, *further = (_measured(period, period.statistics()) for period in periods)
    return (
        _about("verification", periods[0])
        | first
        | {"further_runs": further, "form": job.form}
        | _history(reader, periods)
    )


def of_file_verification(job: jobs.FileVerification) -> Block:
    file, file_zone = job.file, job.file.zone(job.origin.zone)
    found, data = file.read(job.chamber, job.origin.zone)
    zone, measured = job.origin.zone if job.chamber else file_zone, []
    for number, run in enumerate(runs_of(job.form | {"from": file.start, "to": file.end}), 1):
        with naming_the_run(job.form, number):
            asked = parse_span(run["from"], run["to"], file_zone)
            chamber = declared(job.form, run, closed(asked, data.readings), zone, found)
            statistics = analyze_part(chamber, data, zone, asked, file.stable_in(job.chamber))
        ends = statistics["file"]["period"]
        first, last = (parse_moment(ends[key], zone, key) if ends[key] else side * NEVER for key, side in _ENDS)
        period = Period(span := closed((first, last), data.readings), [Era(span, chamber, zone)], {}, {}, {})
        for sensor in chamber.sensors:
            readings = within(data.readings.get(sensor.id, NO_READINGS), span)
            period.series[sensor.id] = series = chamber_series(readings)
            period.counts[sensor.id] = counts_of(readings["flags"], series)
        period.states = states_over(chamber, zone, span, period.series)
        measured.append(_measured(period, statistics))
    rest = {"further_runs": measured[1:], "form": job.form, "changes": [], "imports": []}
    return _about("verification", period) | measured[0] | rest


def _about(kind: str, period: Period) -> Block:
    return {"report": kind, "chamber": period.chamber.id, "chamber_name": period.chamber.name}


def _history(reader: Reader, periods: list[Period]) -> Block:
    start, end = min(each.span[0] for each in periods), max(each.span[1] for each in periods)
    imports = []
    if any(counts["imported"] for period in periods for counts in period.counts.values()):
        for entry in reader.audit({"chamber": periods[0].chamber.id, "action": "readings.imported"}):
            noted = entry["new"]
            # The first release did not note a file's period, so its imports are all listed.
            first, last = (parse_moment(noted[key], UTC, key) if key in noted else side * NEVER for key, side in _ENDS)
            if first <= end and last >= start:
                imports.append(
                    {"time": entry["time"], "by": entry["actor"]} | {k: noted[k] for k in ("file", "sha256")}
                )
    return {"changes": changes_within(periods[0].known, (start, NEVER)), "imports": imports}


def _measured(period: Period, statistics: Block) -> Block:
    chamber, versions = period.chamber, eras_of(period.eras)
    drawn = (sensor for sensor in chamber.sensors if sensor.in_the_air and sensor.quantity != "door")
    budgets = [sensor.budget for own in versions.values() for _, sensor in own]
    budgets += [control.further_terms for control in map(chamber.control, CONTROLLED) if control]
    backdrops = {quantity: period.backdrop(quantity) for quantity in chamber.charted}
    return {
        "from": iso(period.span[0]),
        "to": iso(period.span[1]),
        "readings": period.counts,
        "coverage": period.coverage(),
        "statistics": statistics,
        "time_in_states": time_in_states(period),
        "by_state": readings_by_state(period),
        "settings": {
            "units": {quantity: chamber.unit_of(quantity) for quantity in chamber.charted},
            "volume": chamber.volume,
            "load": chamber.load,
            "loaded": chamber.loaded,
            "small_volume": chamber.small_volume,
            "mkt_constant": chamber.mkt_constant,
            "budget_sources": sorted({line.source for lines in budgets for line in lines}),
            "probes": [_probe(versions[each.id], period.series[each.id]) for each in chamber.sensors],
            **{quantity: list(_specifications(period.eras, quantity)) for quantity in CONTROLLED},
        },
        "chart": {
            "traces": {
                each.id: Trace.of(each.id, period.series[each.id], each.stale_after or chamber.stale_after)._asdict()
                for each in drawn
            },
            "lines": {quantity: [line._asdict() for line in each.lines] for quantity, each in backdrops.items()},
            "moving": {quantity: [line._asdict() for line in each.moving] for quantity, each in backdrops.items()},
            "states": [each._asdict() for each in period.states],
        },
    }


def _specifications(eras: list[Era], quantity: str) -> Iterator[Block]:
    def asked(era: Era) -> tuple[float | None, float | None]:
        control = era.chamber.control(quantity)
        return (control.setpoint, control.tolerance) if control else (None, None)

    for (setpoint, tolerance), same in groupby(eras, asked):
        yield {"from": iso(next(same).span[0]), "setpoint": setpoint, "tolerance": tolerance}


def _probe(versions: Versions, series: Series) -> Block:
    sensor: Sensor = versions[-1][1]
    used = dict.fromkeys(each for era, own in versions for each in certificates_used(era, own, series))
    certificates = [
        each.model_dump(mode="json", include={"number", "valid_from", "valid_until", "uncertainty", "k"})
        | {"low": min(point.reading for point in each.points), "high": max(point.reading for point in each.points)}
        for each in used
    ]
    ends = {"first": float(series[1][0]), "last": float(series[1][-1])} if len(series[1]) else {}
    about = sensor.model_dump(include={"id", "name", "position", "quantity", "role"})
    return about | {"certificates": certificates, "first": None, "last": None} | ends
