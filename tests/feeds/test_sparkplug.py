import subprocess
import sys
from typing import Any

import pytest

from monitor.base.samples import CACHED, HISTORICAL, LIVE, OFFLINE, STANDING, Decoded, Sample
from monitor.feeds.sparkplug import host
from tests.feeds.bench import NOON, Bench, values
from tests.feeds.protobuf import encode

MS = NOON // 1000
INT16, FLOAT, DOUBLE = 2, 9, 10
T1 = {"name": "T1", "alias": 1, "datatype": DOUBLE, "double_value": 4.0}


class Edge(Bench):
    """Node `n` of group `g`, whose device `d` has the sensor T1."""

    def __init__(self, limits: dict[str, int] | None = None, **settings: Any) -> None:
        sensor = {"format": "sparkplug", "topic": "spBv1.0/g/DDATA/n/d", "path": "T1", "hold_every": "10s"}
        super().__init__(sensor | settings, **limits or {})
        self.seq = -1

    def publish(self, kind: str, *metrics: dict[str, Any], device: str = "d", retained: bool = False) -> Decoded:
        self.seq = 0 if kind == "NBIRTH" else (self.seq + (kind != "NDEATH")) % 256
        topic = f"spBv1.0/g/{kind}/n" + (f"/{device}" if kind[0] == "D" else "")
        payload = encode(list(metrics), None if kind == "NDEATH" else self.seq, self.now.wall // 1000)
        return self.send(payload, topic, retained)

    def born(self, *metrics: dict[str, Any], session: int = 7) -> Decoded:
        self.publish("NBIRTH", bd_seq(session))
        return self.publish("DBIRTH", *metrics or [T1])

    def data(self, value: float, **fields: Any) -> Decoded:
        return self.publish("DDATA", {"alias": 1, "double_value": value, **fields})

    def asked(self) -> int:
        return len(self.decoder.requests())


def bd_seq(session: int) -> dict[str, Any]:
    return {"name": "bdSeq", "datatype": 4, "long_value": session}


@pytest.mark.parametrize(
    ("datatype", "sent", "expected"),
    [
        (1, {"int_value": 169}, -87),
        (INT16, {"int_value": 4294967209}, -87),
        (INT16, {"int_value": 65449}, -87),
        (3, {"int_value": 4294967209}, -87),
        (4, {"long_value": 2**64 - 87}, -87),
        (5, {"int_value": 169}, 169),
        (7, {"int_value": 4294967209}, "out of range"),
        (FLOAT, {"float_value": 42.1}, 42.1),
        (FLOAT, {"float_value": float("nan")}, "no value"),
        (12, {"string_value": "4,5"}, 4.5),
        (11, {"boolean_value": True}, "not a number"),
        (DOUBLE, {"is_null": True}, "no value"),
        (DOUBLE, {"double_value": 4.0, "properties": {"Quality": 192}}, 4),
        (DOUBLE, {"double_value": 4.0, "properties": {"Quality": 500}}, "bad quality"),
        (DOUBLE, {"properties": {"Quality": 0}}, "bad quality"),
    ],
)
def test_data_takes_its_name_and_type_from_the_birth(datatype: int, sent: dict[str, Any], expected: Any) -> None:
    edge = Edge()
    edge.born({"name": "T1", "alias": 0, "datatype": datatype, "is_null": True})
    assert values(edge.publish("DDATA", {"alias": 0, **sent})) == [expected]


def test_a_metric_of_the_node_itself_in_a_template_and_in_fahrenheit() -> None:
    edge = Edge(topic="spBv1.0/g/NDATA/n", path="Oven/Air")
    air = {"name": "Air", "datatype": DOUBLE, "double_value": 212.0, "properties": {"engUnit": "°F"}}
    assert values(edge.publish("NBIRTH", {"name": "Oven", "alias": 5, "members": [air]})) == [100]
    assert values(edge.publish("NDATA", {"alias": 5, "members": [{"name": "Air", "double_value": 32.0}]})) == [0]


def test_a_birth_counts_at_its_own_time_and_data_at_the_metrics() -> None:
    edge = Edge()
    assert edge.born(T1 | {"timestamp": MS - 9_000_000}).samples == [Sample(0, NOON, 4, 4)]
    assert edge.data(5.0, timestamp=MS + 1).samples == [Sample(0, NOON + 1000, 5, 5)]


def test_a_steady_value_stands_from_its_last_sample() -> None:
    edge = Edge()
    edge.born()
    assert edge.wait(9) == []
    assert edge.wait(21) == [Sample(0, None, 4, 4, None, STANDING)] * 3
    edge.wait(5)
    edge.data(5.0)
    assert (edge.wait(9), [each.value for each in edge.wait(1)]) == ([], [5])
    assert edge.asked() == 0


def test_history_neither_stands_nor_replaces_what_does() -> None:
    edge = Edge()
    edge.born()
    (sample,) = edge.data(9.0, is_historical=True, timestamp=MS - 60_000).samples
    assert (sample.standing, sample.time) == (HISTORICAL, NOON - 60_000_000)
    assert [each.value for each in edge.wait(10)] == [4]


def test_a_fault_stands_in_place_of_the_value_before_it() -> None:
    edge = Edge()
    edge.born()
    edge.publish("DDATA", {"alias": 1, "is_null": True})
    assert [each.fault for each in edge.wait(10)] == ["no value"]


def test_a_metric_that_the_birth_lacks_is_a_fault() -> None:
    assert values(Edge().born(T1 | {"name": "T2"})) == ["missing from the birth"]


@pytest.mark.parametrize("death", ["NDEATH", "DDEATH"])
def test_after_a_death_nothing_is_fresh_until_a_birth(death: str) -> None:
    edge = Edge()
    edge.born()
    assert [each.standing for each in edge.publish(death, bd_seq(7)).samples] == [OFFLINE]
    assert edge.wait(30) == []
    assert [each.standing for each in edge.publish("DDATA", T1).samples] == [HISTORICAL]
    assert edge.asked() == 1
    assert [each.standing for each in edge.born(session=8).samples] == [LIVE]
    assert len(edge.wait(10)) == 1


def test_the_late_will_of_an_old_session_is_ignored() -> None:
    edge = Edge()
    edge.born(session=8)
    assert edge.publish("NDEATH", bd_seq(7)) == Decoded([])
    assert len(edge.wait(10)) == 1


def test_a_new_birth_replaces_the_aliases_and_ends_devices_that_it_does_not_repeat() -> None:
    edge = Edge()
    edge.born()
    edge.born(T1 | {"alias": 2}, T1 | {"name": "T2"})
    assert edge.data(99.0) == Decoded([])
    edge.publish("NBIRTH", bd_seq(7))
    assert edge.wait(30) == []


def test_the_sequence_wraps_and_counts_other_devices() -> None:
    edge = Edge()
    edge.born()
    for _ in range(200):
        assert edge.publish("DDATA", T1, device="other") == Decoded([])
        edge.data(4.0)
    assert edge.asked() == 0


def test_after_a_gap_data_is_read_but_nothing_stands_until_the_rebirth() -> None:
    edge = Edge()
    edge.born()
    edge.seq += 1
    assert values(edge.data(5.0)) == [5]
    assert edge.asked() == 1
    assert edge.wait(20) == []
    edge.born()
    assert len(edge.wait(10)) == 1


def test_the_rebirth_request_on_the_wire() -> None:
    edge = Edge()
    edge.decoder.connected(edge.now)
    metric = {"name": "Node Control/Rebirth", "timestamp": MS, "datatype": 11, "boolean_value": True}
    ((topic, payload),) = edge.decoder.requests()
    assert (topic, payload) == ("spBv1.0/g/NCMD/n", encode([metric], timestamp=MS))
    assert edge.decoder.topics() == ["spBv1.0/g/+/n/#"]
    assert edge.send(payload, topic) == Decoded([])


def test_a_quiet_node_is_asked_ever_less_often_until_it_answers() -> None:
    edge = Edge()
    edge.decoder.connected(edge.now)
    seconds = []
    for second in range(1000):
        seconds += [second] * edge.asked()
        edge.wait(1)
    assert seconds == [0, 10, 30, 70, 150, 310, 610, 910]
    edge.born()
    edge.wait(1000)
    assert edge.asked() == 0


def test_a_stream_of_unexplained_data_asks_only_a_few_times() -> None:
    edge = Edge()
    for _ in range(60):
        assert {edge.data(4.0).refusal for _ in range(5)} == {"no_birth"}
        edge.wait(1)
    assert edge.asked() == 6


def test_nothing_stands_while_cut_off_or_catching_up() -> None:
    edge = Edge()
    edge.born()
    edge.decoder.catching_up = True
    assert edge.wait(30) == []
    edge.decoder.catching_up = False
    assert len(edge.wait(1)) == 1
    edge.decoder.disconnected()
    assert (edge.wait(30), edge.asked()) == ([], 0)
    edge.decoder.connected(edge.now)
    assert (edge.asked(), edge.wait(30)) == (1, [])


@pytest.mark.parametrize(("missed", "expected"), [(0, [5]), (3, [])])
def test_aliases_outlive_a_reconnect_only_if_nothing_was_missed(missed: int, expected: list[float]) -> None:
    edge = Edge()
    edge.born()
    edge.decoder.disconnected()
    edge.decoder.connected(edge.now)
    edge.seq += missed
    assert values(edge.data(5.0)) == expected


def test_data_before_its_birth_is_read_once_our_request_is_answered() -> None:
    edge = Edge()
    assert edge.publish("DDATA", {"alias": 1, "int_value": 4294967209}).refusal == "no_birth"
    edge.wait(1)
    samples = edge.born({"name": "T1", "alias": 1, "datatype": INT16, "int_value": 4}).samples
    assert samples == [Sample(0, NOON, -87, -87, None, CACHED), Sample(0, NOON + 1_000_000, 4, 4)]


def test_early_data_is_not_read_with_the_aliases_of_another_session_or_type() -> None:
    edge = Edge()
    edge.data(99.0)
    edge.publish("NDEATH", bd_seq(6))
    assert values(edge.born()) == [4]
    edge = Edge()
    edge.publish("DDATA", {"alias": 1, "int_value": 99})
    assert values(edge.born()) == [4]


def test_only_the_newest_early_data_is_kept(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(host, "MOST_KEPT", 2)
    edge = Edge()
    for value in (1.0, 2.0, 3.0):
        edge.data(value)
    assert values(edge.born()) == [2, 3, 4]


def test_a_named_float_needs_no_birth_but_a_named_integer_does() -> None:
    edge = Edge()
    assert values(edge.publish("DDATA", {"name": "T1", "double_value": 5.0})) == [5]
    assert edge.publish("DDATA", {"name": "T1", "int_value": 65449})[:2] == ([], "no_birth")
    assert edge.wait(30) == []


def test_a_retained_birth_does_not_show_that_the_node_is_alive() -> None:
    edge = Edge()
    assert [each.standing for each in edge.publish("DBIRTH", T1, retained=True).samples] == [CACHED]
    assert edge.wait(30) == []


@pytest.mark.parametrize(
    ("payload", "refusal"),
    [
        (b"\xff\xff\xff", "unreadable"),
        (encode([{"name": "x" * 200}]), "oversized"),
        (encode([{"members": [{"members": [{"members": []}]}]}]), "too_deep"),
    ],
)
def test_a_refused_message_is_a_fault_and_ends_what_stood(payload: bytes, refusal: str) -> None:
    edge = Edge({"max_payload": 100, "max_depth": 3})
    edge.born()
    decoded = edge.send(payload, "spBv1.0/g/DDATA/n/d")
    assert (values(decoded), decoded.refusal, edge.asked()) == ([refusal], refusal, 1)
    assert edge.wait(30) == []


def test_a_flood_breaks_no_sequence_and_its_last_change_is_not_lost() -> None:
    edge = Edge({"max_rate": 1, "max_burst": 1})
    edge.born()
    assert [edge.data(float(value)).refusal for value in range(10)].count("too_fast") == 8
    assert [(each.value, each.standing) for each in edge.wait(10)] == [(9, LIVE), (9, STANDING)]
    assert edge.asked() == 0


def test_protobuf_is_loaded_only_for_sparkplug() -> None:
    script = "import sys, monitor.feeds.decoder; sys.exit('google.protobuf' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
