"""Gathers a chamber's life sheet: its verifications, alarm tests, calibrations and decisions."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, tzinfo
from itertools import chain
from typing import Any, Literal

from monitor.base.changes import Changes, Entry, Record, new_id
from monitor.base.errors import InputError
from monitor.config.chambers import CONTROLLED, Certificate, Chamber
from monitor.core.signatures import hash_of, signatures_json
from monitor.history.configurations import settings_on_record
from monitor.history.kept_reports import kept_report
from monitor.store.reader import Reader
from rules.instants import Instant, from_datetime, iso

Event = dict[str, Any]
Decision = Literal["conforms", "adjusted", "zone_barred", "repaired", "downgraded", "retired"]


def record_event(changes: Changes, chamber: str, facts: Event, user: str, now: Instant) -> Event:
    """The only way in. Nothing changes or removes an event: a mistake is answered by another."""
    event = {"id": new_id(now), "chamber": chamber, "time": iso(now), "by": user, **facts}
    changes.records["life_events", event["id"]] = Record(event["id"], chamber, facts["kind"], now, event)
    action = f"life_sheet.{facts['kind']}"
    changes.audit.append(Entry(now, user, action, event["id"], chamber, None, event, facts["comment"]))
    return event


def report_facts(record: dict[str, Any]) -> Event:
    """The gist of a report that is kept."""
    facts = {key: record[key] for key in ("from", "to", "config_version")}
    facts |= {
        "kind": record["report"],
        "record_hash": hash_of(record),
        "statistics_hash": hash_of(record["statistics"]),
    }
    if record["report"] == "review":
        return facts
    runs = list(map(_run, _runs_in(record), _runs_in(record["form"])))
    judged = [result for run in runs for result in _judged(run, record["chamber"])]
    verdicts = {result["conforms"] for result in judged}
    intact = not record["seals"] or record["seals"]["intact"]
    return {
        **facts,
        **runs[0],
        "further_runs": runs[1:],
        "conforms": False if False in verdicts else None if None in verdicts else True,
        "valid": intact and all(result["valid"] for result in judged),
        "seals_intact": intact,
        "mapping": any(result["mapping"] for result in judged),
    }


def _judged(run: Event, chamber_id: str) -> list[Event]:
    """A quantity that is only watched, with no tolerance, has no say in the chamber's verdict."""
    measured = [run[quantity] for quantity in CONTROLLED if run[quantity]]
    if not any(result["from"] for result in measured):
        raise InputError(
            f"{chamber_id} has no readings in that period, from {run['from']}, so there is nothing to verify"
        )
    asked = (
        each for each in measured if None not in (each["setpoint"], each["tolerance"]) or each["conforms"] is False
    )
    return list(asked) or measured


def _run(measured: dict[str, Any], form: dict[str, Any]) -> Event:
    found: Event = {key: measured[key] for key in ("from", "to")}
    for quantity in CONTROLLED:
        run, asked = measured["statistics"][quantity], measured["settings"][quantity][-1]
        found[quantity] = None
        if run:
            found[quantity] = {
                **{key: asked[key] for key in ("setpoint", "tolerance")},
                **{key: run[key] for key in ("from", "to", "bands")},
                **{key: run["sfstp"][key] for key in ("air", "U", "gradient", "fluctuation")},
                **{key: run["conformity"][key] for key in ("conforms", "binding", "failing", "valid", "problems")},
                "as_entered": any((form[quantity] or {}).get(key) is not None for key in ("setpoint", "tolerance")),
                "mapping": run["validity"]["mapping"],
            }
    return found


def standing_verification(events: Iterable[Event]) -> Event | None:
    """The latest failure that no pass has answered, or else the latest run. They go by their readings' time."""
    runs = sorted((each for each in events if each["kind"] == "verification"), key=_end_of, reverse=True)
    failures = (each for each in runs if each["conforms"] is False and not any(_answers(one, each) for one in runs))
    return next(chain(failures, runs), None)


def _runs_in(event: Event) -> list[Event]:
    return [event, *event.get("further_runs", ())]


def _end_of(event: Event) -> datetime:
    return max(datetime.fromisoformat(run["to"]) for run in _runs_in(event))


def _answers(event: Event, failure: Event) -> bool:
    """A valid pass on later readings, which does not owe itself to a wider tolerance in its form."""

    def widest(of: Event, quantity: str, entered: bool) -> float:
        results = (run[quantity] for run in _runs_in(of) if run[quantity])
        return max((each["tolerance"] or 0 for each in results if not entered or each.get("as_entered")), default=0)

    later = all(datetime.fromisoformat(run["from"]) >= _end_of(failure) for run in _runs_in(event))
    as_strict = all(widest(event, each, True) <= widest(failure, each, False) for each in CONTROLLED if failure[each])
    return bool(event["conforms"] and event["valid"] and later and as_strict)


def contradicted(decision: Event, earlier: Iterable[Event]) -> str | None:
    """The id of the failed verification that a decision goes against."""
    last = standing_verification(earlier) if decision["decision"] == "conforms" else None
    return last["id"] if last and last["conforms"] is False else None


def life_sheet(reader: Reader, chamber: Chamber, zone: tzinfo) -> list[Event]:
    """Newest first."""
    dated = [*_recorded(reader, chamber), *_alarm_tests(reader, chamber), *_certificates(reader, chamber, zone)]
    return [event for _, event in sorted(dated, key=lambda each: each[0], reverse=True)]


def _recorded(reader: Reader, chamber: Chamber) -> Iterator[tuple[Instant, Event]]:
    records = list(reader.records("life_events", {"chamber": chamber.id}))
    for place, record in enumerate(records, 1):
        event = record.body
        if "record_hash" in event:
            event["signed"] = _signed(kept_report(reader, record.id))
        if event["kind"] == "decision" and "against" not in event:  # the first release did not note it
            event["against"] = contradicted(event, (each.body for each in records[place:]))
        yield record.time, event


def _signed(record: Record) -> list[Event]:
    return [{key: each[key] for key in ("user", "meaning", "irregular")} for each in signatures_json(record)]


def _alarm_tests(reader: Reader, chamber: Chamber) -> Iterator[tuple[Instant, Event]]:
    for record in reader.records("alarm_tests", {"chamber": chamber.id}):
        if test := record.body.get("result"):
            event = {
                "id": record.id,
                "chamber": chamber.id,
                "time": test["ended_at"],
                "by": test["started_by"],
                "kind": "alarm_test",
                "comment": test["end_reason"],
                "sensors": [probe["sensor"] for probe in test["probes"]],
                **{key: test[key] for key in ("mode", "state", "verdict", "repeats")},
                "signed": _signed(record),
                "record_hash": hash_of(test),
            }
            yield record.body["ended_at"], event


def _certificates(reader: Reader, chamber: Chamber, zone: tzinfo) -> Iterator[tuple[Instant, Event]]:
    """One that was corrected in the configuration is shown once, as it last was."""
    found: dict[tuple[str, str, date], tuple[Certificate, str]] = {}
    earlier = [
        (each.chamber, "earlier_configuration") for each in settings_on_record(reader, chamber.id) if each.chamber
    ]
    for settings, source in (*earlier, (chamber, "configuration")):
        for each in settings.sensors:
            found |= {(each.id, one.number, one.valid_from): (one, source) for one in each.certificates}
    for (sensor, number, valid_from), (certificate, source) in found.items():
        starts_at = from_datetime(datetime.combine(valid_from, time.min), zone)
        event = {
            "id": f"{sensor}/{valid_from}/{number}",
            "chamber": chamber.id,
            "time": iso(starts_at),
            "by": None,
            "kind": "calibration",
            "comment": None,
            "source": source,
            "sensor": sensor,
            "certificate": number,
            "valid_from": valid_from.isoformat(),
            "valid_until": certificate.valid_until.isoformat(),
        }
        yield starts_at, event
