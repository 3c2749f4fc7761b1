"""Time zones: reading their names, and placing a logger's local times in one."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray

from monitor.base.errors import InputError
from rules.instants import MINUTE, SECOND, to_datetime

Times = NDArray[np.int64]

# Hours east of Greenwich. CST, IST and BST each name several zones, so only the user's zone settles them.
_ABBREVIATIONS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
ABBREVIATION = "|".join([*_ABBREVIATIONS, "CST", "IST", "BST"])
_OFFSET = r"([-+−]) ?(\d{1,2})(?::?([0-5]\d))?(?![\d.])"
_REGION = r"(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific|US)(?:/[\w+-]+){1,2}"
_STEP = 15 * MINUTE  # clocks change on the quarter hour


def parse_zone(text: str) -> tzinfo:
    """A zone as the user gives it: Europe/Paris, UTC or +01:00."""
    zone = _fixed(re.fullmatch(f"(?:UTC|GMT)? ?{_OFFSET}", text.strip().upper())) or _named(text.strip())
    if zone is None:
        raise InputError(f"{text!r} is not a time zone; give a name such as Europe/Paris, or UTC, or +01:00")
    return zone


def zone_in(label: str, usual: tzinfo) -> tzinfo | None:
    """The zone that a column's name states."""
    if (region := re.search(_REGION, label)) and (zone := _named(region[0])):
        return zone
    if zone := _fixed(re.search(rf"(?:UTC|GMT|[(\[]|^) ?{_OFFSET}", label.upper())):
        # Windows names a zone by its offset in winter: (UTC+01:00) Brussels, Copenhagen, Madrid, Paris
        in_winter = zone.utcoffset(None) == timedelta(seconds=min(_seasons(usual).values()))
        return usual if in_winter and re.search(r"\d\) ?[A-Z][a-z]", label) else zone
    if re.search("(?<![a-z])(?:utc|gmt|zulu)(?![a-z])", label.lower()):
        return UTC
    abbreviation = re.search(f"(?<![A-Za-z])(?:{ABBREVIATION})(?![A-Za-z])", label)
    if not abbreviation:
        return None
    # People write CET over a column all year round.
    if abbreviation[0] in _seasons(usual):
        return usual
    return timezone(timedelta(seconds=abbreviation_offset(abbreviation[0], usual)))


def abbreviation_offset(name: str, usual: tzinfo) -> int:
    """Seconds east of Greenwich."""
    if name in (seasons := _seasons(usual)):
        return seasons[name]
    if name not in _ABBREVIATIONS:
        raise InputError(
            f"its times are in {name}, which names several zones; "
            "give --timezone the one that is meant, such as America/Chicago, Asia/Kolkata or Europe/London"
        )
    return _ABBREVIATIONS[name] * 3600


def _seasons(zone: tzinfo) -> dict[str | None, int]:
    moments = (datetime(2025, month, 15, tzinfo=zone) for month in (1, 7))
    return {each.tzname(): int((each.utcoffset() or timedelta()).total_seconds()) for each in moments}


def _fixed(offset: re.Match[str] | None) -> tzinfo | None:
    if not offset or int(offset[2]) > 14:
        return None
    size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
    return timezone(size if offset[1] == "+" else -size)


def _named(name: str) -> tzinfo | None:
    try:
        return UTC if name.upper() in ("UTC", "GMT", "Z") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def to_instants(local: Times, lines: Times, zone: tzinfo, notes: list[str]) -> Times:
    """`local` runs as the logger wrote it, oldest first: that order tells a repeated hour's passes apart."""
    before, after = _offsets(local, zone)
    instants = local - before
    repeated = np.flatnonzero(before > after)
    for hour in np.split(repeated, np.flatnonzero(np.diff(repeated) > 1) + 1) if len(repeated) else []:
        second = _second_pass(local[hour])
        if second is None:
            # A file that starts in that hour and runs on without a gap started in its second pass.
            second = np.full(len(hour), hour[0] == 0 and hour[-1] < len(local) - 1)
            notes.append(
                f"Line {lines[hour[0]]} is in an hour that came twice in {zone}, and the file has it once. "
                f"It was taken as the {'second' if second[0] else 'first'}. If the logger ignores summer "
                "time, give --timezone its offset, such as +01:00."
            )
        instants[hour[second]] = (local - after)[hour[second]]
    skipped = np.flatnonzero(before < after)
    overlap = skipped[skipped < len(local) - 1]
    if np.any((instants[overlap + 1] <= instants[overlap]) & (local[overlap + 1] > local[overlap])):
        offset = int(before[skipped[0]])
        notes.append(
            f"The time on line {lines[skipped[0]]} never came in {zone}, so the logger ignores summer time. "
            f"All its times were read as {timezone(timedelta(microseconds=offset))}; --timezone changes that."
        )
        return local - offset
    return instants


def _offsets(local: Times, zone: tzinfo) -> tuple[Times, Times]:
    """The offset before and after a change of the clocks. Away from one, the two are equal."""
    steps, place = np.unique(local // _STEP, return_inverse=True)
    moments = [to_datetime(step * _STEP) for step in steps.tolist()]

    def offsets(fold: int) -> Times:
        found = (each.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta() for each in moments)
        return np.array([int(each.total_seconds()) * SECOND for each in found], np.int64)[place]

    return offsets(0), offsets(1)


def _second_pass(local: Times) -> NDArray[np.bool_] | None:
    steps = np.diff(local)
    if np.any(steps < 0):
        return np.arange(len(local)) > int(np.argmin(steps))
    if len(local) % 2 == 0 and not np.any(steps[::2]):  # hourly readings, or a file sorted by local time
        return np.tile(np.array([False, True]), len(local) // 2)
    return None
