"""Instants and durations, both as whole microseconds, so that sums and comparisons are exact."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

Instant = int  # since 1970-01-01T00:00:00Z
Duration = int
Span = tuple[Instant, Instant]  # both ends included

MILLISECOND = 1_000
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER = 2**62
LONG_AGO = -NEVER
ALL_TIME: Span = (LONG_AGO, NEVER)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_UNITS = {"d": DAY, "h": HOUR, "m": MINUTE, "s": SECOND, "ms": MILLISECOND}
_TERM = r"(\d{1,9}(?:\.\d{1,9})?) ?(ms|s|min|m|h|d) ?"


class Now(NamedTuple):
    """The present on two clocks. Records carry `wall`; timers run on `steady`, which never steps."""

    wall: Instant
    steady: Instant


def from_datetime(moment: datetime, zone: tzinfo = UTC) -> Instant:
    """`zone` applies when `moment` names none."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(instant: Instant, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + instant * _MICROSECOND).astimezone(zone)


def iso(instant: Instant) -> str:
    return to_datetime(instant).isoformat().replace("+00:00", "Z")


def from_iso(text: str) -> Instant:
    """For times that a program wrote."""
    return from_datetime(datetime.fromisoformat(text))


def iso_or_none(instant: Instant | None) -> str | None:
    return None if instant is None else iso(instant)


def local_text(instant: Instant, zone: tzinfo) -> str:
    """An instant as people at the site read it."""
    return to_datetime(instant, zone).strftime("%Y-%m-%d %H:%M:%S %Z")


def parse_duration(text: str) -> Duration:
    cleaned = text.strip().lower()
    if not re.fullmatch(f"(?:{_TERM}){{1,5}}", cleaned):
        raise ValueError(f"{text!r} is not a duration; give a number and a unit: 250ms, 30s, 5m, 24h or 30d")
    terms = re.findall(_TERM, cleaned)
    total = sum(round(float(number) * _UNITS[unit.removesuffix("in")]) for number, unit in terms)
    if total > 36_500 * DAY:
        raise ValueError(f"{text!r} is over 100 years; give a shorter duration")
    return total


def duration_text(duration: Duration) -> str:
    """The inverse of `parse_duration`, to the millisecond: 1h 30m."""
    terms = []
    for unit, size in _UNITS.items():
        count, duration = divmod(duration, size)
        if count:
            terms.append(f"{count}{unit}")
    return " ".join(terms) or "0s"


def roughly(duration: Duration) -> str:
    step = DAY if duration > 10 * DAY else MINUTE if duration > 2 * MINUTE else SECOND
    return duration_text(round(duration / step) * step)
