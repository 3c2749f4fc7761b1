"""The present state as JSON, for the API and the console."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from monitor.base.readings import flag_names
from monitor.config.chambers import CONTROLLED, Control
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import suppression_json
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.watch import Watch
from monitor.runtime.daemon import Daemon
from monitor.runtime.supervisor import Supervisor
from monitor.version import __version__
from rules.instants import NEVER, SECOND, Now, iso
from rules.lifecycle import QUIETED_BY

# From the best to the worst. The metrics give a status as its place here.
STATUSES = ("ok", "suppressed", "unknown", "pending", "survey", "alert")
UNITS = {"humidity": "%RH", "door": None}


def open_alarms_by_chamber(daemon: Daemon) -> defaultdict[str | None, list[Alarm]]:
    found = defaultdict(list)
    for alarm in daemon.plant.annunciator.open.values():
        found[alarm.chamber].append(alarm)
    return found


def chamber_status(daemon: Daemon, chamber: ChamberWatch, alarms: Iterable[Alarm], now: Now) -> str:
    """ "ok" only when every sensor that raises alarms has a fresh value."""
    active = [alarm for alarm in alarms if alarm.cleared_at is None and not alarm.test_id and not alarm.component]
    found = {"suppressed" if alarm.state in QUIETED_BY else alarm.level for alarm in active}
    if any(each.chamber == chamber.chamber.id for each in daemon.plant.annunciator.suppressions.values()):
        found.add("suppressed")
    for watch in chamber.watches.values():
        if watch.alarmed and (watch.status(now) != "ok" or watch.broker in daemon.plant.engine.deaf_since):
            found.add("unknown")
        if watch.in_excursion and any(each.excursion and not each.alarm for each in watch.limits):
            found.add("pending")
    return max(found, key=STATUSES.index, default="ok")


def sensor_json(watch: Watch, now: Now) -> dict[str, Any]:
    sensor, value = watch.sensor, watch.present_value(now)
    return {
        "id": sensor.id,
        "name": sensor.name,
        "quantity": sensor.quantity,
        "unit": UNITS.get(sensor.quantity, "°C"),
        "role": sensor.role,
        "position": sensor.position,
        "status": watch.status(now),
        "value": value,
        "raw": None if value is None else watch.raw,
        "time": None if watch.latest == -NEVER else iso(watch.latest),
        "fault": watch.fault,
        "flags": flag_names(watch.flags),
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


def control_json(control: Control | None) -> dict[str, Any] | None:
    if control is None:
        return None
    bands = {level: band.model_dump() | {"delay": band.delay / SECOND} for level, band in control.bands().items()}
    return {
        "setpoint": control.setpoint,
        "tolerance": control.tolerance,
        "survey": None,
        "alert": None,
    } | bands


def chamber_json(daemon: Daemon, chamber: ChamberWatch, alarms: list[Alarm], now: Now) -> dict[str, Any]:
    settings, suppressions = chamber.chamber, daemon.plant.annunciator.suppressions.values()
    return {
        "id": settings.id,
        "name": settings.label,
        "status": chamber_status(daemon, chamber, alarms, now),
        **{quantity: control_json(settings.control(quantity)) for quantity in CONTROLLED},
        "sensors": [sensor_json(watch, now) for watch in chamber.watches.values()],
        "alarms": [alarm.as_json() for alarm in alarms[-100:]],
        "suppressions": [suppression_json(each) for each in suppressions if each.chamber == settings.id],
    }


def status_json(service: Supervisor) -> dict[str, Any]:
    daemon, copy = service.daemon, service.influxdb
    health, plant = daemon.health, daemon.plant
    return {
        "site": daemon.config.site.name,
        "timezone": daemon.config.site.timezone,
        "version": __version__,
        "configuration": plant.annunciator.config_version,
        "reload_error": health.reload_error,
        "started_at": iso(health.started_at),
        "ready": daemon.ready,
        "lag": health.lag / SECOND,
        "store": {"error": health.store_error, "disk_free": health.disk_free, "readings": health.stored},
        "brokers": {
            name: {
                "address": feed.address,
                "connected": feed.subscribed,
                "error": feed.error,
                "received": feed.received,
                "reports_drops": feed.dropped_seen is not None,
                "dropped": health.dropped[name],
            }
            for name, feed in daemon.feeds.items()
        },
        "contacts": {
            name: {
                "pending": len(queue.pages),
                "delivered": queue.delivered,
                "failed": queue.failed,
                "error": queue.error,
            }
            for name, queue in plant.outbox.queues.items()
        },
        "on_call": {
            name: rota.on_call(daemon.clock.now().wall) for name, rota in plant.annunciator.routes.rotas.items()
        },
        "influxdb": copy and {"error": copy.error, "backlog": copy.backlog, "set_aside": copy.set_aside},
        "unusual_readings": dict(plant.engine.counts),
        "refused": dict(health.refused),
        "last_refused": health.refusals(),
    }
