"""Reads the times, periods and durations that people and programs give to the API and the commands."""

import re
from datetime import datetime, tzinfo

from monitor.base.errors import InputError
from rules.instants import LONG_AGO, NEVER, Duration, Instant, Span, from_datetime, parse_duration


def parse_moment(text: str, zone: tzinfo, name: str) -> Instant:
    """ISO 8601; `zone` applies when it names none. `name` is the field's, for the message."""
    # In a URL, the + of a zone arrives as a space.
    cleaned = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", text.strip()).replace("z", "Z")
    try:
        moment = datetime.fromisoformat(cleaned)
    except ValueError:
        raise InputError(f"{name}: {text[:40]!r} is not a time; write it as 2026-01-05T09:48:00Z") from None
    if not 1900 <= moment.year <= 9000:
        raise InputError(f"{name}: the year {moment.year} is out of range; use one from 1900 to 9000")
    return from_datetime(moment, zone)


def parse_span(start: str | None, end: str | None, zone: tzinfo) -> Span:
    """Both ends are included, and one that is left out is open."""
    first = parse_moment(start, zone, "from") if start else LONG_AGO
    if end and re.fullmatch(r"\d{4}-\d\d-\d\d", end):  # a day alone means all of it
        end += "T23:59:59.999999"
    last = parse_moment(end, zone, "to") if end else NEVER
    if last < first:
        raise InputError("from is after to; swap them")
    return first, last


def duration_of(text: str | None) -> Duration | None:
    try:
        return None if text is None else parse_duration(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def closed_span(span: Span, length: Duration, now: Instant) -> Span:
    """Ends at `now` at the latest, since the future is no gap in the data. An open start is `length` earlier."""
    start, end = span[0], min(span[1], now)
    if start > end:
        raise InputError("from is in the future; choose a period that has begun")
    return end - length if start == LONG_AGO else start, end
