"""Follows when each broker can be heard, and reports an outage as one alarm that names its chambers."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import tzinfo

from monitor.base.topics import FilterTree
from monitor.config.site import Config
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Annunciator, Trouble
from monitor.core.alarms.headlines import listed
from monitor.core.engine.watch import Watch
from rules.device_clock import JITTER
from rules.instants import MINUTE, NEVER, SECOND, Duration, Instant, Now, local_text, roughly

_SETTLED = 3 * SECOND  # a connection that ends sooner is part of the same outage
_DAEMON = Subject(component="daemon")


@dataclass
class Link:
    """The way from one broker to the engine. Instants are on the steady clock."""

    deaf_from: Instant  # the start of the last stretch in which it was not heard
    deaf_until: Instant = NEVER  # which ends once the broker's backlog has been read
    cause: str | None = None  # of that stretch; None when it was the daemon that was away
    changed_at: Instant = NEVER  # when the connection last came or went
    connected: bool = False
    down_for: Duration = 0  # outages add up, until a connection lasts
    outages: int = 0
    lost_after: Duration = 0
    refused: frozenset[str] = frozenset()  # topic filters
    barred: dict[int, Watch] = field(default_factory=dict)  # the sensors that those cut off, by series
    watches: list[Watch] = field(default_factory=list)

    def is_lost(self, now: Instant, told: bool) -> bool:
        if not self.connected:
            return told or self.down_for + now - self.changed_at >= self.lost_after
        return told and now < self.settles_at

    @property
    def settles_at(self) -> Instant:
        return self.changed_at + (max(self.lost_after, _SETTLED) if self.outages > 1 else _SETTLED)


class Outages:
    def __init__(self, annunciator: Annunciator) -> None:
        self.links: dict[str, Link] = {}
        self.next_deadline: Instant = NEVER
        self.blamed: dict[int, Subject] = {}  # by series: sensors that are blind because of an outage, and which
        self._watches: dict[int, Watch] = {}
        self._annunciator = annunciator

    def configure(self, config: Config, watches: dict[int, Watch], now: Now) -> None:
        brokers, self._zone, self._watches = config.all_brokers(), config.site.zone, watches
        self.links = {name: self.links.get(name) or Link(now.steady, changed_at=now.steady) for name in brokers}
        for name, link in self.links.items():
            link.watches = [watch for watch in watches.values() if watch.broker == name]
            stale_after = min((watch.stale_after for watch in link.watches), default=15 * MINUTE)
            link.lost_after = brokers[name].lost_after or min(30 * SECOND, stale_after)
            _bar(link)
        self.blamed = {
            series: why for series, why in self.blamed.items() if series in watches and watches[series].alarmed
        }
        self.next_deadline = 0

    # What the daemon tells

    def begin(self, now: Now) -> None:
        """The time that a large site takes to start is no outage of its brokers."""
        for link in self.links.values():
            link.changed_at = now.steady
        self.next_deadline = 0

    def lost(self, broker: str, cause: str, since: Instant, now: Now) -> None:
        """`since` is when the connection last showed life."""
        link = self.links[broker]
        if link.connected:
            if now.steady - link.changed_at >= max(link.lost_after, _SETTLED):
                link.down_for = link.outages = 0
            link.connected, link.changed_at, link.outages = False, now.steady, link.outages + 1
            if link.deaf_until < NEVER:
                link.deaf_from, link.deaf_until = max(since, link.deaf_until), NEVER
        elif link.cause == cause:
            return
        link.cause, self.next_deadline = cause, 0

    def connected(self, broker: str, refused: frozenset[str], now: Now) -> list[Watch]:
        """Returns the sensors that were refused until now."""
        link, let_in = self.links[broker], []
        if not link.connected:
            link.down_for += now.steady - link.changed_at
            link.connected, link.changed_at, self.next_deadline = True, now.steady, 0
        if refused != link.refused:
            let_in, link.refused, self.next_deadline = list(link.barred.values()), refused, 0
            _bar(link)
        for watch in let_in:
            watch.silence.unheard = now.steady - watch.blind_from
        return let_in

    def caught_up(self, broker: str, now: Now) -> None:
        link = self.links[broker]
        link.deaf_until = now.steady
        for watch in link.watches:
            watch.silence.unheard += max(0, now.steady - max(link.deaf_from, watch.blind_from))

    # What the engine asks

    def hears(self, watch: Watch) -> bool:
        link = self.links[watch.broker]
        return link.deaf_until < NEVER and watch.series not in link.barred

    def listened(self, watch: Watch, now: Now) -> Duration:
        """For how long the sensor could have been heard since its last reading."""
        link = self.links[watch.broker]
        until = now.steady if link.deaf_until < NEVER else max(link.deaf_from, watch.blind_from)
        return until - watch.blind_from - watch.silence.unheard

    def queued_since(self, watch: Watch, now: Now) -> Instant:
        """The earliest that a message which has waited at the broker can have been sent."""
        link = self.links[watch.broker]
        return link.deaf_from if now.steady - link.deaf_until <= JITTER else now.steady

    def unheard_at(self, watch: Watch, at: Instant, next_heard: Instant, now: Now) -> str | None:
        """Why nothing is known of the sensor at an instant, if an outage lasted from before it to `next_heard`."""
        link = self.links[watch.broker]
        if watch.series in link.barred:
            return "the broker refuses its topic"
        if link.deaf_from <= at < link.deaf_until <= next_heard:
            return f"nothing was heard {self.period(link, now)}"
        return None

    def period(self, link: Link, now: Now) -> str:
        first, last = (_local(each, now, self._zone) for each in (link.deaf_from, min(link.deaf_until, now.steady)))
        return f"from {first} to {last}"

    # Alarms

    def blame(self, watch: Watch) -> None:
        """The sensor is blind, through no fault of its own."""
        link = self.links[watch.broker]
        if watch.series not in self.blamed and watch.series not in link.barred:  # the refusal has its own alarm
            broker = Subject(component=watch.broker)
            lost = link.cause or broker in self._annunciator.reported("broker")
            self.blamed[watch.series], self.next_deadline = broker if lost else _DAEMON, 0

    def excuse(self, watch: Watch) -> bool:
        """Whether it had been blamed."""
        if (cause := self.blamed.pop(watch.series, None)) and cause not in self.blamed.values():
            self.next_deadline = 0
        return cause is not None

    def tick(self, now: Now) -> None:
        if now.steady < self.next_deadline:
            return
        told, causes, troubles = self._annunciator.reported("broker"), set(self.blamed.values()), {}
        self.next_deadline = NEVER
        for name, link in self.links.items():
            subject = Subject(component=name)
            if link.is_lost(now.steady, subject in told) or subject in causes:
                why = f"{link.cause or f'{name} gives no answer'}; not watched: "
                troubles[subject] = _trouble(why, link.watches, now.steady - link.deaf_from)
            refusal = Subject(component=f"{name} subscription")
            if link.refused:
                sensors = listed([watch.name for watch in link.barred.values()]) or "no sensor's values"
                detail = f"it refuses {listed(sorted(link.refused))}, so check its access rules; not heard: {sensors}"
                troubles[refusal] = Trouble(detail, _chambers(link.barred.values()))
            elif refusal in told and (not link.connected or now.steady < link.settles_at):
                troubles[refusal] = told[refusal]  # after a restart, until the broker has answered
            due = link.settles_at if link.connected else link.changed_at + link.lost_after - link.down_for
            self.next_deadline = min(self.next_deadline, due if due > now.steady else NEVER)
        self._annunciator.report("broker", "alert", troubles, now)
        self._report_absence([self._watches[series] for series, why in self.blamed.items() if why == _DAEMON], now)

    def _report_absence(self, blind: list[Watch], now: Now) -> None:
        troubles, level = {}, "alert" if any(each.chamber.silent_level == "alert" for each in blind) else "survey"
        if blind:
            lasted = now.steady - min(watch.blind_from for watch in blind)
            troubles[_DAEMON] = _trouble(f"blind for {roughly(lasted)}; not watched: ", blind, lasted)
        self._annunciator.report("blind", level, troubles, now)


def _local(at: Instant, now: Now, zone: tzinfo) -> str:
    return local_text(at + now.wall - now.steady, zone)


def _bar(link: Link) -> None:
    filters: FilterTree[str] = FilterTree()
    for each in link.refused:
        filters.at(each).append(each)
    link.barred = {
        each.series: each for each in link.watches if link.refused and filters.overlapping(each.sensor.topic)
    }


def _chambers(watches: Iterable[Watch]) -> list[str]:
    """Those with their own paging come first, so that their people see them named however long the list is."""
    chambers = {watch.chamber.id: watch.chamber for watch in watches if watch.alarmed}
    return sorted(chambers, key=lambda name: chambers[name].paging is None)


def _trouble(why: str, watches: Iterable[Watch], lasted: Duration) -> Trouble:
    chambers = _chambers(watches)
    return Trouble(why + (listed(chambers) or "no chamber"), chambers, lasted)
