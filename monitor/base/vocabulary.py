"""What a value is, going by its name and its unit. Only a file's reader and discovery guess; the daemon never does."""

import re
from typing import NamedTuple

from monitor.base.units import OTHER_UNIT, PERCENT, RH, TEMPERATURE_UNITS, plain

OTHER = "other"

# Why a value is not that of a probe in a chamber.
ANOTHER_UNIT = "its unit is that of another quantity"
ANOTHER_QUANTITY = "its name is that of another quantity"
BOOKKEEPING = "it counts, dates or describes the readings"
DERIVED = "it is worked out from other readings"
SETTING = "it is a setting or a display"
HOUSEKEEPING = "it is about the device itself"

# Each pattern is matched against the whole of each word.
_QUANTITIES = {
    "dew_point": r"dew.*|dpt?|td|rosee|taupunkt|rocio|rugiada|dauwpunt|露点.*",
    "temperature": r"(?!attempt|templat|tempo|tempest|temps$).*te?mp.*|therm(?!ostat).*|t|tc|rtd|pt|celsius|fahrenheit"
    r"|kelvin|teplota|lampotila|sıcaklık|homerseklet|темп.*|.*温.*|.*溫.*",
    "humidity": r"r[hf]|hr|relh|(?!human|.*humidifi)(?:rel|air|dht)?hum.*|.*humidity|.*feuchte|.*feuchtigkeit|hygro.*"
    r"|umid.*|.*vochtigheid|vlhkost|wilgotnosc|влаж.*|.*湿.*|.*濕.*",
    OTHER: r"press.*|.*druck|baro.*|vacuum|.*volts?|voltage|amps?|amperage|watts?|energy|acc|accel.*|gyro.*|shock"
    r"|vibration|speed|rpm|flow|co|oxygen|voc|tvoc|pm|aqi|gas|ph|lux|light|illum.*|lumin.*|intensity|uv|solar"
    r"|.*radiation|rain.*|precip.*|snow.*|wind|winddir|windspeed|gust|direction|moisture|vwc|conductivity"
    r"|salinity|turbidity|depth|weight|distance|noise|lat|latitude|lon|longitude|altitude|resistance|frequency"
    r"|motion|occupancy",
}
POWER_SUPPLIES = r"vebus|inverter|(?:solar)?charger|battery|ups"
_RULED_OUT = {
    HOUSEKEEPING: r"v?batt?(?:ery|erie|v)?|batt.*|pile|vcc|vdd|supply|rssi|snr|lqi|linkq.*|uptime|cjc?|junction|hk"
    r"|ptemp|panel|pcb|board|body|housing|chip|cpu|gpu|soc|mcu|esp|.*(?:cpu|device|board|chip)temp.*|heap"
    f"|{POWER_SUPPLIES}",
    SETTING: r"set|setp.*|settemp.*|sp|sv|consigne|soll.*|target|desired|.*limits?|thresholds?|alarm.*|alerts?|offset"
    r"|calibration|correction|hysteresis|tolerance|display|sensitivity|precision",
    DERIVED: r"[dt]?(?:max|min)(?:imum)?(?:temp.*)?|temp(?:max|min)|mx|highest|lowest|peak|median|std|stdev|stddev"
    r"|sd|sigma|variance|delta|diff.*|dev|deviation|spread|gradient|rate|slope|trend|mkt|uncertainty|sum|tot"
    r"|total|frost.*|wet|wetbulb.*|wbgt|wb|humidex|heatindex|windchill|chill|feels.*|apparent|perceived|abs|absolute"
    r"|vpd|enthalpy|forecast",
    BOOKKEEPING: r"status|flags?|quality|errors?|faults?|valid|ok|enabled|units?|id|raw|adc|count|counts",
}
_PAIRS = {
    HOUSEKEEPING: r"device temp",
    SETTING: r"(?:upper|lower) (?:spec|bound)",
    DERIVED: r"heat index|real feel|^(?:hi|high|lo|low) temp\w*$|^temp\w* (?:hi|high|lo|low)$",
}
# These say what a value is only when no other word does: `Sample temp` is a temperature.
_WEAK = {
    BOOKKEEPING: r"no|nr|n|num|number|index|idx|ms|events?|code|serial|sn|seq.*|bd|bdseq|counter|records?|rec|row|line"
    r"|samples?|scan|sweep|elapsed|duration|interval|time.*|ts|date|epoch|unix|year|month|day|hours?|minutes?|seconds?"
    r"|cnt|port|lot|batch|step|cycle|table|result|comments?|notes?|remarks?|mode|version|online|control",
    ANOTHER_QUANTITY: r"current|power|signal|level|output|heater|fan|compressor|relay|valve|switch|load|duty",
}
_PLACES = r"display (?:case|cabinet|fridge|freezer)|raw materials?|frost free|wet lab"  # whose words would mislead
_DOOR = r"door|contact"


def _compiled(table: dict[str, str]) -> dict[str, re.Pattern[str]]:
    return {name: re.compile(pattern) for name, pattern in table.items()}


_quantities, _ruled_out, _pairs, _weak = map(_compiled, (_QUANTITIES, _RULED_OUT, _PAIRS, _WEAK))


class Meaning(NamedTuple):
    quantity: str | None  # a sensor's, or OTHER; None when nothing says
    against: str | None = None  # why it is no probe's reading of that quantity


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def says(pattern: str, name: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def meaning_of(name: str, unit: str | None = None) -> Meaning:
    """The unit counts before the name. Of several quantities in a name the last counts: `temp_sensor_humidity`."""
    said = words(re.sub(r"\([^)]*\d[^)]*\)", "", name))  # brackets with digits hold serial numbers
    said = re.sub(_PLACES, "", " ".join(said)).split()
    named = [quantity for word in said if (quantity := _first(_quantities, [word]))]
    against = _first(_ruled_out, said) or next(
        (why for why, pair in _pairs.items() if pair.search(" ".join(said))), None
    )
    if unit == OTHER_UNIT or (unit == PERCENT and "humidity" not in named):
        return Meaning(OTHER, ANOTHER_UNIT)
    if unit in (RH, PERCENT):
        return Meaning("humidity", against)
    if "dew_point" in named:
        return Meaning("dew_point", against)
    quantity = "temperature" if unit in TEMPERATURE_UNITS else named[-1] if named else None
    if quantity == OTHER:
        return Meaning(OTHER, against or ANOTHER_QUANTITY)
    if quantity:
        return Meaning(quantity, against)
    against = against or _first(_weak, said)
    if any(re.fullmatch(_DOOR, word) for word in said):
        return Meaning("door", None if said == ["door", "status"] else against)
    return Meaning(OTHER if against else None, against)


def _first(patterns: dict[str, re.Pattern[str]], said: list[str]) -> str | None:
    return next((name for name, pattern in patterns.items() if any(map(pattern.fullmatch, said))), None)
