"""Reads the times that devices send: ISO 8601, a sensor's own pattern, or an epoch in seconds or a part of one."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from monitor.base.json_paths import ABSENT
from monitor.config.source import Source
from rules.device_clock import UNREADABLE, Count
from rules.instants import DAY, Instant

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_END = 10**17  # the year 5138, at which each unit's numbers start to be read as the next unit's
_NUMERAL = re.compile(r"\d{1,20}(\.\d{1,20})?")
_YEAR_FIRST = re.compile(r"(\d{4})[/.](\d\d?)[/.](\d\d?)(?!\d)")  # which leaves no doubt about the month
_DATE_LENGTH = len("2026-02-03")


def read_time(value: object, zone: tzinfo, now: Instant | None = None, pattern: str | None = None) -> Instant | None:
    """None when the device gave no time. `now` settles a local time that occurs twice."""
    if pattern and type(value) in (str, int) and (moment := _by_pattern(str(value), pattern)):
        return _from_moment(moment, zone, now)
    if type(value) is str:
        return _from_text(value, zone, now)
    if type(value) is int or type(value) is float:
        return _from_number(value, now)
    return None if value is None or value is ABSENT else UNREADABLE


def zone_of(source: Source, site_zone: tzinfo) -> tzinfo:
    return ZoneInfo(source.timezone) if source.timezone else site_zone


def _by_pattern(text: str, pattern: str) -> datetime | None:
    try:
        return datetime.strptime(text.strip(), pattern)  # noqa: DTZ007 (the sensor's zone is applied next)
    except ValueError:
        return None


def _from_number(number: float, now: Instant | None) -> Instant:
    instant = _from_epoch(number)
    return Count(instant) if now is not None and abs(instant - now) > DAY else instant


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
            return _from_number(float(text) if numeral[1] else int(text), now)
        if slashed := _YEAR_FIRST.match(text):
            text = f"{slashed[1]}-{slashed[2]:0>2}-{slashed[3]:0>2}{text[slashed.end() :]}"
    moment = _from_iso(text)
    return UNREADABLE if moment is None else _from_moment(moment, zone, now)


def _from_moment(moment: datetime, zone: tzinfo, now: Instant | None) -> Instant:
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
