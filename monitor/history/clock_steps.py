"""Tells apart the readings of a time that the server's clock passed twice, because it was put back."""

import numpy as np

from monitor.metrology.series import Times
from monitor.store.reader import Reader
from rules.instants import SECOND, Duration, from_iso

STEPPED = "clock.stepped"
_FEWEST_READINGS = 3
_PACES_FOR_A_BREAK = 3


def longest_gap_in(upload: Times) -> Duration:
    """Readings further apart than this are not of one stretch of history. A few stray ones are of none."""
    return _PACES_FOR_A_BREAK * int(np.median(np.diff(upload))) if len(upload) >= _FEWEST_READINGS else 0


def of_the_first_pass(reader: Reader, on_time: Times, away: Times, longest_gap: Duration) -> Times:
    """Those of `on_time` that are from before a step back. `away` has the times for which a device sent history.

    The record does not say which pass a reading is of. But a device keeps history while it is away, so what came
    on time in the middle of that history, and in a time that was passed twice, came the other time.
    """
    following = away.searchsorted(on_time)
    inner = (following > 0) & (following < len(away))
    between = on_time[inner][np.diff(away)[following[inner] - 1] <= longest_gap]
    among = np.union1d(between, np.intersect1d(on_time, away))
    passed_twice = np.zeros(len(among), bool)
    for entry in reader.audit({"action": STEPPED}) if len(among) else ():
        back_to = from_iso(entry["time"])
        passed_twice |= (back_to <= among) & (among <= back_to - entry["new"]["seconds"] * SECOND)
    return among[passed_twice]
