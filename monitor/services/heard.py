"""Listens to a broker while an admin picks a sensor, and gives the values that are heard there."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from monitor.base.clock import wall
from monitor.base.errors import InputError, NotFound
from monitor.base.samples import Sample
from monitor.base.topics import check_filter
from monitor.config.chambers import Sensor
from monitor.config.site import DEFAULT_BROKER, Broker
from monitor.config.source import Intake
from monitor.feeds.discover import Finding, Survey
from monitor.feeds.listener import listen
from monitor.feeds.proposal import availability_of, names_of
from monitor.feeds.tail import value_text
from monitor.runtime.daemon import Daemon
from monitor.services import admin_values as values
from monitor.services.queries import short_work
from rules.instants import MINUTE, SECOND, Instant, Now, iso

_GOES_ON_FOR = 20 * MINUTE  # after the last look, since many devices speak only every few minutes
_RETRY_AFTER = 5 * SECOND
_COST = SECOND // 200  # of a message: no more are looked into, so that a busy broker takes little from the alarms
_BURST = 2000  # for the retained messages, which come all at once
_MOST_EARS = 3


class _Unasked(Exception):
    pass


class _Ear(Survey):
    """It has a thread and a connection of its own, so that it disturbs neither the daemon's turn nor its session."""

    def __init__(self, broker: Broker, intake: Intake, topics: str) -> None:
        super().__init__(intake, [topics], follows=True)
        self.broker, self.began, self.until = broker, wall(), wall() + _GOES_ON_FOR
        self.error: str | None = None
        self.lock = threading.Lock()
        self._paid_until: Instant = 0
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def _run(self) -> None:
        try:
            with suppress(_Unasked):
                asyncio.run(listen(self.broker, self, None, lambda _: None))
        except InputError as error:
            self.error = str(error)

    def requests(self, now: Now) -> list[tuple[str, bytes]]:
        if now.wall > self.until:
            raise _Unasked
        return []

    def hear(self, topic: str, payload: bytes, now: Now, retained: bool = False) -> None:
        if self._paid_until <= now.steady:
            self._paid_until = max(self._paid_until, now.steady - _BURST * _COST) + _COST
            with self.lock:
                super().hear(topic, payload, now, retained)


class Heard:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._ears: dict[tuple[str, str], _Ear] = {}

    async def on(self, broker: str | None, topics: str | None) -> values.Heard:
        """The first call starts to listen, so it gives little. The values that no sensor reads come first."""
        config = self._daemon.config
        name = broker or next(iter(config.all_brokers()))
        ear, error = self._ear(name, topics or "#")

        def listed() -> list[values.HeardValue]:
            read_by = {
                _place(dict(sensor)): f"{chamber.id}/{sensor.id}"
                for chamber in config.chambers
                for sensor in chamber.sensors
                if (sensor.broker or DEFAULT_BROKER) == name
            }
            with ear.lock:
                findings, online = ear.findings(), set(ear.online)
            shown = [_shown(each, name, online, read_by) for each in findings]
            return sorted(shown, key=lambda each: (bool(each["read_by"]), bool(each["doubt"])))

        found = await short_work(listed)
        with ear.lock:
            unread = [{"topic": topic, "payload": each.note} for topic, each in ear.heard.items() if not each.findings]
        shown = unread[:100]
        return {
            "broker": name,
            "since": iso(ear.began),
            "error": error,
            "full": ear.full,
            "values": found,
            "unread": shown,
        }

    def lately(self) -> Callable[[Sensor], Sample | None]:
        """Looks up what a sensor would have read."""
        found: dict[tuple[Any, ...], Sample] = {}
        for (broker, _), ear in self._ears.items():
            with ear.lock:
                found |= {(broker, *_place(each.settings)): each.sample for each in ear.findings()}
        return lambda sensor: found.get((sensor.broker or DEFAULT_BROKER, *_place(dict(sensor))))

    def _ear(self, name: str, topics: str) -> tuple[_Ear, str | None]:
        config = self._daemon.config
        if (broker := config.all_brokers().get(name)) is None:
            raise NotFound(f"there is no broker {name!r}; the configuration has {', '.join(config.all_brokers())}")
        try:
            key = name, check_filter(topics)
        except ValueError as error:
            raise InputError(f"topics: {error}") from None
        old = ear = self._ears.pop(key, None)
        if not ear or ear.broker != broker or (not ear.thread.is_alive() and wall() - ear.began > _RETRY_AFTER):
            ear = _Ear(broker, config.intake, topics)
        self._ears[key], ear.until = ear, wall() + _GOES_ON_FOR
        if old and old is not ear:
            old.until = 0
        if len(self._ears) > _MOST_EARS:
            self._ears.pop(next(iter(self._ears))).until = 0
        return ear, ear.error or (old.error if old else None)


def _place(settings: dict[str, Any]) -> tuple[Any, ...]:
    return settings["topic"], settings.get("path"), str(settings.get("select")), settings["quantity"]


def _shown(finding: Finding, broker: str, online: set[str], read_by: dict[Any, str]) -> values.HeardValue:
    given = finding.settings
    more = {"availability_topic": availability_of(given["topic"], online), "broker": broker}
    settings = {key: value for key, value in (given | more).items() if value not in (None, DEFAULT_BROKER)}
    return {
        "device": names_of(given)[0],
        "name": names_of(given)[1],
        "settings": settings,
        "value": value_text(finding.sample, given["quantity"]),
        "heard_at": iso(finding.heard_at),
        "doubt": finding.doubt,
        "read_by": read_by.get(_place(given)),
    }
