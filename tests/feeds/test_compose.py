from typing import Any, get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.base.samples import CACHED, LIVE
from monitor.config.source import FormatName, Intake, Source
from monitor.feeds.decoder import Decoder, compose
from rules.instants import SECOND, Now
from tests.feeds.bench import NOON, PARIS

NEEDED: dict[str | None, dict[str, Any]] = {
    "rtl_433": {"select": {"id": 4711}},
    "sparkplug": {"topic": "spBv1.0/g/DDATA/n/d"},
    **{name: {"path": "Probe.1"} for name in ("kepware", "opcua", "senml", "tasmota", "telegraf")},
}
NEEDED["sparkplug"]["path"] = "Probes/T1"
PLACES = {
    "time_path": st.just("meta.at"),
    "unit_path": st.just("meta.unit"),
    "select": st.sampled_from([{"id": 7}, {"dev.name": "a", "ok": True}, {"meta.unit": "K"}]),
    "path": st.sampled_from(["a", "a.b[2]", "[0]", "contact", "x.tF", "temperature_F"]),
}
OPTIONS: dict[str | None, dict[str, Any]] = {
    None: PLACES | {"items_path": st.just("data.rows")},
    "senml": {"select": st.sampled_from([{"u": "Cel"}, {"u": "K"}])},
    "opcua": {"select": st.just({"DataSetWriterId": 2, "PublisherId": "plc"})},
    "sparkplug": {"topic": st.just("spBv1.0/g/NDATA/n"), "good_quality": st.just([0])},
}


@st.composite
def sources(draw: st.DrawFn, name: str | None) -> Source:
    common = {
        "quantity": st.sampled_from(["temperature", "humidity", "dew_point", "door"]),
        "unit": st.sampled_from("CFK"),
        "scale": st.sampled_from([0.1, 0.0625, -1, 10]),
        "invalid": st.just([85, 40]),
        "availability_topic": st.just("x/lwt"),
    }
    chosen = {"format": name, "topic": draw(st.sampled_from(["t", "x/+/y", "x/#"])), **NEEDED.get(name, {})}
    chosen |= draw(st.fixed_dictionaries({}, optional=common | OPTIONS.get(name, PLACES)))
    if name not in ("senml", "opcua", "sparkplug") and draw(st.booleans()):
        chosen |= {"quality_path": "meta.q", "good_quality": [draw(st.sampled_from([0, True, "Good"]))]}
    return Source(**chosen, invert=chosen.get("quantity") == "door" and draw(st.booleans()))


@pytest.mark.parametrize("name", [None, *get_args(FormatName)])
@settings(max_examples=40)
@given(data=st.data())
def test_what_is_composed_reads_back_call_after_call(name: str | None, data: st.DataObject) -> None:
    source = data.draw(sources(name))
    wanted = st.sampled_from([0, 1]) if source.quantity == "door" else st.floats(-4, 105) | st.just(85.0)
    decoder = Decoder({5: source}, PARIS, Intake())
    for step, value in enumerate(data.draw(st.lists(wanted, min_size=1, max_size=3))):
        time = NOON + step * SECOND // 8
        messages = compose(source, value, time, PARIS)
        decoded = [decoder.decode(topic, payload, Now(time, time)) for topic, payload in messages]
        assert {each.refusal for each in decoded} == {None}
        (sample,) = [sample for each in decoded for sample in each.samples]
        assert (sample.sensor, sample.value) == (5, pytest.approx(value, abs=1e-9))
        assert (sample.time, sample.standing) in ((time, LIVE), (time, CACHED), (None, LIVE))


def test_the_message_is_in_the_devices_own_layout_and_unit() -> None:
    source = Source(format="tasmota", topic="tele/+/SENSOR", path="DS18B20", unit="F")
    payload = b'{"Time":"2026-02-03T13:00:00","TempUnit":"F","DS18B20":{"Temperature":212.0}}'
    assert compose(source, 100, NOON, PARIS) == [("tele/any/SENSOR", payload)]
