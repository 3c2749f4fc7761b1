"""Verifications and reviews that are kept: each has a frozen record, and the signatures on it."""

from typing import Any

from monitor.base.changes import SYSTEM, Changes, Record
from monitor.base.errors import NotFound
from monitor.core.signatures import signatures_json
from monitor.store.reader import Reader
from monitor.store.schema import format_of
from rules.instants import Instant

Block = dict[str, Any]


def keep(changes: Changes, event: Block, frozen: Block, now: Instant) -> None:
    """`event` is its entry on the life sheet. The record is apart, since it is large and a list has no need of it."""
    report_id, chamber = event["id"], event["chamber"]
    about = {
        key: event.get(key)
        for key in ("kind", "time", "by", "comment", "from", "to", "conforms", "valid", "mapping", "record_hash")
    }
    about |= {key: event.get(key) for key in ("temperature", "humidity")} | {
        "further_runs": event.get("further_runs", [])
    }
    # A review is worked out from the record, and whoever asks for one performs nothing.
    performers = [event["by"] if event["kind"] == "verification" else SYSTEM]
    changes.records["reports", report_id] = Record(
        report_id, chamber, "kept", now, about | {"performers": performers, "signatures": []}
    )
    changes.records["report_records", report_id] = Record(report_id, chamber, "kept", now, frozen)


def kept_report(reader: Reader, report_id: str) -> Record:
    has_any = format_of(reader.db) > 1 and report_id.isascii()
    if (record := reader.record("reports", report_id) if has_any else None) is None:
        raise NotFound(f"there is no kept report {report_id!r}")
    return record


def report_json(record: Record) -> Block:
    return {"id": record.id, "chamber": record.chamber, **record.body, "signatures": signatures_json(record)}
