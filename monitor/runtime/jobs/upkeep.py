"""The daemon's alarms about itself, and the small things that it does each second."""

import asyncio
import shutil
from collections.abc import Iterator

from monitor.config.site import Config
from monitor.core.alarm_tests.reminders import follow_calendar
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.core.alarms.contacts import report_contacts
from monitor.runtime.daemon import Daemon
from monitor.runtime.notices import note_batteries, note_losses
from rules.instants import MINUTE, SECOND, Instant, Now, to_datetime

_STORE_SETTLED = 5 * SECOND
_EVERY = 0.25  # seconds


async def keep_up(daemon: Daemon) -> None:
    checkpoint_at = calendar_at = 0
    config = None
    while True:
        await asyncio.sleep(_EVERY)
        now = daemon.clock.now()
        _tend_feeds(daemon, now)
        report_contacts(daemon.plant.outbox, daemon.plant.annunciator, now)
        if now.steady >= checkpoint_at:
            daemon.checkpoint(now)
            _report_store(daemon, now)
            # Each checkpoint writes a line for every sensor, so a large site makes fewer.
            checkpoint_at = now.steady + min(30 * SECOND, SECOND + len(daemon.plant.engine.watches) * SECOND // 250)
        if now.steady >= calendar_at or daemon.config is not config:
            config, calendar_at = daemon.config, now.steady + 10 * MINUTE
            daemon.plant.annunciator.report("calibration", "survey", dict(_calibrations_due(config, now.wall)), now)
            follow_calendar(daemon.plant, now)
        if daemon.plant.changes:
            daemon.stirred.set()


def _tend_feeds(daemon: Daemon, now: Now) -> None:
    for feed in daemon.feeds.values():
        feed.note_pace(now.steady)
        if not feed.session.inbox:  # a death may be waiting there
            for sample in feed.decoder.standing(now):
                daemon.plant.engine.take([sample], now)
            if not feed.decoder.catching_up and not feed.session.backlog:
                daemon.plant.engine.let_stand(feed.name, feed.decoder.online, now)
        note_batteries(daemon.plant, feed.decoder.charges, now)
        note_losses(daemon.plant, daemon.health, feed, now)
    floods = daemon.health.floods = {t: at for t, at in daemon.health.floods.items() if now.steady - at < MINUTE}
    why = f"messages past {daemon.config.intake.max_rate} a second are refused"
    troubles = {Subject(component=topic[:200]): Trouble(f"{topic[:200]}: {why}") for topic in floods}
    daemon.plant.annunciator.report("flood", "survey", troubles, now)


def _report_store(daemon: Daemon, now: Now) -> None:
    annunciator, health = daemon.plant.annunciator, daemon.health
    if health.store_error is None and now.steady - health.failed_at > _STORE_SETTLED:
        annunciator.report("store", "alert", {}, now)
    health.disk_free = shutil.disk_usage(daemon.store.path.parent).free
    margin = 1.1 if annunciator.reported("disk") else 1  # hysteresis
    low = health.disk_free < daemon.config.disk_warning * 2**20 * margin
    detail = f"{health.disk_free >> 20} MiB are left for {daemon.store.path.parent}"
    annunciator.report("disk", "survey", {Subject(component="store"): Trouble(detail)} if low else {}, now)


def _calibrations_due(config: Config, now: Instant) -> Iterator[tuple[Subject, Trouble]]:
    horizon = to_datetime(now + config.calibration_reminder, config.site.zone).date()
    for chamber in config.chambers:
        last = {s.id: max(s.certificates, key=lambda c: c.valid_until) for s in chamber.sensors if s.certificates}
        for sensor, certificate in last.items():
            if certificate.valid_until <= horizon:
                detail = f"certificate {certificate.number} is valid until {certificate.valid_until}"
                yield Subject(chamber.id, sensor, component="calibration"), Trouble(detail)
