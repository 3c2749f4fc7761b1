from typing import Any

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from monitor.base.json_paths import join_path, split_path
from monitor.base.samples import CACHED, HISTORICAL, LIVE, OFFLINE, Decoded, Sample
from monitor.config.source import Source
from tests.feeds.bench import NOON, Bench, values


@pytest.mark.parametrize(
    "payload",
    ["4.3", "4,3", " 4.3\r\n", "\ufeff4.3", "4.3\0", '"4.3"', "+4.3", "43e-1", '\ufeff{"value": "4,3"}'],
)
def test_ways_to_write_a_number(payload: str) -> None:
    assert Bench({}).send(payload) == Decoded([Sample(0, None, 4.3, 4.3)])


@pytest.mark.parametrize("payload", ["null", "nan", "-inf", "1e999", "OVRNG", '{"value":null}', '{"value":NaN}'])
def test_a_device_that_has_no_value_gives_a_fault_and_no_refusal(payload: str) -> None:
    assert Bench({}).send(payload) == Decoded([Sample(0, None, None, None, "no value")])


@pytest.mark.parametrize(
    "payload",
    ["", "warm", "true", "1_0", "1.2.3", "٤", '{"value":true}', '{"value":', '{"t":4}', "[]", b"\xff\xfe"],
)
def test_an_unreadable_payload_is_refused_and_is_a_fault(payload: str | bytes) -> None:
    decoded = Bench({}).send(payload)
    assert decoded.refusal == "unreadable"
    assert [(sample.value, bool(sample.fault)) for sample in decoded.samples] == [(None, True)]


@pytest.mark.parametrize(("opened", "shut"), [("open", "Closed"), ("ON", "OFF"), ("true", "false"), ("1", "0")])
def test_doors(opened: str, shut: str) -> None:
    bench = Bench({"quantity": "door"})
    assert (bench.one(opened).value, bench.one(shut).value) == (1, 0)


def test_inverting_a_door_leaves_the_word_open_alone() -> None:
    bench = Bench({"quantity": "door", "invert": True})
    assert [bench.one(payload).value for payload in ("1", "off", "open", "closed")] == [0, 1, 1, 0]


@pytest.mark.parametrize("path", [None, "value"])
def test_a_bad_time_does_not_lose_the_value(path: str | None) -> None:
    assert Bench({"path": path}).one({"value": 4, "time": "teatime"}) == Sample(0, 0, 4, 4)


def test_a_retained_message_is_cached() -> None:
    assert Bench({}).one({"value": 4, "time": NOON}, retained=True) == Sample(0, NOON, 4, 4, None, CACHED)


def test_many_sensors_share_a_message_and_its_time() -> None:
    bench = Bench({"path": "a"}, {"path": "b[1].c"}, {"path": '$["d.e"]'}, {"path": "gone"}, {"path": "f"})
    decoded = bench.send({"time": NOON, "a": 1, "b": [0, {"c": 2}], "d.e": 3, "f": None})
    assert values(decoded) == [1, 2, 3, "no value"]
    assert [(sample.sensor, sample.time) for sample in decoded.samples] == [(i, NOON) for i in (0, 1, 2, 4)]


def test_an_array_is_a_batch_unless_the_path_indexes_it() -> None:
    assert values(Bench({}).send([{"value": 2, "time": NOON}, {"value": 1, "time": NOON - 1}])) == [2, 1]
    assert values(Bench({"path": "[1]"}).send([7, 8])) == [8]


def test_a_path_that_finds_nothing_is_counted() -> None:
    assert Bench({"path": "a"}).send({"b": 1})[:2] == ([], "unmatched")


def test_garbage_on_a_shared_topic_is_not_blamed_on_a_selected_sensor() -> None:
    decoded = Bench({"path": "v", "select": {"id": 1}}, {"path": "v"}).send("{oops")
    assert (decoded.refusal, [sample.sensor for sample in decoded.samples]) == ("unreadable", [1])


@pytest.mark.parametrize(
    ("good", "sent", "expected"),
    [(0, 0, 4), (0, False, "bad quality"), (True, 1, "bad quality"), (192, "192", 4), ("good", "GOOD", 4)],
)
def test_quality(good: Any, sent: Any, expected: Any) -> None:
    assert values(Bench({"quality_path": "q", "good_quality": good}).send({"value": 4, "q": sent})) == [expected]


def test_the_unit_in_the_message_wins_and_an_unknown_one_is_a_fault() -> None:
    bench = Bench({"unit_path": "u", "unit": "K"})
    assert bench.one({"value": 277.15}).value == 4
    assert bench.one('{"value": 39.2, "u": "°F"}'.encode("latin-1")).value == 4
    assert bench.one({"value": 4, "u": "bar"}).fault == "unknown unit"


@pytest.mark.parametrize(("gone", "back"), [("Offline", "Online"), ("false", "true"), ({"state": "offline"}, "1")])
def test_nothing_is_fresh_while_a_device_is_offline(gone: Any, back: Any) -> None:
    bench = Bench({"availability_topic": "lwt"}, {"topic": "other"})
    assert bench.one(gone, "lwt") == Sample(0, None, None, None, None, OFFLINE)
    assert bench.send("4")[:2] == ([], "device_offline")
    assert bench.one({"value": 4, "time": NOON}).standing == HISTORICAL
    assert bench.one("4", "other").standing == LIVE
    assert bench.send(back, "lwt") == Decoded([])
    assert bench.one("4").standing == LIVE


def test_a_return_that_was_missed_while_cut_off_does_not_mute_a_device() -> None:
    bench = Bench({"availability_topic": "lwt"})
    bench.send("offline", "lwt")
    bench.decoder.disconnected()
    bench.decoder.connected(bench.now)
    assert bench.one("4").standing == LIVE


def test_an_availability_topic_under_the_sensors_wildcard_is_not_a_value() -> None:
    bench = Bench({"topic": "dev/#", "availability_topic": "dev/online"})
    assert bench.send("1", "dev/online") == Decoded([])
    assert bench.send("maybe", "dev/online")[:2] == ([], "unreadable")


@pytest.mark.parametrize(
    ("settings", "fix"),
    [
        ({"topic": "a/b+/c"}, "must be a whole level"),
        ({"topic": "a/#/c"}, "must come last"),
        ({"topic": "a\0"}, "printable"),
        ({"topic": "$share/g/a"}, "give the plain topic"),
        ({"topic": "spBv1.0/g/NDATA/n"}, "add format: sparkplug"),
        ({"availability_topic": "t"}, "give the online one"),
        ({"path": "a..b"}, "join keys with dots"),
        ({"path": "a", "time_path": "a.t"}, "same place"),
        ({"path": "a", "select": {"a": 1}}, "select by a key"),
        ({"select": {"id": [1, 2]}}, "one word"),
        ({"format": "kepware"}, "needs a path"),
        ({"format": "rtl_433"}, "add select"),
        ({"format": "senml", "path": "a", "time_path": "t"}, "remove it"),
        ({"format": "sparkplug", "path": "a", "topic": "spBv1.0/g/DDATA/n/+"}, "with no wildcard"),
        ({"quality_path": "q"}, "add good_quality"),
        ({"good_quality": [0]}, "add quality_path"),
        ({"scale": 0}, "neither zero"),
        ({"range": [9, 1]}, "swap"),
        ({"invert": True}, "is for doors"),
    ],
)
def test_a_mistake_is_refused_with_its_fix(settings: dict[str, Any], fix: str) -> None:
    with pytest.raises(ValidationError, match=fix):
        Source(**{"topic": "t", **settings})


@given(st.lists(st.text('a0.[]$ :"', max_size=4), min_size=1, max_size=4).map(tuple))
def test_any_keys_can_be_written_as_a_path(keys: tuple[str, ...]) -> None:
    assert split_path(join_path(keys)) == keys
