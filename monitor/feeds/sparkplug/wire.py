"""Sparkplug B payloads on the wire: the fields that a consumer of plain values needs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from monitor.base.json_paths import ABSENT
from monitor.base.samples import TOO_DEEP, UNREADABLE, Refused
from rules.instants import MILLISECOND, Instant

NAMESPACE = "spBv1.0"
REBIRTH = "Node Control/Rebirth"
BD_SEQ = "bdSeq"
GOOD = 192

INT8, INT16, INT32, INT64, UINT8, UINT16, UINT32, UINT64, FLOAT, DOUBLE, BOOLEAN, STRING = range(1, 13)
_SIGNED_BITS = {INT8: 8, INT16: 16, INT32: 32, INT64: 64}
_INTEGER_FIELDS = ("int_value", "long_value")
_FIELDS_OF_TYPE: dict[int, tuple[str, ...]] = {
    **dict.fromkeys(range(INT8, FLOAT), _INTEGER_FIELDS),
    FLOAT: ("float_value",),
    DOUBLE: ("double_value",),
    BOOLEAN: ("boolean_value",),
}

# Text is declared as bytes, so that one badly encoded name does not spoil a whole birth.
_VALUES = {
    "int_value": "uint32",
    "long_value": "uint64",
    "float_value": "float",
    "double_value": "double",
    "boolean_value": "bool",
    "string_value": "bytes",
}
_SCHEMA: dict[str, dict[int, tuple[str, str]]] = {
    "Payload": {1: ("timestamp", "uint64"), 2: ("metrics", "*Metric"), 3: ("seq", "uint64")},
    "Metric": {
        1: ("name", "bytes"),
        2: ("alias", "uint64"),
        3: ("timestamp", "uint64"),
        4: ("datatype", "uint32"),
        5: ("is_historical", "bool"),
        7: ("is_null", "bool"),
        9: ("properties", "PropertySet"),
        **dict(enumerate(_VALUES.items(), start=10)),
        18: ("template_value", "Template"),
    },
    "Template": {2: ("metrics", "*Metric"), 5: ("is_definition", "bool")},
    "PropertySet": {1: ("keys", "*bytes"), 2: ("values", "*PropertyValue")},
    "PropertyValue": {1: ("type", "uint32"), **dict(enumerate(_VALUES.items(), start=3))},
}


def _payload_class() -> Any:
    described = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug_b.proto", syntax="proto2")
    for message_name, fields in _SCHEMA.items():
        message = file.message_type.add(name=message_name)
        for number, (name, kind) in fields.items():
            label = described.LABEL_REPEATED if kind.startswith("*") else described.LABEL_OPTIONAL
            field = message.field.add(name=name, number=number, label=label)
            kind = kind.lstrip("*")
            if kind in _SCHEMA:
                field.type, field.type_name = described.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(described, f"TYPE_{kind.upper()}")
            if name.endswith("_value"):
                field.oneof_index = 0
        if any(field.HasField("oneof_index") for field in message.field):
            message.oneof_decl.add(name="value")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


_Payload = _payload_class()


class Metric(NamedTuple):
    name: str | None
    alias: int | None
    time: int  # ms; 0 when it has none
    datatype: int  # 0 when it is left to the birth
    historical: bool
    field: str | None  # the one that held the value
    content: Any  # None for a null; ABSENT when only properties were sent
    properties: dict[str, Any]
    members: "list[Metric] | None"  # of a template instance

    @property
    def needs_type(self) -> bool:
        """Integers travel unsigned, so their sign is in their type."""
        return self.field in _INTEGER_FIELDS and not self.datatype

    def fits(self, datatype: int) -> bool:
        return self.field is None or self.field in _FIELDS_OF_TYPE.get(datatype, ("string_value",))

    def value(self, datatype: int) -> Any:
        if self.field == "float_value":
            # 42.1 widens to 42.099998…, which would fall on the wrong side of a limit of 42.1.
            return float(str(np.float32(self.content)))
        if self.field in _INTEGER_FIELDS and (bits := _SIGNED_BITS.get(datatype)):
            half = 1 << bits - 1
            return (self.content + half) % (2 * half) - half
        return self.content


class Message(NamedTuple):
    time: int  # ms; 0 when it has none
    seq: int | None
    metrics: list[Metric]

    @property
    def bd_seq(self) -> Any:
        """The number that ties a node's death to its birth."""
        return next((each.content for each in self.metrics if each.name == BD_SEQ and each.field), None)


def read_message(payload: bytes, max_depth: int) -> Message:
    try:
        message = _Payload.FromString(payload)
    except DecodeError:
        raise Refused(UNREADABLE, "not a Sparkplug B payload") from None
    seq = message.seq if message.HasField("seq") else None
    return Message(message.timestamp, seq, _metrics(message.metrics, max_depth))


def _metrics(metrics: Iterable[Any], depth_left: int) -> list[Metric]:
    if depth_left == 0:
        raise Refused(TOO_DEEP, "templates are nested too deeply; see intake.max_depth")
    return [_metric(each, depth_left) for each in metrics]


def _metric(metric: Any, depth_left: int) -> Metric:
    field = None if metric.is_null else metric.WhichOneof("value")
    members = None
    if field == "template_value":
        template, field = metric.template_value, None
        members = [] if template.is_definition else _metrics(template.metrics, depth_left - 1)
    properties = {}
    if metric.HasField("properties"):
        pairs = zip(metric.properties.keys, metric.properties.values, strict=False)
        properties = {_text(key): _content(each, each.WhichOneof("value")) for key, each in pairs}
    return Metric(
        _text(metric.name) or None,
        metric.alias if metric.HasField("alias") else None,
        metric.timestamp,
        metric.datatype,
        metric.is_historical,
        field,
        None if metric.is_null else _content(metric, field),
        properties,
        members,
    )


def _content(holder: Any, field: str | None) -> Any:
    if field is None:
        return ABSENT
    return _text(holder.string_value) if field == "string_value" else getattr(holder, field)


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


def write_message(time: Instant, seq: int | None, metrics: Iterable[tuple[str, bool | int | float]]) -> bytes:
    message = _Payload(timestamp=time // MILLISECOND, seq=seq)
    kinds = {bool: (BOOLEAN, "boolean_value"), int: (INT64, "long_value"), float: (DOUBLE, "double_value")}
    for name, value in metrics:
        datatype, field = kinds[type(value)]
        message.metrics.add(name=name.encode(), timestamp=message.timestamp, datatype=datatype, **{field: value})
    return bytes(message.SerializeToString())


def rebirth_request(group: str, node: str, time: Instant) -> tuple[str, bytes]:
    return f"{NAMESPACE}/{group}/NCMD/{node}", write_message(time, None, [(REBIRTH, True)])


class Address(NamedTuple):
    group: str
    kind: str  # NBIRTH, DDATA and so on
    node: str
    device: str | None

    @classmethod
    def of(cls, topic: str) -> "Address | None":
        levels = topic.split("/")
        if levels[0] != NAMESPACE or len(levels) not in (4, 5):
            return None
        return cls(levels[1], levels[2], levels[3], levels[4] if len(levels) == 5 else None)

    def topic(self, event: str) -> str:
        """The topic of this node's or device's BIRTH, DATA or DEATH."""
        if self.device is None:
            return f"{NAMESPACE}/{self.group}/N{event}/{self.node}"
        return f"{NAMESPACE}/{self.group}/D{event}/{self.node}/{self.device}"
