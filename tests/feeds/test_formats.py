"""The traps in what each kind of device sends. The plain cases are the examples in docs/feeds.md."""

from typing import Any

import pytest

from monitor.base.samples import CACHED, HISTORICAL, LIVE, Decoded
from rules.instants import DAY, MINUTE, SECOND
from tests.feeds.bench import NOON, Bench, at, values

EPOCH = NOON // SECOND


@pytest.mark.parametrize("name", ["esphome", "home_assistant", "shelly_gen1"])
def test_bare_values_are_retained_without_a_time_and_have_words_for_faults(name: str) -> None:
    bench = Bench({"format": name})
    sample = bench.one("4.3", retained=True)
    assert (sample.value, sample.time, sample.standing) == (4.3, None, CACHED)
    assert {bench.one(word).fault for word in ("nan", "None", "unavailable", "unknown")} == {"no value"}


def test_999_is_a_fault_only_from_a_shelly() -> None:
    bench = Bench({"format": "shelly_gen1", "invalid": [85], "unit": "F"}, {"format": "esphome"})
    assert values(bench.send("999")) == ["invalid value", 999]


class TestTasmota:
    def bench(self) -> Bench:
        humidity = {"format": "tasmota", "path": "AM2301", "quantity": "humidity"}
        return Bench({"format": "tasmota", "path": "DS18B20-1.Temperature"}, humidity)

    def test_time_is_local_and_the_unit_spares_humidity(self) -> None:
        message = {"DS18B20-1": {"Temperature": 39.2}, "AM2301": {"Humidity": 50}, "TempUnit": "F"}
        decoded = self.bench().send({"Time": "2026-07-03T12:40:40", **message})
        assert values(decoded) == [4, 50]
        assert decoded.samples[0].time == at("2026-07-03T10:40:40Z")

    def test_1970_is_left_for_the_engine_to_replace(self) -> None:
        sample = self.bench().send({"Time": "1970-01-01T00:02:11", "DS18B20-1": {"Temperature": 4}}).samples[0]
        assert sample.value == 4
        assert sample.time is not None and 0 <= sample.time < DAY

    @pytest.mark.parametrize("word", ["null", "nan", "-nan"])
    def test_one_probe_without_a_value_does_not_cost_the_other(self, word: str) -> None:
        payload = f'{{"Id":"nan \\" nan","DS18B20-1":{{"Temperature":{word}}},"AM2301":{{"Humidity":50}}}}'
        assert values(self.bench().send(payload)) == ["no value", 50]

    def test_a_dead_probe_on_a_live_device_is_a_fault(self) -> None:
        assert values(self.bench().send({"AM2301": {"Humidity": 50}})) == ["missing from the message", 50]


class TestZigbee2Mqtt:
    @pytest.mark.parametrize("last_seen", ["2026-02-02T12:00:00.000Z", "2026-02-02T13:00:00+01:00", 1770033600000])
    def test_last_seen_is_the_time_of_the_reading(self, last_seen: Any) -> None:
        sample = Bench({"format": "zigbee2mqtt"}).one({"temperature": -18.4, "last_seen": last_seen})
        assert (sample.time, sample.standing) == (NOON - DAY, LIVE)

    def test_without_last_seen_a_value_is_taken_as_live(self) -> None:
        assert Bench({"format": "zigbee2mqtt"}).one({"temperature": -18.4}).standing == LIVE

    def test_a_wrapped_value_is_a_fault_that_keeps_what_was_sent(self) -> None:
        sample = Bench({"format": "zigbee2mqtt"}).one({"temperature": 6553.1})
        assert (sample.raw, sample.fault) == (6553.1, "out of range")

    @pytest.mark.parametrize("settings", [{"format": "zigbee2mqtt"}, {"path": "contact"}])
    def test_contact_means_shut(self, settings: dict[str, str]) -> None:
        bench = Bench({"quantity": "door", **settings})
        assert [bench.one({"contact": sent}).value for sent in (True, False)] == [0, 1]


def test_shelly_gen2_sends_only_what_changed() -> None:
    bench = Bench({"format": "shelly_gen2"}, {"format": "shelly_gen2", "path": "params.temperature:1.tF"})
    assert bench.send({"params": {"ts": EPOCH, "wifi": {"rssi": -60}}}) == Decoded([])
    sample = bench.one({"params": {"ts": EPOCH + 0.62, "temperature:0": {"tC": 4.1}}})
    assert (sample.value, sample.time) == (4.1, NOON + 620_000)
    assert bench.one({"params": {"ts": None, "temperature:1": {"tF": 39.2}}}).value == 4
    assert bench.one({"params": {"temperature:0": {"tC": None}}}).fault == "no value"


@pytest.mark.parametrize("configured", [4711, "4711"])
@pytest.mark.parametrize("sent", [4711, "4711"])
def test_rtl_433_ids_match_as_text_or_number(configured: Any, sent: Any) -> None:
    bench = Bench({"format": "rtl_433", "select": {"id": 12}}, {"format": "rtl_433", "select": {"id": configured}})
    sample = bench.one({"time": "2026-02-03 13:00:00", "id": sent, "temperature_F": -4.0})
    assert (sample.sensor, sample.value, sample.time) == (1, -20, NOON)
    assert bench.one({"id": 12, "temperature_C": 3.5}).value == 3.5


def test_chirpstack_nanoseconds_and_a_missing_probe() -> None:
    bench = Bench({"format": "chirpstack", "path": "TempC_DS"})
    sample = bench.one({"time": "2026-02-03T12:00:00.775023242+00:00", "object": {"TempC_DS": "4.20"}})
    assert (sample.value, sample.time) == (4.2, NOON + 775_023)
    assert bench.one({"object": {"TempC_DS": 327.67}}).fault == "invalid value"


def test_things_stack_history_goes_to_the_selected_device_at_its_own_times() -> None:
    select = [{"end_device_ids.device_id": name} for name in "ab"]
    bench = Bench(*({"format": "things_stack", "select": each} for each in select))
    history = [{"timestamp": EPOCH - 60, "temperature": 9.0}, {"timestamp": EPOCH - 30, "humidity": 40}]
    uplink = {"decoded_payload": {"history": history}}
    sample = bench.one({"end_device_ids": {"device_id": "b"}, "received_at": NOON, "uplink_message": uplink})
    assert (sample.sensor, sample.value, sample.time, sample.standing) == (1, 9, NOON - MINUTE, HISTORICAL)


class TestTelegraf:
    def bench(self) -> Bench:
        return Bench({"format": "telegraf", "path": "air temp", "select": {"name": "fridge,1", "tags.a b": "c=d"}})

    def test_a_batch_in_seconds(self) -> None:
        metric = {"name": "fridge,1", "tags": {"a b": "c=d"}, "fields": {"air temp": 4.2}, "timestamp": EPOCH}
        sample = self.bench().one({"metrics": [metric | {"name": "cpu"}, metric]})
        assert (sample.value, sample.time) == (4.2, NOON)

    def test_lines_in_nanoseconds_with_escapes_and_strings(self) -> None:
        series = r"fridge\,1,a\ b=c\=d"
        lines = ["# note", "broken", rf'{series} s="x, air\ temp=9 \"",air\ temp=4.2 {NOON}000']
        decoded = self.bench().send("\r\n".join([*lines, rf"{series} air\ temp=-3i", ""]))
        assert [(sample.value, sample.time) for sample in decoded.samples] == [(4.2, NOON), (-3, None)]

    def test_a_field_left_out_is_neither_a_reading_nor_a_fault(self) -> None:
        assert self.bench().send(r"fridge\,1,a\ b=c\=d other=1")[:2] == ([], "unmatched")

    def test_text_that_is_not_line_protocol(self) -> None:
        assert self.bench().send("hello there").refusal == "unreadable"


class TestSenMl:
    def test_base_fields_carry_on_until_replaced(self) -> None:
        bench = Bench({"format": "senml", "path": "f1/temp"}, {"format": "senml", "path": "f2/temp"})
        pack = [
            {"bn": "f1/", "bt": EPOCH - 60, "bu": "K", "bv": 273.15},
            {"n": "temp", "v": 4.2},
            {"bn": "f2/", "bv": 0, "n": "temp", "t": 60, "u": "Cel", "v": 5},
        ]
        found = [(each.sensor, each.value, each.time) for each in bench.send(pack).samples]
        assert found == [(0, 4.2, NOON - MINUTE), (1, 5, NOON)]

    def test_a_small_time_counts_from_now_unless_the_message_is_retained(self) -> None:
        bench = Bench({"format": "senml", "path": "temp"})
        pack = [{"n": "temp", "v": 4.2}, {"n": "temp", "t": -60, "v": 4.1}]
        assert [each.time for each in bench.send(pack).samples] == [None, NOON - MINUTE]
        assert [each.time for each in bench.send(pack, retained=True).samples] == [None, None]
        assert bench.one([{"n": "temp", "t": 2**28, "v": 4}]).time == 2**28 * SECOND


@pytest.mark.parametrize(
    ("good", "sent", "expected"),
    [
        ([], True, 4.2),
        ([], False, "bad quality"),
        ([0], 0, 4.2),
        ([0], False, "bad quality"),
        ([192], 192, 4.2),
    ],
)
def test_kepware_quality(good: list[int], sent: Any, expected: Any) -> None:
    bench = Bench({"format": "kepware", "path": "Ch1.Dev1.Tag1", "good_quality": good})
    tags = [{"id": f"Ch1.Dev1.Tag{n}", "v": 4.2 * n, "q": sent, "t": EPOCH * 1000 + 342} for n in (2, 1)]
    decoded = bench.send({"values": tags})
    assert (values(decoded), decoded.samples[0].time) == ([expected], NOON + 342_000)


class TestOpcUa:
    def send(self, field: Any, **header: Any) -> Decoded:
        message = {"Timestamp": "2026-02-03T12:00:00Z", "Payload": {"T1": field}, **header}
        return Bench({"format": "opcua", "path": "T1"}).send({"Messages": [message]})

    @pytest.mark.parametrize(
        "field",
        [
            4.2,
            {"Type": 11, "Body": 4.2},
            {"Value": {"Type": 11, "Body": 4.2}},
            {"UaType": 11, "Value": 4.2, "Status": {"Code": 0x00960000}},
            {"Value": 4.2, "StatusCode": {"Symbol": "Good"}},
        ],
    )
    def test_each_encoding_of_a_field(self, field: Any) -> None:
        assert [(each.value, each.time) for each in self.send(field).samples] == [(4.2, NOON)]

    @pytest.mark.parametrize("status", [0x808C0000, {"Code": 0x808C0000}, "BadSensorFailure"])
    def test_a_bad_status_has_no_value(self, status: Any) -> None:
        assert values(self.send({"StatusCode": status})) == ["bad quality"]
        assert values(self.send(4.2, Status=status)) == ["bad quality"]

    def test_an_uncertain_value_is_a_fault_now_and_not_a_repeat_of_the_old_reading(self) -> None:
        field = {"Value": 4.2, "StatusCode": 0x40900000, "SourceTimestamp": "2026-02-01T00:00:00Z"}
        assert [(each.fault, each.time) for each in self.send(field).samples] == [("bad quality", NOON)]

    @pytest.mark.parametrize(
        "message", [{"MessageType": "ua-keepalive"}, {"MessageType": "ua-deltaframe", "Payload": {"T2": 1}}]
    )
    def test_delta_frames_and_keep_alives_are_normal(self, message: Any) -> None:
        assert Bench({"format": "opcua", "path": "T1"}).send({"Messages": [message]}) == Decoded([])

    def test_writers_are_told_apart_with_no_network_header(self) -> None:
        bench = Bench({"format": "opcua", "path": "T1", "select": {"DataSetWriterId": 2}})
        assert values(bench.send([{"DataSetWriterId": n, "Payload": {"T1": n}} for n in (1, 2)])) == [2]
