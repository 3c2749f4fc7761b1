from hypothesis import given
from hypothesis import strategies as st

from monitor.feeds.receipts import Receipts


@given(st.integers(1, 65_535), st.lists(st.tuples(st.integers(1, 40), st.floats(0, 1), st.floats(0, 1)), max_size=8))
def test_across_any_kills_each_message_is_new_exactly_once(first_id, runs):
    """In each run some messages come, a part of them is committed, and a part of those is acknowledged."""
    saved, stored, waiting, sent, delivered = b"", [], [], 0, set()
    for count, committed, acknowledged in runs:
        receipts = Receipts(saved)
        waiting, sent = [*waiting, *range(sent, sent + count)], sent + count
        kept = waiting[: round(committed * len(waiting))]
        for number in kept:
            if receipts.note((first_id + number - 1) % 65_535 + 1, b"5.0", number in delivered) != "repeat":
                stored.append(number)
        saved, delivered = receipts.saved(), delivered | set(waiting)
        waiting = waiting[round(acknowledged * len(kept)) :]
    assert stored == list(range(len(stored)))
    assert set(range(sent)) <= {*stored, *waiting}


def test_where_a_broker_uses_ids_again_at_once_a_message_sent_again_is_kept_and_doubted():
    receipts = Receipts()
    assert [receipts.note(1, b"5.0", False) for _ in range(3)] == ["new"] * 3
    assert Receipts(receipts.saved()).note(1, b"5.0", True) == "unknown"
