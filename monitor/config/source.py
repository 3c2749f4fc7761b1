"""Where a sensor's values come from and how its messages are read."""

import re
from datetime import UTC, datetime
from itertools import permutations
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from monitor.base.json_paths import split_path
from monitor.base.topics import check_filter, has_wildcard
from monitor.config.fields import Mistake, Name, Number, Period, Section, Text, Zone, listed

THERMAL = ("temperature", "dew_point", "frost_point", "wet_bulb")
BUILT_IN = (*THERMAL, "humidity", "door", "state")
_KNOWN_OR_OWN = WithJsonSchema({"anyOf": [{"enum": list(BUILT_IN)}, {"type": "string"}]})
Unit = Literal["C", "F", "K"]
FormatName = Literal[
    "chirpstack",
    "esphome",
    "home_assistant",
    "kepware",
    "opcua",
    "rtl_433",
    "senml",
    "shelly_gen1",
    "shelly_gen2",
    "sparkplug",
    "tasmota",
    "telegraf",
    "things_stack",
    "zigbee2mqtt",
]

# Formats with no usual name for a value, and what `path` is in each.
_PATH_NEEDED = {
    "kepware": "the tag's id, such as Ch1.Dev1.Tag1",
    "opcua": "the field's name, such as T1",
    "senml": "the record's name with its base name, such as f1/temp",
    "sparkplug": "the metric's name, such as Probes/T1",
    "tasmota": "the probe and its value, such as DS18B20-1.Temperature",
    "telegraf": "the field's name, such as temp",
}
_PATH_IS_A_NAME = ("kepware", "opcua", "senml", "sparkplug", "telegraf")
# Settings that a format's own rules leave no room for.
_PLACES = ("items_path", "time_path", "unit_path", "quality_path")
_FIXED = {
    "opcua": (*_PLACES, "good_quality"),
    "senml": (*_PLACES, "good_quality"),
    "sparkplug": (*_PLACES, "select", "time_format", "timezone"),
}


def _path(value: str) -> str:
    split_path(value)
    return value


def _scalar(value: Any) -> Any:
    if not isinstance(value, bool | int | float | str):
        raise ValueError("must be one word, number, true or false")
    return value


def _time_format(pattern: str) -> str:
    example = datetime(2026, 11, 23, 17, 48, tzinfo=UTC)
    try:
        whole = datetime.strptime(example.strftime(pattern), pattern).replace(tzinfo=UTC) == example
    except (ValueError, re.error):
        whole = False
    if not whole:
        raise ValueError("must give the date and the time of day, as strptime reads them: '%d.%m.%Y %H:%M:%S'")
    return pattern


def _probe_id(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError("was read as a number, which loses its zeros; put it in quotes")
    return value


def _scale(value: float) -> float:
    if not 1e-12 <= abs(value) <= 1e12:
        raise ValueError("must be a factor that is neither zero nor huge; 0.1 reads 402 as 40.2")
    return value


Topic = Annotated[str, AfterValidator(check_filter)]
JsonPath = Annotated[str, AfterValidator(_path)]
Scalar = Annotated[bool | int | float | str, BeforeValidator(_scalar)]


class Source(Section):
    quantity: Annotated[Name, _KNOWN_OR_OWN] = "temperature"
    """Or `humidity`, `dew_point`, `frost_point`, `wet_bulb`, `door`, `state`, or one of the chamber's own."""
    broker: Name | None = None
    """One of `brokers`; by default `mqtt`."""
    topic: Topic
    """By default `chambers/CHAMBER/SENSOR`. It may hold `+` and `#`."""
    format: FormatName | None = None
    """A [named format](feeds.md#named-formats), which fills in the keys below."""
    path: str | None = None
    """Where the value is, also within JSON in a string: `AM2301.Humidity`, `probes[0].value`, `["a.b"]`."""
    probe_id: Annotated[str | None, BeforeValidator(_probe_id)] = None
    """Of a [Tasmota](feeds.md#tasmota) 1-Wire probe."""
    separator: str | None = Field(None, min_length=1, max_length=5)
    """Cuts `4.5;60` or `t=4.5;h=60` into values, which `path` names: `"[0]"`, or `t`."""
    encoding: Literal["hex", "hex_int16", "int16", "int32"] | None = None
    """`hex` reads `"0078"` as 120, and `int16` reads 65336 as −200."""
    items_path: JsonPath | None = None
    """An array of records, at which the other paths start. A payload that is an array needs none."""
    select: dict[JsonPath, Scalar] | None = None
    """Paths, and what a record must hold at each to be this sensor's. `4711` matches `"4711"`."""
    time_path: JsonPath | None = None
    """Where the time is; by default `time`."""
    time_format: Annotated[Text, AfterValidator(_time_format)] | None = None
    """A `strptime` pattern: `"%d.%m.%Y %H:%M:%S"`."""
    timezone: Zone | None = None
    """Of times that name none; by default the site's. Winter time all year in Paris is `Etc/GMT-1`."""
    time: Literal["arrival", "device"] | None = None
    """`arrival` ignores its clock. `device` believes it, however far behind."""
    unit_path: JsonPath | None = None
    """Where the unit is: `C`, `°F`, `degC`, `Cel`, `kelvin` and the like. Any other is a fault."""
    quality_path: JsonPath | None = None
    good_quality: Annotated[tuple[Scalar, ...], BeforeValidator(listed)] = ()
    """Where the quality is, and what means good. Any other is a fault; none is good. `false` is not `0`."""
    availability_topic: Topic | None = None
    hold_every: Period | None = None
    """See [Availability](feeds.md#availability)."""
    low_battery: Number = Field(20, ge=0, le=80)
    """In per cent; 0 is never."""
    unit: Unit = "C"
    """When the message names none."""
    scale: Annotated[Number, AfterValidator(_scale)] = 1
    """`0.1` reads 402 as 40.2."""
    invert: bool = False
    """For a door whose signal is the other way round. The words `open` and `closed` keep their meaning."""
    invalid: Annotated[tuple[Number, ...], BeforeValidator(listed)] = ()
    """Values, as sent, that mean a broken probe, such as a DS18B20's `[85, -127]`."""
    range: tuple[Number, Number] | None = None
    """`[lowest, highest]` to believe. By default −273 to 1000 °C, −5 to 110 %RH, and for a dew point −120 to 200 °C."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.range and self.range[0] >= self.range[1]:
            raise Mistake("range", message="must be [lowest, highest]; swap or correct the two")
        if self.invert and self.quantity != "door":
            raise Mistake("invert", message="is for doors; to change a sign, write scale: -1")
        if self.availability_topic == self.topic:
            raise Mistake("availability_topic", message="is the topic of the values; give the online one")
        if self.probe_id and self.format != "tasmota":
            raise Mistake("probe_id", message="is for format: tasmota; elsewhere, tell probes apart with select")
        if self.separator and not self.path:
            raise Mistake("separator", message='needs the place of the value; add path: "[0]" for the first')
        return self

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        if self.format:
            self._check_format(self.format)
        if self.format != "sparkplug" and self.topic.startswith("spBv1.0/"):
            raise Mistake("topic", message="is a Sparkplug B topic; add format: sparkplug")
        self._check_quality()
        if self.path is not None or self.select or self.time_path or self.unit_path or self.quality_path:
            self._check_paths()
        return self

    def _check_format(self, name: str) -> None:
        if not self.path and not self.probe_id and name in _PATH_NEEDED:
            raise Mistake("format", message=f"{name} needs a path; add one with {_PATH_NEEDED[name]}")
        for key in _FIXED.get(name, ()):
            if getattr(self, key):
                raise Mistake(key, message=f"does not apply to the {name} format; remove it")
        if self.items_path:
            raise Mistake("items_path", message=f"the {name} format finds its own records; remove one of them")
        if name == "rtl_433" and not self.select:
            raise Mistake("format", message="rtl_433 hears every device in range; add select: {id: 4711}")
        if name == "sparkplug" and not _is_sparkplug_topic(self.topic):
            message = "write it as spBv1.0/GROUP/NDATA/NODE or spBv1.0/GROUP/DDATA/NODE/DEVICE, with no wildcard"
            raise Mistake("topic", message=message)

    def _check_quality(self) -> None:
        own_quality = self.format in ("kepware", "sparkplug")
        if self.quality_path and not self.good_quality and not own_quality:
            raise Mistake("quality_path", message="needs the values that mean good; add good_quality: [192]")
        if self.good_quality and not self.quality_path and not own_quality:
            raise Mistake("good_quality", message="needs the place of the quality; add quality_path")

    def _check_paths(self) -> None:
        places = {key: split_path(path) for key in _PLACES[1:] if (path := getattr(self, key))}
        if self.path is not None and self.format not in _PATH_IS_A_NAME:
            try:
                places["path"] = split_path(self.path)
            except ValueError as error:
                raise Mistake("path", message=str(error)) from None
        for (key, keys), (other, other_keys) in permutations(places.items(), 2):
            if other_keys[: len(keys)] == keys:
                raise Mistake(key, message=f"leads to the same place as {other}; correct one of them")
        if any(split_path(path) == places.get("path") for path in self.select or ()):
            raise Mistake("select", message="tests the value itself; select by a key such as id")


def _is_sparkplug_topic(topic: str) -> bool:
    match topic.split("/"):
        case ["spBv1.0", group, "NDATA" | "+", node]:
            names = [group, node]
        case ["spBv1.0", group, "DDATA" | "+", node, device]:
            names = [group, node, device]
        case _:
            return False
    return all(name and not has_wildcard(name) for name in names)


class Intake(Section):
    """Limits on what a device may send."""

    max_payload: int = Field(262_144, gt=0)
    """In bytes; raise it for a large Sparkplug birth."""
    max_depth: int = Field(16, gt=0, le=200)
    """Levels of JSON, or of Sparkplug templates."""
    max_rate: int = Field(2_000, gt=0)
    max_burst: int = Field(200_000, gt=0)
    """Messages a second on one topic, once the burst is spent."""
