"""Finds what a valid configuration still gets wrong, for `check` and for the log."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC
from itertools import chain
from urllib.parse import urlsplit

from paho.mqtt.client import topic_matches_sub

from monitor.base.units import unit_in
from monitor.config.chambers import CONTROLLED, HYGROMETERS, Chamber, Sensor
from monitor.config.controls import Band, GuardedCeiling, Rule, Spread
from monitor.config.fields import is_loopback, split_address
from monitor.config.paging import WEEKDAYS
from monitor.config.site import DEFAULT_BROKER, Config
from monitor.core.alarms.routes import Routes
from monitor.core.engine.thresholds import sensor_limits
from monitor.core.programme_warnings import programme_warnings
from monitor.measurement.corrections import instrument_uncertainty
from monitor.metrology.bands import reading_uncertainty
from monitor.metrology.figures import K
from rules.instants import NEVER, duration_text

_FORMATS_THAT_KNOW = ("rtl_433", "senml", "sparkplug", "tasmota")  # the unit


def warnings_for(config: Config) -> list[str]:
    routes = Routes(config)
    by_warning: defaultdict[str, list[str]] = defaultdict(list)
    for chamber in config.chambers:
        about = _about_chamber(chamber, routes), programme_warnings(chamber, config.site.zone), _about_units(chamber)
        for warning in dict.fromkeys(chain(*about)):
            by_warning[warning].append(chamber.id)
    found = [
        f"{', '.join(ids[:5])}{f' and {len(ids) - 5} more' if len(ids) > 5 else ''}: {warning}"
        for warning, ids in by_warning.items()
    ]
    for name, rota in routes.rotas.items():
        found += [
            f"rota {name}: no one covers {_weekly(start)} to {_weekly(end)}; everyone on it is paged then"
            for start, end in rota.gaps()
        ]
    if not config.sign_off.strict:
        found.append(
            "signatures are accepted in any order and from anyone, and a decision against a verdict needs no reason; "
            "set sign_off: {strict: true}"
        )
    if not config.accounts.password_length:
        found.append("an admin can give a password of one character; set accounts: {password_length: 12}")
    return [*found, *_about_reach(config), *_about_topics(config), *_about_network(config), *_about_influxdb(config)]


def _about_influxdb(config: Config) -> Iterator[str]:
    if config.influxdb and re.search(
        r"/(orgs|signin|api/v2|write)\b", urlsplit(config.influxdb.url.get_secret_value()).path
    ):
        yield "influxdb.url has the path of a page or a route; end it with the port, as in http://host:8086"


def _weekly(minute: int) -> str:
    day, minute = divmod(minute, 24 * 60)
    return f"{WEEKDAYS[day % 7].title()} {minute // 60:02}:{minute % 60:02}"


def _about_units(chamber: Chamber) -> Iterator[str]:
    for sensor in (each for each in chamber.sensors if each.format not in _FORMATS_THAT_KNOW and not each.unit_path):
        if "unit" not in sensor.model_fields_set and unit_in(sensor.path or "") == "F":
            yield f"the path of {sensor.id} names °F, but it is read as °C; give it unit: F, or unit: C"


def _about_chamber(chamber: Chamber, routes: Routes) -> Iterator[str]:
    watched = [sensor for sensor in chamber.sensors if sensor.role == "monitor"]
    levels = {chamber.silent_level, chamber.fault_level} if watched else set()
    for quantity in chamber.limited:
        control = chamber.control(quantity)
        sensors = [
            s for s in watched if s.quantity == quantity or (quantity == "humidity" and s.quantity in HYGROMETERS)
        ]
        bands = control.bands() if control else {}
        if sensors and not bands:
            yield f"no {quantity} limit is set, so no value raises an alarm; add survey or alert"
        if bands and not sensors:
            yield f"has {quantity} limits, but no {quantity} sensor with the role monitor"
        if any(band.guarded for band in bands.values()) and not all(map(instrument_uncertainty, sensors)):
            yield f"a {quantity} limit is guarded, but a sensor declares no uncertainty to guard it with"
        yield from _hidden_limits(sensors, bands.values())
        yield from _never_clears(chamber, quantity, sensors)
        if control and control.drift and len(sensors) < 3:
            yield f"{quantity} drift needs three sensors to compare"
        spreads = control.spreads() if control else []
        yield from _about_spreads(chamber, quantity, spreads)
        rules = (rule for _, rule in (*(control or ()), *spreads) if not isinstance(rule, Spread))
        levels |= {*bands, *(rule.level for rule in rules if isinstance(rule, Rule))}
    if chamber.door and not any(sensor.quantity == "door" for sensor in watched):
        yield "has a door alarm, but no sensor with quantity: door"
    levels |= {each.level for each in (chamber.door, *chamber.signals.values(), *chamber.states.values()) if each}
    for level in sorted(levels, reverse=True):
        if not (steps := routes.route(chamber.id, level).steps):
            yield f"the {level} level pages no one; add a step under paging.{level}"
        elif steps[0].after:
            wait = duration_text(steps[0].after)
            yield f"the first {level} step waits {wait}, so a shorter alarm pages no one; use a delay instead"


def _about_spreads(chamber: Chamber, quantity: str, spreads: list[tuple[str, GuardedCeiling]]) -> Iterator[str]:
    """A band's upper end is never under the uncertainty of a difference, even where all readings are equal."""
    sensors = [each for each in chamber.sensors if each.in_the_air and each.quantity == quantity]
    whole = [instrument_uncertainty(each) or 0 for each in sensors]
    scatters = (reading_uncertainty(each.repeatability, each.resolution) for each in sensors)
    of_reading = max((u if scatter is None else scatter for u, scatter in zip(whole, scatters, strict=True)), default=0)
    least = {"gradient": K * math.hypot(*sorted(whole)[-2:]), "fluctuation": K * math.sqrt(2) * of_reading}
    places = (each for each in chamber.sensors if each.in_the_air and each.quantity in ("temperature", quantity))
    if len(list(places)) < 2 and any(kind == "gradient" for kind, _ in spreads):
        yield f"the gradient of {quantity} needs two probes, so its alarm is never raised"
    for kind, rule in spreads:
        if rule.guarded and least[kind] >= rule.max - rule.hysteresis:
            yield (
                f"the probes' uncertainty alone is {least[kind]:.2g} of the guarded {kind} of {quantity}, so its "
                f"{rule.level} alarm would never clear; raise its max, or declare better probes"
            )


def _never_clears(chamber: Chamber, quantity: str, sensors: list[Sensor]) -> Iterator[str]:
    """An alarm clears only inside its limit by the hysteresis, where the chamber may never go."""
    control = chamber.control(quantity)
    for level, band in control.bands().items() if control else ():
        middle = None if band.min is None or band.max is None else (band.min + band.max) / 2
        usual = control.setpoint if control and control.setpoint is not None else middle
        limits = (
            each for sensor in sensors for each in sensor_limits(chamber, sensor, NEVER, UTC) if each.level == level
        )
        for limit in limits if band.hysteresis or band.guarded else ():
            if usual is not None and (usual - limit.leaves) * limit.side >= 0:
                yield (
                    f"the {level} {limit.kind} alarm of {quantity} clears only at {limit.leaves:g}, so it may never "
                    f"clear in a chamber that holds {usual:g}; lower the hysteresis"
                )


def _about_reach(config: Config) -> Iterator[str]:
    if len(config.contacts) == 1 and not config.pair:  # a pair has only its Alertmanagers, and the heartbeat
        yield "there is only one contact, so nobody can be told when it fails; add another, by another service"
    if config.http.public_url is None and any(not contact.mqtt for contact in config.contacts.values()):
        yield f"links in pages lead to {config.http.base_url}, which a phone may not reach; set http.public_url"
    for name, contact in config.contacts.items():
        if contact.user and len(contact.targets) > 1 and config.answers.by_link:
            yield f"contact {name}: each of its addresses can answer as {contact.user}; give each person a contact"
        if config.pair and (contact.webhook or contact.apprise):
            yield f"contact {name}: both daemons of the pair will page it; page it through Alertmanager instead"
        topics = (sensor.topic for chamber in config.chambers for sensor in chamber.sensors)
        if contact.mqtt and any(topic_matches_sub(topic, contact.mqtt.topic) for topic in topics):
            yield f"contact {name}: its topic is a sensor's, which will read its words as faults; give it its own"
    if config.heartbeat is None:
        yield "there is no heartbeat, so nobody is told if the daemon dies or can page no one; add heartbeat.url"


def _hidden_limits(sensors: list[Sensor], bands: Iterable[Band]) -> Iterator[str]:
    limits = [limit for band in bands for limit in (band.min, band.max) if limit is not None]
    for sensor in sensors:
        if (
            sensor.quantity in CONTROLLED
            and sensor.range
            and any(not sensor.range[0] < x < sensor.range[1] for x in limits)
        ):
            yield f"the range of {sensor.id} stops short of a limit, so a value beyond it is only a fault; widen it"


def _about_topics(config: Config) -> Iterator[str]:
    brokers = config.all_brokers()
    readers: dict[tuple[object, ...], str] = {}
    for chamber in config.chambers:
        for sensor in chamber.sensors:
            name, broker = f"{chamber.id}/{sensor.id}", sensor.broker or DEFAULT_BROKER
            filters = brokers[broker].subscribe
            if filters and not any(
                topic_matches_sub(each, sensor.topic.replace("+", "_").replace("#", "_")) for each in filters
            ):
                yield f"{name}: its topic is not among those under `subscribe`, so it will never be heard"
            place = (broker, sensor.topic, sensor.path, str(sensor.select), sensor.quantity)
            if (first := readers.setdefault(place, name)) != name:
                yield f"{name} reads the same value as {first}; give it its own topic, path or select"


def _about_network(config: Config) -> Iterator[str]:
    if not is_loopback(split_address(config.http.listen)[0]) and not config.http.tls:
        yield (
            f"http.listen {config.http.listen} is beyond loopback without HTTPS, so passwords cross the "
            "network in clear; set http.tls, or put a TLS proxy in front"
        )
    if config.mqtt and not config.mqtt.url and not is_loopback(split_address(config.mqtt.listen)[0]):
        yield "mqtt.listen is beyond loopback, and the embedded broker lets anyone publish; use Mosquitto"
