"""An alarm test as it is stored, shown and signed."""

from dataclasses import asdict
from typing import Any

from pydantic import TypeAdapter

from monitor.base.changes import Record
from monitor.core.signatures import hash_of, signatures_json
from rules.alarm_test import AlarmTest
from rules.instants import SECOND, iso

_DURATIONS = ("delay", "elapsed", "took", "lasted", "stabilisation", "time_tolerance", "page_within")
_WORKING = ("closed", "mishap", "passed_unattended")
_ADAPTER = TypeAdapter(AlarmTest)


def to_record(test: AlarmTest) -> Record:
    """Once a test is over, what it shows is frozen, so that no later release can change a verdict or a hash."""
    body: dict[str, Any] = asdict(test) | {"verdict": test.verdict}
    if test.ended_at is not None:
        body["result"] = result_json(test)
    return Record(test.id, test.chamber, test.state, test.started_at, body)


def from_record(record: Record) -> AlarmTest:
    return _ADAPTER.validate_python(record.body)


def _plain(value: Any, key: str = "") -> Any:
    """Times as ISO 8601, durations as seconds, and nothing of the steady clock."""
    if isinstance(value, dict):
        return {k: _plain(v, k) for k, v in value.items() if not k.endswith("_steady") and k not in _WORKING}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if value is not None and key.endswith("_at"):
        return iso(value)
    return value / SECOND if value is not None and key in _DURATIONS else value


def result_json(test: AlarmTest) -> dict[str, Any]:
    """All that a signature vouches for."""
    shown: dict[str, Any] = _plain(asdict(test))
    del shown["signatures"]
    for probe, each in zip(test.probes, shown["probes"], strict=True):
        each |= {"deviation": probe.deviation, "verdict": probe.verdict}
    for step, each in zip(test.steps, shown["steps"], strict=True):
        each |= {"paged": test.paged(step), "problems": test.problems(step), "verdict": test.step_verdict(step)}
    if test.short_crossing:
        shown["short_crossing"]["verdict"] = test.short_crossing.verdict
    return shown | {"verdict": test.verdict}


def ended_json(record: Record) -> dict[str, Any]:
    result, signatures = record.body["result"], signatures_json(record)
    following = {"action": "sign", "text": "Sign the record." if not signatures else "The record is signed."}
    if result["verdict"] == "fail":
        following["text"] += " Find the cause, review the chamber's history, and test again."
    return {**result, "record_hash": hash_of(result), "signatures": signatures, "next": following}
