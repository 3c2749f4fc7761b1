"""Whole weeks, months, quarters and years, on a site's own calendar."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo

from rules.instants import Instant, Span, from_datetime, to_datetime

_MONTHS = {"month": 1, "quarter": 3, "year": 12}


def _first_day(day: date, length: str) -> date:
    if length == "week":
        return day - timedelta(day.weekday())
    return day.replace(month=day.month - (day.month - 1) % _MONTHS[length], day=1)


def periods_before(end: Instant, length: str, zone: tzinfo) -> Iterator[Span]:
    """Those that are over by `end`, the latest first. A week starts on Monday."""
    day = _first_day(to_datetime(end, zone).date(), length)
    while True:
        day, following = _first_day(day - timedelta(1), length), day
        start, after = (from_datetime(datetime.combine(each, time.min), zone) for each in (day, following))
        yield start, after - 1
