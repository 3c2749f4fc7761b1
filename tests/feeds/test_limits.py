from itertools import product
from typing import Any

import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from monitor.base.topics import FilterTree, without_overlap
from monitor.feeds import routes
from monitor.feeds.records import Reader
from tests.feeds.bench import Bench, values

FILTERS = st.builds(
    lambda first, rest, last: "/".join([first, *rest, *last]),
    st.sampled_from(["a", "b", "+", "$s"]),
    st.lists(st.sampled_from("ab+"), max_size=2),
    st.sampled_from(["", "#"]),
) | st.just("#")
TOPICS = [
    "/".join([first, *rest]) for first in ("a", "b", "c", "$s") for n in range(4) for rest in product("abc", repeat=n)
]
DOCUMENTS = st.recursive(
    st.text('[]{}"\\a', max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text('["\\', max_size=3), inner, max_size=3),
)


def depth(document: Any) -> int:
    if isinstance(document, str):
        return 0
    return 1 + max(map(depth, document.values() if isinstance(document, dict) else document), default=0)


@given(st.lists(FILTERS, max_size=6))
def test_subscriptions_cover_each_wanted_topic_exactly_once(wanted: list[str]) -> None:
    subscribed = without_overlap(wanted)
    for topic in TOPICS:
        copies = sum(topic_matches_sub(each, topic) for each in subscribed)
        assert copies in ((1,) if any(topic_matches_sub(each, topic) for each in wanted) else (0, 1))


@given(st.sets(FILTERS, max_size=6))
def test_filters_match_as_in_the_mqtt_client(filters: set[str]) -> None:
    tree: FilterTree[str] = FilterTree()
    for each in filters:
        tree.at(each).append(each)
    for topic in TOPICS:
        assert sorted(tree.overlapping(topic)) == sorted(f for f in filters if topic_matches_sub(f, topic))


def test_the_default_root_is_taken_whole_so_that_a_mistyped_topic_shows() -> None:
    bench = Bench({"topic": "chambers/a/t1"}, {"topic": "x/+/t", "availability_topic": "x/1/lwt"}, {"topic": "x/1/t"})
    assert bench.decoder.topics() == ["chambers/#", "x/+/t", "x/1/lwt"]
    assert bench.send("4", "chambers/a/tl")[:2] == ([], "unclaimed")
    assert sorted(sample.sensor for sample in bench.send("4", "x/1/t").samples) == [1, 2]


def test_an_oversized_payload_is_a_fault_of_its_sensor() -> None:
    bench = Bench({}, max_payload=5)
    assert values(bench.send("4.000")) == [4]
    decoded = bench.send("4.0000")
    assert (values(decoded), decoded.refusal) == (["oversized"], "oversized")


@given(DOCUMENTS, st.integers(1, 4))
def test_depth_is_exact_and_ignores_brackets_in_strings(document: Any, limit: int) -> None:
    refusal = Bench({}, max_depth=limit).send(orjson.dumps(document)).refusal
    assert (refusal == "too_deep") == (depth(document) > limit)


@pytest.mark.parametrize("name", [None, "telegraf"])
@pytest.mark.parametrize("unit", [b"[", b'{"a":', b'"\\', b"9", b"a,b=c", b"a ", b"[nan"])
def test_a_full_payload_of_one_repeated_piece_is_refused(unit: bytes, name: str | None) -> None:
    assert Bench({"format": name, "path": "v"}).send(unit * (260_000 // len(unit))).refusal is not None


def test_a_flood_is_cut_to_the_rate_and_spares_other_topics() -> None:
    bench = Bench({}, {"topic": "other"}, max_rate=10, max_burst=50)
    assert [bench.send("4").refusal for _ in range(60)] == [None] * 50 + ["too_fast"] * 10
    assert bench.one("5", "other").value == 5
    bench.wait(1)
    assert [value for _ in range(60) for value in values(bench.send("9"))] == [9] * 10


def test_a_backlog_is_not_a_flood() -> None:
    bench = Bench({}, max_rate=1, max_burst=1)
    bench.decoder.catching_up = True
    assert {bench.send("4").refusal for _ in range(100)} == {None}
    bench.decoder.catching_up = False
    assert [bench.send("4").refusal for _ in range(2)] == [None, "too_fast"]


def test_a_flooding_device_does_not_crowd_out_another_on_its_topic() -> None:
    bench = Bench({"select": {"id": 1}}, {"select": {"id": 2}}, max_rate=1, max_burst=1)
    assert [bench.send({"id": 1, "value": 4}).refusal for _ in range(50)].count("too_fast") == 48
    assert bench.one({"id": 2, "value": 9}).value == 9


def test_endless_topics_under_a_wildcard_take_bounded_memory(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(routes, "MOST_WILDCARD_TOPICS", 10)
    bench = Bench({"topic": "a/+"})
    for number in range(100):
        assert bench.one("4", f"a/{number}").value == 4
        bench.send("4", f"b/{number}")
    assert len(bench.decoder._known) <= 10


def test_a_defect_is_a_refusal_that_the_other_tests_would_notice(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(Reader, "read", lambda *_: 1 / 0)
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        Bench({"path": "v"}).send({"v": 4})
