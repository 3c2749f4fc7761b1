"""Moves readings from the journal into compressed blocks, and removes those past their retention.

Both are generators that yield after each short transaction, so that the daemon never waits long for them.
Stopping half way is safe: readers take a reading that is in both places once.
"""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise

import numpy as np

from monitor.base.changes import SYSTEM, Entry
from monitor.base.errors import StoreError
from monitor.base.readings import Readings
from monitor.store.codec import JOURNAL, decode_journal, encode_block, is_whole, merged
from monitor.store.ledger import Ledger, is_sealed
from monitor.store.reader import by_series, unpack
from monitor.store.store import Store, append_entry
from rules.instants import Instant, iso

BLOCK_SIZE = 2048
_FULL_ENOUGH = BLOCK_SIZE // 4  # a sensor's newest block takes more readings until it has this many
_ROWS_A_STEP = 500
_BYTES_A_STEP = 2**20
_SERIES_A_STEP = 32
_BYTES_A_PASS = 20 * 2**20  # of the journal, held in memory; more is read several times, for some sensors each time
_MOST_PASSES = 6


def is_due(store: Store, sensors: int) -> bool:
    """Often enough to keep the journal quick to search, and seldom enough to fill blocks in few rewrites."""
    head = store.head
    many_rows = head.journal_id - head.packed >= max(20_000, 2 * sensors)
    return many_rows or head.unpacked_readings >= max(500_000, 24 * sensors)


def pack(store: Store, copied: Callable[[], int]) -> Iterator[None]:
    """`copied` gives the last journal row that InfluxDB has."""
    before, last = store.head.packed, store.head.journal_id
    ends, size, count = [before], 0, 0
    while ends[-1] < last and size < _MOST_PASSES * _BYTES_A_PASS:
        end, length = _step(store, ends[-1], last)
        ends.append(end)
        size += length
        yield
    through, passes = ends[-1], size // _BYTES_A_PASS + 1
    for number in range(passes):
        data = bytearray()
        for start, end in pairwise(ends):
            entries = _journal_rows(store, start, end)
            data += entries[entries["series"] % passes == number].tobytes()
            yield
        count += len(data) // JOURNAL.itemsize
        yield from _into_blocks(store, _in_parts(np.frombuffer(data, JOURNAL), passes), through)
    with store.housekeeping() as ledger:
        ledger.head.packed = through
        ledger.head.unpacked_readings = max(0, ledger.head.unpacked_readings - count)
    # A copy that is only a little behind keeps its rows. One that is further behind reads the blocks.
    yield from _prune(store, max(before, min(through, copied())))


def _step(store: Store, after: int, last: int) -> tuple[int, int]:
    """The last journal row and the bytes of a step, which is short whether the rows are many or large."""
    query = "SELECT id, length(data) FROM journal WHERE id > ? AND id <= ? ORDER BY id"
    end, size = min(after + _ROWS_A_STEP, last), 0
    with store.reading() as reader:
        for row_id, length in reader.db.execute(query, (after, end)).fetchall():
            if (size := size + length) > _BYTES_A_STEP:
                return row_id, size
    return end, size


def _journal_rows(store: Store, after: int, through: int) -> Readings:
    with store.reading() as reader:
        rows = reader.db.execute("SELECT * FROM journal WHERE id > ? AND id <= ?", (after, through)).fetchall()
    if altered := [row for row in rows if not is_sealed(store.key, "journal", row)]:
        with store.housekeeping() as ledger:
            ledger.check("journal", altered[0])
    return decode_journal(data for _, data, _ in rows if is_whole(data))


def _in_parts(entries: Readings, spacing: int) -> Iterator[Readings]:
    """Whole series, about 100,000 readings at a time, since sorting them all at once would take too long."""
    count = len(entries) // 100_000 + 1
    part_of = entries["series"] // spacing % count
    for part in range(count):
        yield entries[part_of == part]


def _into_blocks(store: Store, parts: Iterator[Readings], through: int) -> Iterator[None]:
    for part in parts:
        waiting = iter(by_series(part).items())
        while step := list(islice(waiting, _SERIES_A_STEP)):
            with store.housekeeping() as ledger:
                for series, readings in step:
                    add_to_blocks(ledger, series, readings, through)
            yield


def add_to_blocks(ledger: Ledger, series: int, readings: Readings, through: int) -> None:
    """Rewrites the blocks that could hold the same readings, and the newest one while it is small."""
    times = np.sort(readings["time"])
    query = "SELECT id, first, last, count FROM blocks WHERE series = ? AND last >= coalesce("
    query += "(SELECT max(last) FROM blocks WHERE series = ? AND last < ?), ?) ORDER BY last"
    near = ledger.db.execute(query, (series, series, int(times[0]), int(times[0]))).fetchall()
    parts = []
    for block_id, first, last, count in near:
        overlaps = times.searchsorted(first) < times.searchsorted(last, "right")
        if (overlaps or (block_id == near[-1][0] and count < _FULL_ENOUGH)) and (
            row := ledger.remove("blocks", block_id)
        ):
            parts.append(_salvaged(block_id, row[-2]))
    whole = merged([*parts, readings])
    for start in range(0, len(whole), BLOCK_SIZE):
        block = whole[start : start + BLOCK_SIZE]
        first, last = int(block["time"][0]), int(block["time"][-1])
        ledger.head.block_id += 1
        ledger.insert("blocks", ledger.head.block_id, series, first, last, len(block), through, encode_block(block))


def _salvaged(block_id: int, data: bytes) -> Readings:
    """The ledger has already noted a damaged block. It must not stop new readings from being packed."""
    try:
        return unpack(block_id, data)
    except StoreError:
        return merged([])


def _prune(store: Store, through: int) -> Iterator[None]:
    while store.head.pruned < through:
        end, _ = _step(store, store.head.pruned, through)
        with store.housekeeping() as ledger:
            start, ledger.head.pruned = ledger.head.pruned, end
            for row_id in range(start + 1, ledger.head.pruned + 1):
                ledger.remove("journal", row_id)
        yield


def note_stored(store: Store, now: Instant) -> None:
    """That all the readings so far were in the store by now, whatever times they carry."""
    with store.writing() as ledger:
        ledger.db.execute("INSERT OR IGNORE INTO stored_by VALUES (?, ?)", (ledger.head.journal_id, now))


def expire(store: Store, cutoff: Instant, copied: int, now: Instant) -> Iterator[None]:
    """Removes the blocks that lie wholly before `cutoff` and were stored before it, once InfluxDB has them."""
    with store.reading() as reader:
        names = reader.series()
        (kept_long_enough,) = reader.db.execute(
            "SELECT max(journal) FROM stored_by WHERE time <= ?", (cutoff,)
        ).fetchone()
    through = min(copied, kept_long_enough or -1)
    query = "SELECT id, first, last, count FROM blocks WHERE series = ? AND last < ? AND through <= ? LIMIT 500"
    for series, (chamber, sensor, _) in names.items():
        while True:
            with store.reading() as reader:
                old = reader.db.execute(query, (series, cutoff, through)).fetchall()
            if not old:
                break
            ids, firsts, lasts, counts = zip(*old, strict=True)
            gone = {
                "sensor": sensor,
                "readings": sum(counts),
                "from": iso(min(firsts)),
                "to": iso(max(lasts)),
            }
            with store.writing() as ledger:
                for block_id in ids:
                    ledger.remove("blocks", block_id)
                reason = f"retention: older than {iso(cutoff)}"
                append_entry(ledger, Entry(now, SYSTEM, "readings.expired", sensor, chamber, gone, None, reason))
            yield
        if series % 200 == 0:
            yield
