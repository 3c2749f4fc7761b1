"""The formats that keep no state between messages, by name. Sparkplug B has a package of its own."""

from typing import Any

from monitor.feeds.formats.bare import ESPHOME, HOME_ASSISTANT, SHELLY_GEN1
from monitor.feeds.formats.base import Format, Record
from monitor.feeds.formats.kepware import Kepware
from monitor.feeds.formats.lorawan import CHIRPSTACK, THINGS_STACK
from monitor.feeds.formats.opcua import OpcUa
from monitor.feeds.formats.plain import Plain
from monitor.feeds.formats.rtl_433 import Rtl433
from monitor.feeds.formats.senml import SenMl
from monitor.feeds.formats.shelly_gen2 import ShellyGen2
from monitor.feeds.formats.tasmota import Tasmota
from monitor.feeds.formats.telegraf import Telegraf
from monitor.feeds.formats.zigbee2mqtt import Zigbee2Mqtt

# Discovery takes the first that recognises a message, so the most particular come first.
FORMATS: dict[str | None, Format] = {
    "opcua": OpcUa(),
    "kepware": Kepware(),
    "things_stack": THINGS_STACK,
    "chirpstack": CHIRPSTACK,
    "shelly_gen2": ShellyGen2(),
    "telegraf": Telegraf(),
    "senml": SenMl(),
    "tasmota": Tasmota(),
    "rtl_433": Rtl433(),
    "zigbee2mqtt": Zigbee2Mqtt(),
    "shelly_gen1": SHELLY_GEN1,
    "home_assistant": HOME_ASSISTANT,
    "esphome": ESPHOME,
    None: Plain(),
}


def recognise(topic: str, document: Any) -> list[Record]:
    """The settings of a sensor for each value in a message, as far as they can be guessed."""
    for name, form in FORMATS.items():
        if found := list(form.recognise(topic, document)):
            return [{"format": name, **settings} for settings in found]
    return []
