"""OPC UA PubSub in its JSON mapping (OPC 10000-14), with fields as data values, variants or raw data."""

from collections.abc import Iterator, Sequence
from typing import Any

from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record
from monitor.feeds.formats.guess import named_value
from rules.instants import Instant

_HEADERS = ("PublisherId", "WriterGroupName", "DataSetWriterId", "DataSetWriterName")  # for `select`
_GOOD, _UNCERTAIN, _BAD = 0, 1, 2  # the top two bits of a status code


class OpcUa(Format):
    quality_path = ("severity",)
    good_quality = (_GOOD,)

    def place(self, source: Source) -> Place:
        return Place(("value",), select=((("name",), source.path or ""),))

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        """One record for each field. A keep-alive has no payload, and so gives none."""
        records = []
        for network in super().records(document, now):
            # The network message's header is optional, and so is the array around a single message.
            messages = network.get("Messages", network)
            for message in super().records(messages, now):
                headers = {key: part[key] for part in (network, message) for key in _HEADERS if key in part}
                if type(fields := message.get("Payload")) is dict:
                    records += [headers | _field(name, field, message) for name, field in fields.items()]
        return records

    def may_hold_nothing(self, document: Any) -> bool:
        return True

    def payload(self, record: Record) -> bytes:
        message = {key: record[key] for key in _HEADERS if key in record}
        message["Payload"] = {record["name"]: {"Value": record["value"], "SourceTimestamp": record["time"]}}
        return super().payload({"MessageType": "ua-data", "Messages": [message]})

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        for record in self.records(document, None):
            select = {key: record[key] for key in ("DataSetWriterId",) if key in record}
            for found in named_value(record["name"], record["value"]):
                yield found | {"select": select} if select else found


def _field(name: str, field: Any, message: Record) -> Record:
    severity, time, value = _severity(message.get("Status")), message.get("Timestamp"), field
    if type(field) is dict and "Body" not in field:
        # A data value speaks for itself, unless the whole message is bad.
        if severity != _BAD:
            severity = _severity(field.get("StatusCode", field.get("Status")))
        # The source time of a doubtful value is that of the last good one, and would pass for a repeat.
        if severity == _GOOD:
            time = field.get("SourceTimestamp") or field.get("ServerTimestamp") or time
        value = field.get("Value")
    if type(value) is dict:
        value = value.get("Body", value.get("Value"))
    return {"name": name, "value": value, "time": time, "severity": severity}


def _severity(status: Any) -> int:
    if type(status) is dict:
        status = status.get("Code", status.get("Symbol"))
    if status is None:
        return _GOOD
    if type(status) is int:
        return min(status >> 30 & 3, _BAD)
    if type(status) is str and status.startswith(("Good", "Uncertain")):
        return _GOOD if status.startswith("Good") else _UNCERTAIN
    return _BAD
