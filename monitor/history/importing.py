"""Adds a logger's readings to a chamber's history."""

import time
from collections.abc import Callable

import numpy as np

from monitor.base.changes import Entry
from monitor.base.errors import InputError
from monitor.base.readings import FAULT, IMPORTED, NO_READINGS, Readings
from monitor.config.chambers import Chamber
from monitor.config.versions import Version
from monitor.history.configurations import USED_BY_IMPORT
from monitor.store.codec import JOURNAL
from monitor.store.reader import Reader
from monitor.store.store import Store, append_entry, append_readings, put
from rules.device_clock import EARLIEST
from rules.instants import MINUTE, Instant, iso

_MOST_AHEAD = 5 * MINUTE
_AT_A_TIME = 5000  # readings in one transaction, so that a running daemon is never kept waiting


def new_readings(store: Store, chamber: Chamber, offered: dict[str, Readings], now: Instant) -> dict[str, Readings]:
    """Those at a time for which the store has no good reading. What was measured live is never replaced."""
    found = {}
    for sensor, readings in offered.items():
        if not len(readings):
            continue
        first, last = int(readings["time"][0]), int(readings["time"][-1])
        if first <= EARLIEST or last > now + _MOST_AHEAD:
            wrong = iso(first if first <= EARLIEST else last)
            raise InputError(f"the file has a reading at {wrong}; check the logger's clock, and --timezone")
        with store.reading() as reader:
            own, ids = chamber.sensor_named(sensor), reader.series_of(chamber.id)
            series = (ids.get((name, own.quantity)) for name in (sensor, *own.formerly))
            stored = np.concatenate([NO_READINGS, *reader.readings(filter(None, series), (first, last)).values()])
        taken = np.isin(readings["time"], stored["time"][stored["flags"] & FAULT == 0])
        repeated = (readings["flags"] & FAULT != 0) & np.isin(readings["time"], stored["time"])
        found[sensor] = readings[~taken & ~repeated]
    return found


def store_imported(
    store: Store,
    chamber: Chamber,
    readings: dict[str, Readings],
    entry: Entry,
    version: Version,
    progress: Callable[[float], None],
) -> None:
    """The audit entry goes first. An import that is cut short can simply be run again.

    Settings that no daemon has run with go on record too, or the readings could not be judged once they change.
    """
    series = store.series_ids([chamber])
    with store.writing() as ledger:
        if Reader(ledger.db).record("configurations", version.id) is None:
            put(ledger, "configurations", version.id, version.record(entry.time))
            append_entry(ledger, Entry(entry.time, entry.actor, USED_BY_IMPORT, version.id, reason="for an import"))
        append_entry(ledger, entry)
    done, total = 0, sum(map(len, readings.values()))
    for sensor, whole in readings.items():
        for start in range(0, len(whole), _AT_A_TIME):
            part = whole[start : start + _AT_A_TIME]
            entries = np.zeros(len(part), JOURNAL)
            for column in ("time", "raw", "value"):
                entries[column] = part[column]
            entries["series"], entries["flags"] = series[chamber.id, sensor], part["flags"] | IMPORTED
            with store.writing() as ledger:
                append_readings(ledger, entries)
            progress((done := done + len(part)) / total)
            time.sleep(0.01)  # SQLite's write lock is not fair: the daemon needs a gap to take it in
