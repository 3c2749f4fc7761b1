"""Passes on what a feed has noticed beside its readings: to the sensor, the log and the record."""

from monitor.base.changes import SYSTEM, Entry
from monitor.base.json_paths import split_path
from monitor.config.chambers import Sensor
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.core.plant import Plant
from monitor.feeds.feed import Feed
from monitor.feeds.payloads import printable
from monitor.feeds.probes import Replacement
from monitor.runtime.health import Health
from rules.instants import Now

SESSION_LOST = "it had lost our session, and with it whatever was sent while the daemon was not connected"
_WARNINGS_A_MINUTE = 10
_RECHARGED = 20  # per cent above `low_battery`


def note_unread(plant: Plant, health: Health, series: int, advice: str, now: Now) -> None:
    watch = plant.engine.watches[series]
    watch.silence.why = advice
    if not watch.sensor.select:  # which hears other devices too, all the time
        health.warn(f"unread {series % _WARNINGS_A_MINUTE}", now, "%s: %s", watch.name, advice)


def note_replacement(plant: Plant, replacement: Replacement, now: Now) -> None:
    watch = plant.engine.watches[replacement.sensor]
    chamber, sensor = watch.chamber.id, watch.sensor.id
    old, new = (printable(each[:40]) for each in (replacement.old, replacement.new))
    plant.changes.audit.append(
        Entry(now.wall, SYSTEM, "probe.replaced", sensor, chamber, {"probe_id": old}, {"probe_id": new})
    )
    detail = f"probe {new} is read in place of {old}; check its place and its certificate"
    plant.annunciator.tell(Subject(chamber, sensor, component=f"probe {new}"), "probe", "survey", detail, now)


def note_batteries(plant: Plant, charges: dict[int, float], now: Now) -> None:
    """One alarm for each device. A cold battery's charge comes and goes, so it must rise well clear to end it."""
    before = plant.annunciator.reported("battery")
    low = {subject: trouble for subject, trouble in before.items() if _is_still_watched(plant, subject)}
    while charges:
        series, charge = charges.popitem()
        watch = plant.engine.watches[series]
        first = next(each for each in watch.chamber.sensors if _device_of(each) == _device_of(watch.sensor))
        subject = Subject(watch.chamber.id, first.id, component="battery")
        if charge < first.low_battery:
            low[subject] = Trouble(f"its device reports {charge:.0f} %" if charge else "its device says so")
        elif charge >= first.low_battery + _RECHARGED:
            low.pop(subject, None)
    if low.keys() != before.keys():
        plant.annunciator.report("battery", "survey", low, now)


def _is_still_watched(plant: Plant, subject: Subject) -> bool:
    chamber = plant.config.chambers_by_id.get(str(subject.chamber))
    sensor = chamber.sensor(str(subject.sensor)) if chamber else None
    return bool(sensor and sensor.low_battery)


def _device_of(sensor: Sensor) -> tuple[object, ...]:
    """A Tasmota bridge passes on many devices, which only the path tells apart."""
    keys = split_path(sensor.path) if sensor.format == "tasmota" and sensor.path else ()
    return sensor.broker, sensor.topic, sensor.select, keys[: 1 + (keys[:1] == ("ZbReceived",))]


def note_losses(plant: Plant, health: Health, feed: Feed, now: Now) -> None:
    """What the broker has lost, and what it says that it will."""

    def note(action: str, reason: str, **new: object) -> None:
        plant.changes.audit.append(Entry(now.wall, SYSTEM, action, feed.name, new=new or None, reason=reason))

    if feed.session_lost:
        feed.session_lost, health.sessions_lost[feed.name] = False, now.wall
        health.warn("session", now, "the broker at %s: %s", feed.address, SESSION_LOST)
        note("broker.session_lost", SESSION_LOST)
    while feed.new_shortfalls:
        note("broker.limited", feed.new_shortfalls.pop(0))
    if (dropped := feed.session.dropped) is not None and dropped != feed.dropped_seen:
        before, feed.dropped_seen = feed.dropped_seen, dropped
        if before is not None and (more := dropped - before if dropped > before else dropped):
            health.dropped[feed.name] += more
            health.warn("dropped", now, "the broker at %s has dropped %d messages", feed.address, more)
            note("broker.dropped", "its queue was full, for this client or for another", messages=more)
