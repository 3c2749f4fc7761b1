"""Writes /metrics. Names and labels are a promise: add to them, and change none."""

import zlib
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Iterator
from operator import attrgetter

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.base import samples
from monitor.base.pace import paced
from monitor.core.alarms.alarm import Alarm
from monitor.core.engine.chamber import ChamberWatch
from monitor.runtime.jobs.rolling import BAND_FIGURES, CHAMBER_FIGURES, Summary
from monitor.runtime.supervisor import Supervisor
from monitor.services.alarms import by_chamber
from monitor.services.chambers import STATUSES, chamber_status
from monitor.services.contacts import contact_status
from monitor.version import __version__
from rules.incident import WAITING
from rules.instants import LONG_AGO, SECOND, Now
from rules.states import limits_of

PREFIX = "chamberwatch_"
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_REFUSALS = (samples.OVERSIZED, samples.TOO_DEEP, samples.TOO_FAST, samples.UNCLAIMED, samples.UNREADABLE)
_UNUSUAL = ("fault", "late", "duplicate", "clock_replaced", "clock_stepped", "undated")

# These have a sample for each sensor or chamber. They are written directly, in steps, because
# prometheus_client would hold the event loop for seconds at a large site. Ids need no escaping.
_PLANT_GAUGES = {
    "sensor_value": "The latest corrected value, in its quantity's unit. Absent unless the sensor is up.",
    "sensor_up": "1 while the sensor has a fresh, good value.",
    "sensor_age_seconds": "Since the sensor was last known to be measuring.",
    "sensor_clock_offset_seconds": "The sensor's clock less the server's, where that is known.",
    "sensor_mean": "The mean over the rolling window.",
    "sensor_mean_uncertainty": "U_mean: the half-width of the band around the mean, k = 2.",
    "sensor_reading_uncertainty": "U_single: the half-width of the band that holds single readings, k = 2.",
    "sensor_fluctuation": "Maximum less minimum over the rolling window.",
    "chamber_mean": "The chamber's mean over the rolling window, by each method.",
    "chamber_gradient": "The chamber's gradient over the rolling window, by each method.",
    "chamber_fluctuation": "The largest fluctuation of a sensor over the rolling window.",
    "chamber_gradient_band": "The range of the sensors' means over the rolling window: its value, U, low and high.",
    "chamber_fluctuation_band": "The largest fluctuation over the rolling window: its value, U, low and high.",
    "chamber_uncertainty": "The expanded uncertainty U of the chamber's conditions, k = 2, by each method.",
    "chamber_setpoint": "The present setpoint.",
    "chamber_limit": "An alarm limit, at the present setpoint and in the present state.",
    "chamber_state": "1 while that state's limits apply.",
    "chamber_status": ", ".join(f"{number} {status}" for number, status in enumerate(STATUSES)) + ".",
    "alarm_tests_due": "Sensors whose alarm test is due or overdue.",
    "calibration_expiry_timestamp_seconds": "The end of the sensor's last calibration certificate.",
}
_SENSOR_GAUGES = (
    "sensor_mean",
    "sensor_mean_uncertainty",
    "sensor_reading_uncertainty",
    "sensor_fluctuation",
)
_BYTES_A_PART = 2**17
_KINDS = {"max": "high", "min": "low"}
_CHAMBER_GAUGES = {"air": "mean", "U": "uncertainty"}
Samples = Iterator[tuple[str, str, float | None]]  # name, labels, value


async def exposition(supervisor: Supervisor) -> AsyncIterator[bytes]:
    daemon = supervisor.daemon
    registry = CollectorRegistry(auto_describe=False)
    ProcessCollector(namespace="chamberwatch", registry=registry)
    registry.register(_Health(supervisor))
    yield generate_latest(registry)

    # A family's lines must stand together. Those of a large site take 100 MB, so they wait compressed.
    lines: dict[str, bytearray] = {name: bytearray() for name in _PLANT_GAUGES}
    waiting: dict[str, list[bytes]] = {name: [] for name in _PLANT_GAUGES}
    alarms = by_chamber(daemon.plant.annunciator.open.holding.values())
    async for chamber in paced(list(daemon.plant.engine.chambers.values())):
        for name, labels, value in _chamber_samples(supervisor, chamber, alarms[chamber.chamber.id]):
            if value is not None:
                lines[name] += f"{PREFIX}{name}{{{labels}}} {value}\n".encode()
                if len(lines[name]) > _BYTES_A_PART:
                    waiting[name].append(zlib.compress(lines[name], 1))
                    lines[name].clear()
    for name, text in _PLANT_GAUGES.items():
        if lines[name] or waiting[name]:
            yield f"# HELP {PREFIX}{name} {text}\n# TYPE {PREFIX}{name} gauge\n".encode()
            async for part in paced(waiting.pop(name)):
                yield zlib.decompress(part)
            yield bytes(lines.pop(name))


def _chamber_samples(supervisor: Supervisor, chamber: ChamberWatch, alarms: list[Alarm]) -> Samples:
    daemon, settings = supervisor.daemon, chamber.chamber
    now, here = daemon.clock.now(), f'chamber="{settings.id}"'
    yield "chamber_status", here, STATUSES.index(chamber_status(daemon, chamber, alarms, now))
    for quantity in settings.limited:
        labels = f'{here},quantity="{quantity}"'
        for (level, side), value in chamber.bounds(quantity, now).items():
            if side:
                yield "chamber_limit", f'{labels},level="{level}",kind="{_KINDS[side]}"', value
            else:
                yield "chamber_setpoint", labels, value
    state = limits_of(chamber.state(now))
    for name in settings.states:
        yield "chamber_state", f'{here},state="{name}"', int(state == name)
    due = Counter(daemon.plant.tests.schedule.status(w, now.wall) for w in chamber.watches.values() if w.limits)
    for status in ("due", "overdue"):
        yield "alarm_tests_due", f'{here},status="{status}"', due[status]
    yield from _sensor_samples(chamber, here, supervisor.rolling.summaries.get(settings.id), now)


def _sensor_samples(chamber: ChamberWatch, here: str, summary: Summary | None, now: Now) -> Samples:
    up = {}
    for name, watch in chamber.watches.items():
        labels, value = f'{here},sensor="{name}",quantity="{watch.sensor.tag}"', watch.present_value(now)
        yield "sensor_value", labels, value
        yield "sensor_up", labels, int(value is not None)
        if watch.calibrated_until:
            yield "calibration_expiry_timestamp_seconds", labels, watch.calibrated_until // SECOND
        if watch.latest.fresh_at > LONG_AGO:
            yield "sensor_age_seconds", labels, (now.steady - watch.latest.fresh_at) // SECOND
        yield "sensor_clock_offset_seconds", labels, watch.clock_offset(now)
        if watch.recent_value(now) is not None:  # the window goes by the readings' own time, however old
            up[name] = watch.quantity
    if summary is None:
        return
    measured = set(up.values())  # the bands of a silent sensor are as stale as its value
    for (name, quantity), figures in summary.sensors.items():
        if name in up and quantity in measured:
            labels = f'{here},sensor="{name}",quantity="{quantity}"'
            yield from ((gauge, labels, figure) for gauge, figure in zip(_SENSOR_GAUGES, figures, strict=True))
    for quantity in measured & set(summary.quantities):
        for (method, key), figure in zip(CHAMBER_FIGURES, summary.quantities[quantity], strict=True):
            yield (
                f"chamber_{_CHAMBER_GAUGES.get(key, key)}",
                f'{here},quantity="{quantity}",method="{method}"',
                figure,
            )
        for (kind, key), figure in zip(BAND_FIGURES, summary.bands[quantity], strict=True):
            yield f"chamber_{kind}_band", f'{here},quantity="{quantity}",figure="{key}"', figure


def _family(name: str, text: str, values: float | Iterable[tuple[object, float]], *labels: str) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    if isinstance(values, int | float):
        return kind(PREFIX + name, text, value=values)
    family = kind(PREFIX + name, text, labels=labels)
    for key, value in values:
        family.add_metric([str(part or "") for part in (key if isinstance(key, tuple) else (key,))], value)
    return family


class _Health(Collector):
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor

    def collect(self) -> Iterator[Metric]:
        yield from self._intake()
        yield from self._alarms()
        yield from self._pages()
        yield from self._store()

    def _intake(self) -> Iterator[Metric]:
        daemon = self._supervisor.daemon
        health, feeds, counts = daemon.health, daemon.feeds.items(), daemon.plant.engine.readings.counts
        about = (daemon.config.site.name, __version__, daemon.config_version)
        yield _family("info", "The site and the versions.", [(about, 1)], "site", "version", "configuration")
        yield _family("reload_ok", "0 after a reload was refused.", health.reload_error is None)
        yield _family("broker_connected", "1 while subscribed.", ((n, f.subscribed) for n, f in feeds), "broker")
        yield _family("messages_total", "MQTT messages received.", ((n, f.received) for n, f in feeds), "broker")
        dropped = ((name, health.dropped[name]) for name, _ in feeds)
        yield _family("broker_dropped_messages_total", "Dropped by the broker, as it reports.", dropped, "broker")
        refused = dict.fromkeys(_REFUSALS, 0) | dict(health.refused)
        yield _family("messages_refused_total", "Messages that were not read.", refused.items(), "reason")
        yield _family("readings_total", "Readings committed to the store.", health.stored)
        unusual = ((kind, counts[kind]) for kind in _UNUSUAL)
        yield _family("unusual_readings_total", "Readings that were not plain, present values.", unusual, "kind")
        yield _family("lag_seconds", "From a message's arrival to its commit, in the last batch.", health.lag / SECOND)

        yield _family(
            "delivery_lag_seconds",
            "How old even the freshest readings are on arrival: a broker's backlog.",
            daemon.plant.engine.delivery_lag(daemon.clock.now()) / SECOND,
        )

    def _alarms(self) -> Iterator[Metric]:
        plant = self._supervisor.daemon.plant
        incidents = plant.incidents.open.values()
        about = Counter((each.chamber, each.kind, each.level, each.state) for each in incidents)
        yield _family("incidents", "Incidents that are open.", about.items(), "chamber", "kind", "level", "state")
        worst = Counter(min(alarm.level for alarm in each.unanswered()) for each in incidents if each.state in WAITING)
        waiting = ((level, worst[level]) for level in ("survey", "alert"))
        yield _family("incidents_unanswered", "By the highest level that waits for an answer.", waiting, "level")
        real = [(alarm, count) for alarm, count in plant.annunciator.open.tally() if not alarm.test_id]
        labels = ("chamber", "sensor", "quantity", "component", "kind", "level", "state")
        states = Counter[tuple[str, ...]]()
        for alarm, count in real:
            states[attrgetter(*labels)(alarm)] += count
        yield _family("alarms", "Alarms that are not closed, by condition and state.", states.items(), *labels)
        active = Counter(alarm.level for alarm, _ in real if alarm.cleared_at is None)
        levels = ((level, active[level]) for level in ("survey", "alert"))
        yield _family("alarms_active", "Alarms whose condition holds.", levels, "level")
        yield _family("suppressions", "Suppressions in force.", len(plant.annunciator.suppressions.in_force))

    def _pages(self) -> Iterator[Metric]:
        daemon = self._supervisor.daemon
        contacts, now = daemon.plant.outbox.by_contact.items(), daemon.clock.steady()
        statuses = [(name, contact_status(queues)) for name, queues in contacts]
        for name, text, key in (
            ("pages_pending", "Pages not yet delivered.", "pending"),
            ("pages_delivered_total", "Pages delivered.", "delivered"),
            ("page_failures_total", "Attempts that failed.", "failed"),
        ):
            yield _family(name, text, ((contact, status[key]) for contact, status in statuses), "contact")
        failing = ((name, (now - min(q.failing_since or now for q in queues)) / SECOND) for name, queues in contacts)
        yield _family("contact_failing_seconds", "For how long every attempt has failed.", failing, "contact")

    def _store(self) -> Iterator[Metric]:
        health, copy = self._supervisor.daemon.health, self._supervisor.influxdb
        yield _family("store_writable", "0 while commits fail.", health.store_error is None)
        yield _family("messages_unstored_total", "Judged for alarms while the store failed.", health.unstored)
        yield _family("disk_free_bytes", "Room left for the store.", health.disk_free)
        if copy:
            yield _family("influxdb_up", "0 while writes fail.", copy.error is None)
            yield _family("influxdb_backlog", "Commits whose readings are not yet in InfluxDB.", copy.backlog)
            yield _family("influxdb_lines_total", "Lines written.", copy.written)
            yield _family("influxdb_lines_set_aside_total", "Lines refused for good.", copy.set_aside)
