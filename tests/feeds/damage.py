"""Seeded damage to payloads, for fuzzing."""

import random
from typing import Any

import orjson

PIECES = [b"nan", b"1e999", b"-", b'"', b"\\", b"[", b"{", b",", b" ", b"\n", b"\xff", b"\\ud800", b"9" * 30]
ODDITIES = [
    None,
    True,
    0,
    -1,
    1e308,
    -1e308,
    2**63,
    5e-324,
    "",
    "nan",
    "²",
    "9999-12-31T23:59:59",
    [],
    {},
    [[]],
]
KEYS = [
    "bn",
    "bt",
    "bv",
    "bu",
    "t",
    "u",
    "v",
    "vb",
    "vs",
    "Body",
    "Value",
    "Status",
    "Code",
    "Messages",
    "Payload",
    "history",
    "metrics",
    "tags",
    "timestamp",
]


def damaged_bytes(payload: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.randint(1, 3)):
        start = chance.randint(0, len(payload))
        piece = chance.choice([b"", chance.randbytes(1), chance.choice(PIECES), payload[start : start + 20]])
        payload = payload[:start] + piece + payload[start + chance.choice([0, 1, 1, 8]) :]
    return payload


def damaged_document(node: Any, chance: random.Random) -> Any:
    """Still JSON, so that the damage gets past the parser and into the format."""
    if chance.random() < 0.1:
        return chance.choice([*ODDITIES, [node], {chance.choice(KEYS): node}])
    if isinstance(node, list):
        return [damaged_document(each, chance) for each in node]
    if isinstance(node, dict):
        extra = {chance.choice(KEYS): chance.choice(ODDITIES)} if chance.random() < 0.3 else {}
        return {key: damaged_document(each, chance) for key, each in node.items() if chance.random() > 0.05} | extra
    return node


def damaged(payload: bytes, chance: random.Random) -> bytes:
    if payload[:1] in b"[{" and chance.random() < 0.6:
        return orjson.dumps(damaged_document(orjson.loads(payload), chance))
    return damaged_bytes(payload, chance)
