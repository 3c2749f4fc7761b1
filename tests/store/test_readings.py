import tracemalloc
from contextlib import closing
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.base.changes import Changes
from monitor.base.readings import READING
from monitor.exports.backlog import Backlog, Cursor
from monitor.store import packing
from monitor.store.codec import JOURNAL, decode_block, encode_block
from monitor.store.store import Store
from monitor.store.verify import verify
from rules.instants import DAY, NEVER, SECOND
from tests.support.daemon import fridge
from tests.support.timeline import START, Timeline, config_of

NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9999, 9999).map(lambda n: n / 100)
ALL = (-NEVER, NEVER)


TIMES = st.integers(0, 2**60)


@given(
    st.lists(st.tuples(TIMES, NUMBERS, NUMBERS, st.integers(0, 4095), st.just(0) | TIMES), min_size=1), st.booleans()
)
def test_a_block_gives_back_every_bit(rows, corrected):
    readings = np.array(rows, READING)
    if not corrected:
        readings["value"] = readings["raw"]
    assert decode_block(encode_block(readings)).tobytes() == readings.tobytes()


READINGS = st.lists(
    st.tuples(st.integers(1, 2), st.integers(0, 40), st.sampled_from([4.0, 4.5])), min_size=1, max_size=12
)
SIZES = st.sampled_from([100, 400, 2**20])  # in bytes


@settings(max_examples=150)
@given(st.lists(READINGS | st.integers(0, 16) | st.just("copy"), max_size=14), st.integers(1, 9), SIZES, SIZES)
def test_whatever_the_order_and_the_packing_each_reading_is_there_once(actions, limit, a_pass, a_part):
    """A number is a packing that is cut short after that many steps."""
    with Timeline(fridge(sensors=("t1", "t2"))) as plant, pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "BLOCK_SIZE", 8)
        patch.setattr(packing, "_FULL_ENOUGH", 4)
        patch.setattr(packing, "_SERIES_A_STEP", 1)
        patch.setattr(packing, "_BYTES_A_PASS", a_pass)
        patch.setattr("monitor.store.reader._BYTES_A_PART", a_part)
        store, sent, copied, cursor = plant.store, set(), set(), Cursor()

        def copy():
            nonlocal cursor
            with store.reading() as reader:
                lines, moved = Backlog().next_batch(reader, store.head, cursor)
            copied.update(line for line in lines if line.startswith("reading,"))
            cursor, before = moved, cursor
            return cursor != before

        for action in actions:
            if action == "copy":
                copy()
            elif isinstance(action, int):
                list(islice(packing.pack(store, lambda: cursor.journal), action))
            else:
                store.commit(Changes(readings=[(series, time, value, value, 0, 0) for series, time, value in action]))
                sent |= set(action)
        for series in (1, 2):
            found, following = [], (-NEVER, 0)
            while following:
                with store.reading() as reader:
                    page, following = reader.page_of_readings([series], (following[0], NEVER), following[1], limit)
                found += [(series, time, value) for time, _, value, _, _ in page.tolist()]
            assert sorted(found) == sorted(each for each in sent if each[0] == series)
            assert found == sorted(found, key=lambda each: each[1])
        while copy():
            pass
        tags = "reading,chamber=fridge,quantity=temperature,sensor=t"
        assert copied == {f"{tags}{series} value={value},raw={value} {time}000" for series, time, value in sent}
        assert verify(store.path, store.key).problem is None


@pytest.fixture
def store(tmp_path):
    """Forty days of one probe, every ten seconds, by arrival time and with a correction."""
    noise = np.random.default_rng(1)
    times = START + np.arange(40 * 8640) * 10 * SECOND + noise.integers(0, 50_000, 40 * 8640)
    raws = noise.normal(5, 0.3, len(times)).round(2)
    with closing(Store(tmp_path / "test.db", tmp_path / "key")) as opened:
        opened.series_ids(config_of(fridge()).chambers)
        rows = zip(times.tolist(), raws.tolist(), (raws - 0.1).round(10).tolist(), strict=True)
        opened.commit(Changes(readings=[(1, *row, 1, 0) for row in rows]))
        list(packing.pack(opened, lambda: NEVER))
        yield opened


def test_at_rest_a_reading_takes_under_sixteen_bytes(store):
    store.shrink()
    store.close()
    assert store.path.stat().st_size / (40 * 8640) < 16


def test_retention_removes_only_what_is_past_it_on_the_record_and_the_audit_verifies(store):
    with store.reading() as reader:
        (before,) = reader.readings([1], ALL).values()
    cutoff = START + 10 * DAY
    packing.note_stored(store, cutoff + 1)
    list(packing.expire(store, cutoff, NEVER, START))
    assert store.head.audit_id == 0  # their times are old, but they have not been kept for that long
    cutoff += 1
    list(packing.expire(store, cutoff, 0, START))
    assert store.head.audit_id == 0  # InfluxDB does not have them yet
    list(packing.expire(store, cutoff, NEVER, START))
    with store.reading() as reader:
        (after,) = reader.readings([1], ALL).values()
        (entry,) = reader.audit({"action": "readings.expired"})
    assert after.tobytes() == before[-len(after) :].tobytes()
    assert cutoff - DAY < after["time"][0] <= cutoff
    assert entry["old"]["readings"] == len(before) - len(after)
    assert verify(store.path, store.key).problem is None


def test_a_long_journal_is_packed_and_searched_without_holding_it_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "_BYTES_A_PASS", 3 * 2**20)
    with closing(Store(tmp_path / "test.db", tmp_path / "key")) as store:
        for second in range(500):
            store.commit(Changes(readings=[(series, second * SECOND, 5, 5, 0, 0) for series in range(1, 1001)]))
        tracemalloc.start()
        try:
            with store.reading() as reader:
                assert len(reader.readings([7], ALL)[7]) == 500
            searching = tracemalloc.get_traced_memory()[1]
            list(packing.pack(store, lambda: NEVER))
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        whole = 500_000 * JOURNAL.itemsize
        assert searching < whole / 3
        assert peak < whole
        assert (store.head.unpacked_readings, store.head.pruned) == (0, 500)
        with store.reading() as reader:
            assert {len(each) for each in reader.readings(range(1, 1001), ALL).values()} == {500}
