"""The bytes of the journal and of blocks. Both give back every bit that went in."""

import struct
import zlib
from collections.abc import Iterable
from itertools import groupby, starmap

import numpy as np
from numpy.typing import NDArray

from monitor.base.readings import FAULT, READING, Readings

JOURNAL = np.dtype([("series", "<u4"), *READING.descr])
_ENTRY = struct.Struct("<IqddHq")  # the same, and quicker than numpy at taking tuples
# A journal row in which no reading has `said` leaves that column out, as every row of format 1 does.
# The others start with this mark, which is no series.
_SHORT, _MARK = np.dtype(JOURNAL.descr[:-1]), bytes(4)

# Count; then for raw and for value, the decimal places that make them whole numbers.
_HEADER = struct.Struct("<IBB")
_AS_BITS, _AS_RAW = 254, 255
_COLUMN = struct.Struct("<qB")  # the first number, and the bytes that each difference takes
_MOST_COLUMNS = 5
Integers = NDArray[np.int64]


def as_entries(rows: Iterable[tuple[int, int, float, float, int, int]]) -> Readings:
    return np.frombuffer(b"".join(starmap(_ENTRY.pack, rows)), JOURNAL)


def encode_journal(entries: Readings) -> bytes:
    if entries["said"].any():
        return _MARK + entries.tobytes()
    return entries[list(_SHORT.names or ())].astype(_SHORT).tobytes()


def is_whole(row: object) -> bool:
    if not isinstance(row, bytes):
        return False
    return len(row) % JOURNAL.itemsize == len(_MARK) if row.startswith(_MARK) else len(row) % _SHORT.itemsize == 0


def decode_journal(rows: Iterable[bytes]) -> Readings:
    parts = [np.empty(0, JOURNAL)]
    for marked, run in groupby(rows, lambda row: row[: len(_MARK)] == _MARK):
        if marked:
            parts.append(np.frombuffer(b"".join(row[len(_MARK) :] for row in run), JOURNAL))
        else:
            short = np.frombuffer(b"".join(run), _SHORT)
            parts.append(np.zeros(len(short), JOURNAL))
            parts[-1][list(_SHORT.names or ())] = short
    return parts[-1] if len(parts) <= 2 else concatenated(parts)


def concatenated(parts: Iterable[Readings]) -> Readings:
    """Of the journal. As bytes, since numpy copies records field by field."""
    return np.frombuffer(b"".join(part.tobytes() for part in parts), JOURNAL)


def without_series(entries: Readings) -> Readings:
    return entries[list(READING.names or ())].astype(READING)


def merged(parts: list[Readings]) -> Readings:
    """In order of time. Of readings with the same times and raw value, the first is kept."""
    readings = np.frombuffer(b"".join(part.tobytes() for part in parts), READING)
    if (readings["time"][1:] > readings["time"][:-1]).all():
        return readings
    keys = (readings["said"], readings["flags"] & FAULT, readings["raw"], readings["time"])
    order = np.lexsort(keys)
    repeats = np.logical_and.reduce([key[order][1:] == key[order][:-1] for key in keys])
    kept = np.sort(order[np.concatenate(([True], ~repeats))])
    return readings[kept[np.argsort(readings["time"][kept], kind="stable")]]


def encode_block(readings: Readings) -> bytes:
    raw, value = readings["raw"].copy(), readings["value"].copy()
    raw_places, whole_raw = _whole(raw)
    columns = [readings["time"], readings["flags"], whole_raw]
    value_places = _AS_RAW
    if raw.tobytes() != value.tobytes():
        value_places, whole_value = _whole(value)
        columns.append(whole_value - whole_raw if value_places == raw_places else whole_value)
    if readings["said"].any():
        columns.append(readings["said"])
    body = _packed(np.array(columns, np.int64))
    return _HEADER.pack(len(readings), raw_places, value_places) + zlib.compress(body, 1)


def decode_block(data: bytes) -> Readings:
    count, raw_places, value_places = _HEADER.unpack_from(data)
    columns = _unpacked(zlib.decompress(data[_HEADER.size :]), count)
    readings = np.zeros(count, READING)
    readings["time"], readings["flags"] = columns[:2]
    readings["raw"] = readings["value"] = _fractional(columns[2], raw_places)
    if value_places != _AS_RAW:
        whole = columns[3] + columns[2] if value_places == raw_places else columns[3]
        readings["value"] = _fractional(whole, value_places)
    if len(columns) > 3 + (value_places != _AS_RAW):
        readings["said"] = columns[-1]
    return readings


def _whole(numbers: NDArray[np.float64]) -> tuple[int, Integers]:
    """Sensors send few decimals, and as whole numbers their differences take a byte."""
    if np.abs(numbers).max() < 1e8:
        for places in (2, 4, 6, 10):
            whole = np.rint(numbers * 10.0**places).astype(np.int64)
            if _fractional(whole, places).tobytes() == numbers.tobytes():
                return places, whole
    return _AS_BITS, numbers.view(np.int64)


def _fractional(whole: Integers, places: int) -> NDArray[np.float64]:
    return whole.view(np.float64) if places == _AS_BITS else whole / 10.0**places


def _packed(columns: Integers) -> bytes:
    """All the columns at once, since a block is so small that numpy's time goes by its calls."""
    steps = columns[:, 1:] - columns[:, :-1]
    zigzag = ((steps << 1) ^ (steps >> 63)).view("<u8")  # small negatives become small positives
    widths = [(largest.bit_length() + 7) // 8 for largest in zigzag.max(1, initial=0).tolist()]
    # Like bytes side by side, all the lowest first, compress best.
    planes = zigzag.view(np.uint8).reshape(*zigzag.shape, 8).transpose(0, 2, 1)
    rows = zip(columns[:, 0].tolist(), widths, planes, strict=True)
    return b"".join([_COLUMN.pack(first, width) + own[:width].tobytes() for first, width, own in rows])


def _unpacked(body: bytes, count: int) -> Integers:
    spread, firsts, at = np.zeros((_MOST_COLUMNS, count, 8), np.uint8), list[int](), 0
    while at < len(body):
        first, width = _COLUMN.unpack_from(body, at)
        if width:
            spread[len(firsts), 1:, :width] = np.ndarray((width, count - 1), np.uint8, body, at + _COLUMN.size).T
        firsts.append(first)
        at += _COLUMN.size + width * (count - 1)
    zigzag = spread[: len(firsts)].view("<u8")[:, :, 0]
    steps = (zigzag >> 1).view(np.int64) ^ -(zigzag & 1).view(np.int64)
    steps[:, 0] = firsts
    return steps.cumsum(1)
