"""Signatures on a frozen record, which is an alarm test's or a kept report's."""

import hashlib
from dataclasses import asdict
from typing import Any

import orjson

from monitor.base.changes import SYSTEM, Record
from monitor.base.errors import Conflict, Denied
from monitor.config.site import SignOff
from rules.alarm_test import Signature
from rules.instants import iso
from rules.signing import IRREGULAR, irregularities


def hash_of(result: dict[str, Any]) -> str:
    """SHA-256 of the JSON, compact and with its keys sorted."""
    return hashlib.sha256(orjson.dumps(result, option=orjson.OPT_SORT_KEYS)).hexdigest()


def _people(record: Record) -> set[str]:
    return set(record.body["performers"]) - {SYSTEM}


def signatures_json(record: Record) -> list[dict[str, Any]]:
    given = record.body["signatures"]
    faults = irregularities([(each["user"], each["meaning"]) for each in given], _people(record))
    return [
        {"comment": None, **each, "signed_at": iso(each["signed_at"]), "irregular": irregular}
        for each, irregular in zip(given, faults, strict=True)
    ]


def signed(record: Record, signature: Signature, rules: SignOff, independent: bool) -> Record:
    """Adds to the signatures, and touches nothing else. `independent` is the one rule that can be had alone."""
    new = signature.user, signature.meaning
    given = [(each["user"], each["meaning"]) for each in record.body["signatures"]]
    if new in given:
        raise Conflict(f"{signature.user} has already signed it as {signature.meaning}")
    if signature.meaning == "approved" and rules.approvers and signature.user not in rules.approvers:
        raise Denied(f"at this site, it is approved by {' or '.join(rules.approvers)}")
    faults = irregularities([*given, new], _people(record))[-1] if rules.strict else []
    performers = _people(record) | {user for user, meaning in (*given, new) if meaning == "performed"}
    if independent and any(user in performers and meaning != "performed" for user, meaning in (*given, new)):
        faults.append("own_work")
    if faults:
        raise Conflict("at this site, " + "; ".join(text for name, text in IRREGULAR.items() if name in faults))
    return record._replace(body=record.body | {"signatures": [*record.body["signatures"], asdict(signature)]})
