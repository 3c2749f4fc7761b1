"""Shows the present state of the chambers and their sensors."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, cast, get_args

from monitor.base.pace import paced
from monitor.base.readings import flag_names
from monitor.config.chambers import Chamber
from monitor.config.fields import LEVELS
from monitor.core.alarms.alarm import Alarm
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.readings import humidity_of
from monitor.core.engine.watch import Watch
from monitor.history.configurations import last_known
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.alarms import by_chamber, shown
from monitor.services.listings import Listing, Sheet, SheetWanted, Slice, listing
from monitor.services.queries import query
from monitor.services.states import state_of
from monitor.services.suppressions import Suppressions
from rules.instants import LONG_AGO, SECOND, Now, iso
from rules.lifecycle import QUIETED_BY
from rules.states import NORMAL

STATUSES: tuple[values.Status, ...] = get_args(values.Status)  # the metrics give a status as its place here


class Card(NamedTuple):
    """A chamber at a glance."""

    chamber: Chamber
    status: values.Status
    ranges: dict[str, list[float]]  # for each quantity, the present values of the probes in the air, lowest first
    alarms: int  # that are not closed
    heard: int  # sensors
    setpoints: dict[str, float | None]
    state: values.ChamberState | None

    @property
    def furthest(self) -> tuple[str, float] | None:
        """Of its first quantity that has a value, the one that is furthest from where it should be."""
        for quantity, present in self.ranges.items():
            if present:
                aim = self.setpoints[quantity]
                return quantity, present[-1] if aim is None else max(present, key=lambda value: abs(value - aim))
        return None


class Overview(NamedTuple):
    counts: dict[values.Status, int]  # of all the chambers, worst first
    cards: Sheet[Card]


def watched(daemon: Daemon, chamber_id: str) -> ChamberWatch:
    return daemon.plant.engine.chambers[daemon.config.chamber(chamber_id).id]


async def known_chamber(daemon: Daemon, chamber_id: str) -> Chamber:
    """One that has left the configuration stays readable, as it last was."""
    config = daemon.config
    if chamber_id in config.chambers_by_id:
        return config.chambers_by_id[chamber_id]
    return await query(daemon, lambda reader: last_known(reader, config, chamber_id))


def chamber_status(daemon: Daemon, chamber: ChamberWatch, alarms: Iterable[Alarm], now: Now) -> values.Status:
    """ "ok" only when every sensor that raises alarms has a fresh value."""
    active = [alarm for alarm in alarms if alarm.cleared_at is None and not alarm.test_id and not alarm.component]
    found = {"suppressed" if alarm.state in QUIETED_BY else alarm.level for alarm in active}
    if chamber.programme and chamber.programme.is_blind(now.steady):
        found.add("suppressed")
    if any(each.chamber == chamber.chamber.id for each in daemon.plant.annunciator.suppressions.in_force.values()):
        found.add("suppressed")
    for watch in chamber.watches.values():
        if watch.alarmed and (watch.status(now) != "ok" or not daemon.plant.engine.outages.hears(watch)):
            found.add("unknown")
        if watch.limits.active and any(each.excursion and not each.alarm for each in watch.limits):
            found.add("pending")
    return next((status for status in reversed(STATUSES) if status in found), "ok")


def _sensor(watch: Watch, now: Now) -> values.Sensor:
    sensor, latest, value = watch.sensor, watch.latest, watch.present_value(now)
    return {
        "id": sensor.id,
        "name": sensor.name,
        "quantity": sensor.quantity,
        "unit": "°C" if watch.derived else watch.chamber.unit_of(sensor.quantity),
        "role": sensor.role,
        "position": sensor.position,
        "status": cast(values.SensorStatus, watch.status(now)),
        "value": value,
        "raw": None if value is None else latest.raw,
        "time": None if latest.time == LONG_AGO else iso(latest.time),
        "age": None if latest.fresh_at == LONG_AGO else round((now.steady - latest.fresh_at) / SECOND, 1),
        "clock_offset": watch.clock_offset(now),
        "fault": latest.fault,
        "problem": watch.silence.why,
        "flags": flag_names(latest.flags),
        "excursions": [
            {
                "kind": each.limit.kind,
                "level": each.limit.level,
                "started_at": iso(each.excursion.started_at),
                "raised": each.excursion.raised,
            }
            for each in watch.limits
            if each.excursion
        ],
    }


def _control(chamber: ChamberWatch, quantity: str, now: Now) -> values.Block | None:
    if (control := chamber.chamber.control(quantity)) is None:
        return None
    bands = {
        level: band.model_dump() | {"delay": band.delay / SECOND, "settle": band.settle / SECOND}
        for level, band in control.bands().items()
    }
    return {
        "unit": chamber.chamber.unit_of(quantity),
        "now": _in_force(chamber, quantity, now),
        "setpoint": control.setpoint,
        "tolerance": control.tolerance,
        "survey": None,
        "alert": None,
    } | bands


def _in_force(chamber: ChamberWatch, quantity: str, now: Now) -> values.Block:
    bounds = chamber.bounds(quantity, now)
    levels = {str(level): {side: bounds.get((level, side)) for side in ("min", "max")} for level in LEVELS}
    return {"setpoint": bounds.get(("setpoint", "")), **levels}


def _word(watch: Watch, value: float) -> str | None:
    chamber, sensor = watch.chamber, watch.sensor
    if sensor.quantity == "state":
        return chamber.state_meant(sensor.id, value) or NORMAL
    words = ("closed", "open") if sensor.quantity == "door" else ("off", "on")
    return None if chamber.unit_of(watch.quantity) else words[value > 0]


class Chambers:
    def __init__(self, daemon: Daemon, suppressions: Suppressions) -> None:
        self._daemon, self._suppressions = daemon, suppressions

    async def all(self, part: Slice) -> Listing[values.Chamber]:
        alarms = by_chamber(self._daemon.plant.annunciator.open.values())
        chambers, following = part.cut(list(self._daemon.plant.engine.chambers.values()))
        return listing([self._chamber(each, alarms[each.chamber.id]) async for each in paced(chambers)], following)

    def get(self, chamber_id: str) -> values.Chamber:
        return self._chamber(
            watched(self._daemon, chamber_id), by_chamber(self._daemon.plant.annunciator.open.values())[chamber_id]
        )

    async def known(self, chamber_id: str) -> Chamber:
        return await known_chamber(self._daemon, chamber_id)

    async def removed(self) -> list[str]:
        """The ids of those that have left the configuration."""
        every = await query(self._daemon, lambda reader: reader.chambers())
        return [each for each in every if each not in self._daemon.config.chambers_by_id]

    def status(self, chamber_id: str) -> values.Status:
        daemon = self._daemon
        return chamber_status(
            daemon,
            watched(daemon, chamber_id),
            by_chamber(daemon.plant.annunciator.open.holding.values())[chamber_id],
            daemon.clock.now(),
        )

    def sensors(self, chamber_id: str) -> list[values.JudgedSensor]:
        return list(map(self._judged, watched(self._daemon, chamber_id).watches.values()))

    def sensor_of(self, alarm: values.Alarm) -> values.JudgedSensor | None:
        """None for a test's alarm, and for one whose sensor has left the configuration."""
        chamber = self._daemon.plant.engine.chambers.get(alarm["chamber"] or "")
        watch = chamber.watches.get(alarm["sensor"] or "") if chamber and not alarm["test"] else None
        return self._judged(watch) if watch else None

    async def overview(self, fits: Callable[[Chamber, values.Status], bool], wanted: SheetWanted) -> Overview:
        """The cards of the chambers that fit, worst first."""
        daemon = self._daemon
        alarms, counts, found = by_chamber(daemon.plant.annunciator.open.holding.values()), Counter[values.Status](), []
        not_closed = Counter[str | None]()
        for alarm, count in daemon.plant.annunciator.open.tally():
            not_closed[alarm.chamber] += count
        async for chamber in paced(list(daemon.plant.engine.chambers.values())):
            status = chamber_status(daemon, chamber, alarms[chamber.chamber.id], daemon.clock.now())
            counts[status] += 1
            if fits(chamber.chamber, status):
                found.append((chamber, status, not_closed[chamber.chamber.id]))
        found.sort(key=lambda each: -STATUSES.index(each[1]))
        cards = wanted.of(found, lambda each: self._card(*each))
        return Overview({status: counts[status] for status in reversed(STATUSES)}, cards)

    def _chamber(self, chamber: ChamberWatch, alarms: list[Alarm]) -> values.Chamber:
        settings, now = chamber.chamber, self._daemon.clock.now()
        return {
            "id": settings.id,
            "name": settings.label,
            "area": settings.area,
            "status": chamber_status(self._daemon, chamber, alarms, now),
            "temperature": _control(chamber, "temperature", now),
            "humidity": _control(chamber, "humidity", now),
            "quantities": {name: _control(chamber, name, now) or {} for name in settings.quantities},
            "signals": {
                name: each.model_dump() | {"delay": each.delay / SECOND} for name, each in settings.signals.items()
            },
            "state": state_of(chamber, now),
            "sensors": [_sensor(watch, now) for watch in chamber.watches.values()],
            "alarms": list(map(shown, alarms[-100:])),
            "suppressions": self._suppressions.in_force(settings.id),
        }

    def _judged(self, watch: Watch) -> values.JudgedSensor:
        engine, now = self._daemon.plant.engine, self._daemon.clock.now()
        sensor = _sensor(watch, now)
        if sensor["status"] == "ok" and not engine.outages.hears(watch):
            sensor["status"], sensor["value"], sensor["raw"] = "unknown", None, None
        value = sensor["value"]
        judged = humidity_of(watch, value, now)[0] if watch.derived and value is not None else value
        unit, word = watch.chamber.unit_of(watch.quantity), None if value is None else _word(watch, value)
        return {**sensor, "controlled": watch.quantity, "judged": judged, "judged_unit": unit, "word": word}

    def _card(self, chamber: ChamberWatch, status: values.Status, alarms: int) -> Card:
        sensors = {watch: self._judged(watch) for watch in chamber.watches.values()}
        ranges: dict[str, list[float]] = {}
        for quantity in chamber.chamber.limited:
            if air := [each["judged"] for w, each in sensors.items() if w.quantity == quantity and w.sensor.in_the_air]:
                ranges[quantity] = sorted(value for value in air if value is not None)
        now, heard = self._daemon.clock.now(), sum(each["status"] == "ok" for each in sensors.values())
        setpoints = {quantity: chamber.bounds(quantity, now).get(("setpoint", "")) for quantity in ranges}
        return Card(chamber.chamber, status, ranges, alarms, heard, setpoints, state_of(chamber, now))
