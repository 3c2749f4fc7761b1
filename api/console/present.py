"""A chamber's present values, as the pages show them."""

from typing import Any

from api.console.words import UNITS
from monitor.core.alarms.alarm import Alarm
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.watch import Watch
from monitor.runtime.daemon import Daemon
from monitor.services.chambers import sensor_json
from rules.instants import Now
from rules.lifecycle import State

_URGENCY = (State.UNACKNOWLEDGED, State.RETURNED, State.ACKNOWLEDGED)


def by_urgency(alarms: list[Alarm]) -> list[Alarm]:
    def place(alarm: Alarm) -> tuple[bool, int, bool, int]:
        rank = _URGENCY.index(alarm.state) if alarm.state in _URGENCY else len(_URGENCY)
        return alarm.test_id is not None, rank, alarm.level != "alert", -alarm.raised_at

    return sorted(alarms, key=place)


def sensor_now(daemon: Daemon, watch: Watch, now: Now) -> dict[str, Any]:
    """Adds `judged`: the value in the quantity of the limits, which for a dew point is %RH."""
    engine, shown = daemon.plant.engine, sensor_json(watch, now)
    if shown["status"] == "ok" and watch.broker in engine.deaf_since:
        shown |= {"status": "unknown", "value": None, "raw": None}
    value = shown["value"]
    return shown | {
        "controlled": watch.quantity,
        "judged": engine.humidity_of(watch, value, now)[0] if watch.derived and value is not None else value,
    }


def ranges(daemon: Daemon, chamber: ChamberWatch, now: Now) -> dict[str, list[float]]:
    """For each quantity that is measured, the present values of the probes in the air, lowest first."""
    sensors = [sensor_now(daemon, watch, now) for watch in chamber.watches.values()]
    found = {}
    for quantity in UNITS:
        if air := [
            each for each in sensors if each["controlled"] == quantity and each["role"] in ("monitor", "mapping")
        ]:
            found[quantity] = sorted(each["judged"] for each in air if each["judged"] is not None)
    return found
