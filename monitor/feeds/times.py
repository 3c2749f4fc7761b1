"""The times that devices send: ISO 8601, or an epoch in seconds, milli-, micro- or nanoseconds."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

from monitor.base.json_paths import ABSENT
from rules.instants import Instant

UNREADABLE = 0  # the engine takes 1970 for an unset clock: it keeps the value, and flags the time

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_END = 10**17  # the year 5138, at which each unit's numbers start to be read as the next unit's
_NUMERAL = re.compile(r"\d{1,20}(\.\d{1,20})?")
_DATE_LENGTH = len("2026-02-03")


def read_time(value: object, zone: tzinfo, now: Instant | None = None) -> Instant | None:
    """None when the device gave no time. `now` settles a local time that occurs twice."""
    if type(value) is str:
        return _from_text(value, zone, now)
    if type(value) is int or type(value) is float:
        return _from_epoch(value)
    return None if value is None or value is ABSENT else UNREADABLE


def _from_epoch(number: float) -> Instant:
    if not 0 < number < 1e20:
        return UNREADABLE
    if number < 1e11:
        return round(number * 1_000_000)
    if number < 1e14:
        return round(number * 1_000)
    return int(number) if number < 1e17 else int(number) // 1_000


def _from_text(text: str, zone: tzinfo, now: Instant | None) -> Instant:
    if text[4:5] != "-":
        text = text.strip()
        if numeral := _NUMERAL.fullmatch(text):
            return _from_epoch(float(text) if numeral[1] else int(text))
    moment = _from_iso(text)
    if moment is None:
        return UNREADABLE
    instant = _from_local(moment, zone, now) if moment.tzinfo is None else (moment - _EPOCH) // _MICROSECOND
    return instant if 0 < instant < _END else UNREADABLE


def _from_iso(text: str) -> datetime | None:
    # A date alone would file every reading of the day under midnight.
    if len(text) <= _DATE_LENGTH:
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        tidied = text.strip().upper().replace(" UTC", "Z")
        return None if tidied == text else _from_iso(tidied)


def _from_local(moment: datetime, zone: tzinfo, now: Instant | None) -> Instant:
    first = (moment.replace(tzinfo=zone) - _EPOCH) // _MICROSECOND
    if now is None:
        return first
    second = (moment.replace(tzinfo=zone, fold=1) - _EPOCH) // _MICROSECOND
    return second if abs(second - now) < abs(first - now) else first
