"""Devices: their clocks, their troubles, and the bytes that they publish."""

import json
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from tests.simulation.truth import DAY, HOUR, MINUTE, SECOND, Sample, Sensor

ZONE = ZoneInfo("Europe/Paris")
_WINTER = timezone(timedelta(hours=1))
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _moment(said, zone=UTC):
    return (_EPOCH + timedelta(microseconds=said)).astimezone(zone)


def _iso(said):
    return _moment(said).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _json(document):
    return json.dumps(document).encode()


def _tasmota(samples):
    return _json({"Time": samples[0].written, "DS18B20": {"Temperature": samples[0].value}, "TempUnit": "C"})


def _senml(samples):
    return _json([{"n": "temp", "u": "Cel", "t": each.said / SECOND, "v": each.value} for each in samples])


def _telegraf(samples):
    return "\n".join(f"fridge temp={_bare([each]).decode()} {each.said}000" for each in samples).encode()


def _kepware(samples):
    tags = [{"id": "T1", "v": each.value or 0, "q": each.value is not None, "t": each.said // 1000} for each in samples]
    return _json({"values": tags})


def _bare(samples):
    return b"nan" if samples[0].value is None else str(samples[0].value).encode()


# Each format's settings, the step of its times, whether it can batch, and its payload.
FORMATS = {
    "bare": ({"format": "esphome"}, None, False, _bare),
    "plain": ({}, 1000, False, lambda s: _json({"value": s[0].value, "time": _iso(s[0].said)})),
    "epoch": ({}, SECOND, False, lambda s: _json({"value": s[0].value, "time": s[0].said // SECOND})),
    "zigbee2mqtt": (
        {"format": "zigbee2mqtt"},
        1000,
        False,
        lambda s: _json({"temperature": s[0].value, "last_seen": _iso(s[0].said)}),
    ),
    "chirpstack": (
        {"format": "chirpstack", "path": "TempC_DS"},
        1000,
        False,
        lambda s: _json({"time": _iso(s[0].said), "object": {"TempC_DS": s[0].value or 327.67 * (s[0].value is None)}}),
    ),
    "tasmota": ({"format": "tasmota", "path": "DS18B20"}, SECOND, False, _tasmota),
    "senml": ({"format": "senml", "path": "temp"}, SECOND, True, _senml),
    "telegraf": ({"format": "telegraf", "path": "temp"}, 1000, True, _telegraf),
    "kepware": ({"format": "kepware", "path": "T1"}, 1000, True, _kepware),
}
CLOCKS = ("right", "right", "slow", "fast", "zone", "drifting", "stopped", "unset", "uptime")


class Device:
    def __init__(self, random, chamber, name, pace, form=None):
        self.random, self.format = random, form or random.choice(["bare", "bare", *FORMATS])
        self.settings, self._step, batches, self.payload = FORMATS[self.format]
        self.topic = f"plant/{chamber}/{name}"
        self.retains, self.qos = random.random() < 0.3, int(random.random() < 0.85)
        batch = random.choice([1, 3]) if batches else 1
        self.sensor = Sensor(chamber, name, pace, batch, self.retains, self.format == "tasmota")
        # A fine resolution makes each value its own, so that the judge can check its time too.
        self._places = random.choice([1, 7, 7])
        self.fixed_winter_time = self.format == "tasmota" and random.random() < 0.5
        self._clock, self._setting, self._usable = lambda time: time, 0, True
        self.faulty = self.loses = 0  # shares of its samples
        self.noise, self.lags = 0.08, 0
        self.offline = self.wild_date = None
        self._buffer, self._last, self.newest_first = [], None, False

    def set_clock(self, kind, now):
        """Returns what it did, in words."""
        random, offset = self.random, 0
        if self._step is None:
            return None
        if kind == "uptime" and self.format != "epoch":
            kind = "unset"
        if kind == "unset" and self.format in ("senml", "telegraf", "kepware"):  # a small number means something else
            kind = "slow"
        size = random.choice([20 * SECOND, 4 * MINUTE, 20 * MINUTE, 7 * HOUR, 40 * DAY]) + random.randrange(9 * SECOND)
        offset = {"slow": -size, "fast": size, "zone": random.choice([-2, -1, 1, 2]) * HOUR}.get(kind, 0)
        rate, stopped_at, uptime = random.uniform(-5e-4, 5e-4), self._clock(now), random.randrange(60 * DAY)
        self._clock = {
            "drifting": lambda time: time + round(rate * (time - now)),
            "stopped": lambda time: stopped_at,
            "unset": lambda time: time - now + 2 * HOUR,
            "uptime": lambda time: (time - now + uptime) * 1000,
        }.get(kind, lambda time: time + offset)
        self._setting, self._usable = self._setting + 1, kind != "stopped"
        return f"clock {kind} {offset // SECOND or ''}"

    def measure(self, now, temperature):
        """Returns the messages that it sends now, each a list of samples."""
        random, said, setting = self.random, None, self._setting
        value = (
            None if random.random() < self.faulty else round(temperature + random.gauss(0, self.noise), self._places)
        )
        if self._step:
            said = self._clock(now)
            if self.wild_date is not None:
                said, setting, self.wild_date = said + self.wild_date, -now, None
            said = max(HOUR, said) // self._step * self._step
        sample = Sample(now, value, said, setting, self._usable and said is not None)
        if self.sensor.local_time:
            self._write_local_time(sample)
        if self.offline == "dead" or (self.loses and random.random() < self.loses):
            return []
        self.sensor.samples.append(sample)
        self._buffer.append(sample)
        size = self.sensor.batch
        if self.offline or len(self._buffer) < size:
            return []
        buffered, self._buffer = self._buffer, []
        messages = [buffered[max(0, end - size) : end] for end in range(len(buffered), 0, -size)]
        self._last = messages[0]
        return messages if self.newest_first else messages[::-1]

    def _write_local_time(self, sample):
        local = _moment(sample.said, _WINTER if self.fixed_winter_time else ZONE).replace(tzinfo=None)
        sample.written = local.isoformat()
        # To a reader, a local time may step whenever summer time changes.
        sample.setting = (sample.setting, *(_moment(sample.said + n * HOUR, ZONE).dst() for n in (-1, 0, 1)))
        readings = (round(local.replace(tzinfo=ZONE, fold=fold).timestamp()) * SECOND for fold in (0, 1))
        sample.said = min(readings, key=lambda each: abs(each - sample.taken))

    def go_offline(self, how):
        """Only a device with a clock keeps its readings for later."""
        self.offline = how if self._step and self._usable else "dead"
        self.newest_first = how == "newest first"

    def repeat(self):
        """As a bridge sends its cache again."""
        if self._last and self._step and self._last[-1].usable:
            for sample in self._last:
                sample.sent_again = True
            return [self._last]
        return []
