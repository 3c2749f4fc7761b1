"""From the bytes of a message to a JSON document, or to text when the payload is a bare word."""

import re
from itertools import accumulate
from typing import Any

import orjson

from monitor.base.json_paths import unfolded
from monitor.base.samples import OVERSIZED, TOO_DEEP, UNREADABLE, Refused

# A whole string, so that nothing inside it is touched, or a number that JSON has no spelling for.
_NOT_JSON = re.compile(r'("(?:[^"\\]|\\.)*+"?)|[-+]?\b(?:nan|inf|infinity)\b', re.IGNORECASE | re.DOTALL)
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_OPENING = ord("[")
_PADDING = "\ufeff\x00 \t\r\n"


def check_size(payload: bytes, max_payload: int) -> None:
    if len(payload) > max_payload:
        raise Refused(OVERSIZED, f"over {max_payload} bytes; see intake.max_payload")


def parse(payload: bytes, max_depth: int) -> Any:
    if (
        len(payload) > max_depth
        and payload.count(b"{") + payload.count(b"[") > max_depth
        and _deeper_than(max_depth, payload)
    ):
        raise Refused(TOO_DEEP, f"nested over {max_depth} levels; see intake.max_depth")
    try:
        document = orjson.loads(payload)
    except orjson.JSONDecodeError:
        return _parse_leniently(payload)
    if type(document) is str and type(unfolded(document)) is not str:  # JSON that was encoded twice
        return parse(document.encode(), max_depth)
    return document


def _parse_leniently(payload: bytes) -> Any:
    try:
        text = payload.decode().strip(_PADDING)
    except UnicodeDecodeError:
        # Small devices write the ° of a unit in Latin-1.
        text = payload.decode("latin-1").strip(_PADDING)
    if not text.startswith(("{", "[", '"')):
        return text
    try:
        return orjson.loads(_NOT_JSON.sub(lambda found: found[1] or "null", text))
    except orjson.JSONDecodeError as error:
        raise Refused(UNREADABLE, f"not JSON: {error}") from None


def _deeper_than(limit: int, payload: bytes) -> bool:
    unescaped = payload.replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets = b"".join(unescaped.translate(_BRACES_AS_BRACKETS, _NOT_STRUCTURE).split(b'"')[::2])
    # Each pass takes off the innermost level, which settles nearly every payload at the speed of C.
    rest = brackets
    for _ in range(limit):
        rest = rest.replace(b"[]", b"")
        if not rest:
            return False
    return any(depth > limit for depth in accumulate(1 if each == _OPENING else -1 for each in brackets))


def excerpt(payload: bytes, length: int = 60) -> str:
    """The start of a payload, safe to log."""
    return printable(payload[:length].decode(errors="replace")) + ("…" if len(payload) > length else "")


def printable(text: str) -> str:
    """A device's text with no control character left for a terminal or a log to act on."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
