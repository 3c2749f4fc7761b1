"""Writes Sparkplug B payloads byte by byte, so that the tests do not depend on the product's own schema."""

import struct
from typing import Any

_METRIC = {
    "name": 1,
    "alias": 2,
    "timestamp": 3,
    "datatype": 4,
    "is_historical": 5,
    "is_null": 7,
    "int_value": 10,
    "long_value": 11,
    "double_value": 13,
    "boolean_value": 14,
    "string_value": 15,
}


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _field(number: int, value: int | float | str | bytes) -> bytes:
    if isinstance(value, int):
        return _varint(number << 3) + _varint(int(value))
    if isinstance(value, float):
        return _varint(number << 3 | 1) + struct.pack("<d", value)
    data = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | 2) + _varint(len(data)) + data


def _property(value: int | str) -> bytes:
    return _field(1, 3) + _field(3, value) if isinstance(value, int) else _field(1, 12) + _field(8, value)


def _metric(fields: dict[str, Any]) -> bytes:
    data = b"".join(_field(_METRIC[key], value) for key, value in fields.items() if key in _METRIC)
    if "float_value" in fields:
        data += _varint(12 << 3 | 5) + struct.pack("<f", fields["float_value"])
    if properties := fields.get("properties"):
        keys = b"".join(_field(1, key) for key in properties)
        data += _field(9, keys + b"".join(_field(2, _property(value)) for value in properties.values()))
    if "members" in fields:
        data += _field(18, b"".join(_field(2, _metric(member)) for member in fields["members"]))
    return data


def encode(metrics: list[dict[str, Any]], seq: int | None = None, timestamp: int | None = None) -> bytes:
    data = b"" if timestamp is None else _field(1, timestamp)
    data += b"".join(_field(2, _metric(metric)) for metric in metrics)
    return data if seq is None else data + _field(3, seq)
