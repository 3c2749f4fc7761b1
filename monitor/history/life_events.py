"""Gathers a chamber's life sheet: its verifications, alarm tests, calibrations and decisions."""

from collections.abc import Iterator
from datetime import date, datetime, time, tzinfo
from typing import Any, Literal

import orjson

from monitor.base.changes import Changes, Entry, Record, new_id
from monitor.base.errors import InputError
from monitor.config.chambers import CONTROLLED, Certificate, Chamber
from monitor.core.alarm_tests.records import hash_of
from monitor.store.reader import Reader
from rules.instants import Instant, Span, from_datetime, iso

Event = dict[str, Any]
Decision = Literal["conforms", "adjusted", "zone_barred", "repaired", "downgraded", "retired"]

_EARLIER_CERTIFICATES = """
SELECT sensor.value ->> 'id', certificate.value, max(configurations.time) AS last
FROM configurations, json_each(body, '$.settings.chambers') AS chamber,
     json_each(chamber.value, '$.sensors') AS sensor, json_each(sensor.value, '$.certificates') AS certificate
WHERE instr(body, '"certificates"') AND chamber.value ->> 'id' = ?
GROUP BY 1, 2 ORDER BY last
"""


def record_event(changes: Changes, chamber: str, facts: Event, user: str, now: Instant) -> Event:
    """The only way in. Nothing changes or removes an event: a mistake is answered by another."""
    event = {"id": new_id(now), "chamber": chamber, "time": iso(now), "by": user, **facts}
    changes.records["life_events", event["id"]] = Record(event["id"], chamber, facts["kind"], now, event)
    action = f"life_sheet.{facts['kind']}"
    changes.audit.append(Entry(now, user, action, event["id"], chamber, None, event, facts["comment"]))
    return event


def verification_facts(chamber: Chamber, span: Span, statistics: dict[str, Any], config_version: str) -> Event:
    """The verdict is kept as it is now, since the tolerance or the probes may change later."""
    if not any(statistics[quantity].get("from") for quantity in CONTROLLED):
        raise InputError(f"{chamber.id} has no readings in that period, so there is nothing to verify")
    results: Event = {quantity: _result(chamber, quantity, statistics[quantity]) for quantity in CONTROLLED}
    measured = [result for result in results.values() if result]
    # A quantity that is only watched, with no tolerance, has no say in the chamber's verdict.
    judged = [result for result in measured if None not in (result["setpoint"], result["tolerance"])] or measured
    verdicts = {result["conforms"] for result in judged}
    return {
        "kind": "verification",
        "from": iso(span[0]),
        "to": iso(span[1]),
        "conforms": False if False in verdicts else None if None in verdicts else True,
        "valid": all(result["valid"] for result in judged),
        **results,
        "config_version": config_version,
        "statistics_hash": hash_of(statistics),
    }


def _result(chamber: Chamber, quantity: str, run: dict[str, Any]) -> dict[str, Any] | None:
    if not run:
        return None
    control = chamber.control(quantity)
    return {
        "setpoint": control and control.setpoint,
        "tolerance": control and control.tolerance,
        **{key: run[key] for key in ("from", "to")},
        **{key: run["sfstp"][key] for key in ("air", "U", "gradient", "fluctuation")},
        **{key: run["conformity"][key] for key in ("conforms", "binding", "failing", "valid", "problems")},
    }


def life_sheet(reader: Reader, chamber: Chamber, zone: tzinfo) -> list[Event]:
    """Newest first."""
    recorded = [(record.time, record.body) for record in reader.records("life_events", {"chamber": chamber.id})]
    dated = [*recorded, *_alarm_tests(reader, chamber), *_certificates(reader, chamber, zone)]
    return [event for _, event in sorted(dated, key=lambda each: each[0], reverse=True)]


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
                "signed": [{key: each[key] for key in ("user", "meaning")} for each in record.body["signatures"]],
                "record_hash": hash_of(test),
            }
            yield record.body["ended_at"], event


def _certificates(reader: Reader, chamber: Chamber, zone: tzinfo) -> Iterator[tuple[Instant, Event]]:
    """One that was corrected in the configuration is shown once, as it last was."""
    found: dict[tuple[str, str, date], tuple[Certificate, str]] = {}
    for sensor, settings, _ in reader.db.execute(_EARLIER_CERTIFICATES, (chamber.id,)):
        earlier = Certificate.model_validate(orjson.loads(settings))
        found[sensor, earlier.number, earlier.valid_from] = earlier, "earlier_configuration"
    for each in chamber.sensors:
        found |= {(each.id, now.number, now.valid_from): (now, "configuration") for now in each.certificates}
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
