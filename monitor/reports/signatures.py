"""The signatures at the end of a report: those on record, or lines to sign by hand."""

from collections.abc import Sequence
from typing import Any

from monitor.reports.layout import Cell, Story, heading, judged, note, table
from monitor.reports.words import Words
from rules.signing import MEANINGS

Block = dict[str, Any]


def lines_to_sign(say: Words) -> Story:
    yield from heading(say("Signatures"), room=165)
    rows = ((say.term("meaning", meaning), "", "", "") for meaning in MEANINGS)
    yield from table(say.columns("Meaning|Name|Date|Signature"), (16, 32, 18, 34), rows, tall=19)


def recorded_signatures(say: Words, signatures: Sequence[Block], record_hash: str | None) -> Story:
    yield from heading(say("Signatures"))
    rows = (
        (
            say.term("meaning", each["meaning"]),
            f"{each['full_name']} ({each['user']})" if each["full_name"] else each["user"],
            say.time(each["signed_at"]),
            say("this record")
            if each["record_hash"] == record_hash
            else judged(say("another record: {hash}", hash=each["record_hash"]), False),
            _remark(say, each),
        )
        for each in signatures
    )
    headers = say.columns("Meaning|Name|Time|Bound to|Remark")
    yield from table(headers, (11, 23, 19, 17, 30), rows, say("Nobody has signed."))
    if signatures:
        yield note(say("Each was given with the user's password, and is bound to the record's hash."))


def irregularity(say: Words, signature: Block) -> str:
    faults = ", ".join(say.term("irregular", each) for each in signature["irregular"])
    return faults and say("Irregular: {faults}.", faults=faults)


def _remark(say: Words, signature: Block) -> Cell:
    words = "\n".join(filter(None, (irregularity(say, signature), signature["comment"])))
    return judged(words, False if signature["irregular"] else None)
