"""Tells how the daemon itself is doing, and reloads its configuration."""

from collections.abc import AsyncIterator, Iterator

from monitor.runtime.notices import SESSION_LOST
from monitor.runtime.supervisor import Supervisor
from monitor.services import values
from monitor.services.contacts import contact_status, link_warnings
from monitor.services.listings import Listing, Slice
from monitor.services.metrics import exposition
from monitor.services.queries import query
from monitor.services.requests import Reason
from monitor.version import __version__
from rules.instants import SECOND, iso, iso_or_none


class Status:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor, self._daemon = supervisor, supervisor.daemon

    @property
    def turning(self) -> bool:
        return self._daemon.clock.steady() - self._daemon.health.turned_at <= 30 * SECOND

    @property
    def configuration(self) -> str:
        return self._daemon.config_version

    @property
    def not_ready(self) -> str | None:
        """Why the daemon is not ready, if it is not."""
        if self._daemon.health.store_error:
            return "the store cannot be written"
        return None if self._daemon.ready else "a broker is not connected"

    def troubles(self) -> Iterator[str]:
        """What makes the values on any page doubtful."""
        if not self.turning:
            yield "The engine has stopped. No alarm can be raised."
        if self._daemon.health.store_error:
            yield "The store cannot be written. Alarms still page, but nothing is being recorded."
        for name, feed in self._daemon.feeds.items():
            if not feed.subscribed:
                yield f"The broker “{name}” is not connected. No readings arrive from its sensors."
            elif feed.session.refused:
                yield f"The broker “{name}” refuses some topics. No readings arrive from their sensors."

    def report(self) -> values.Block:
        daemon, copy = self._daemon, self._supervisor.influxdb
        health, plant, warnings = daemon.health, daemon.plant, link_warnings(daemon)
        return {
            "site": daemon.config.site.name,
            "timezone": daemon.config.site.timezone,
            "version": __version__,
            "configuration": daemon.config_version,
            "reload_error": health.reload_error,
            "started_at": iso(health.started_at),
            "ready": daemon.ready,
            "lag": health.lag / SECOND,
            "store": {"error": health.store_error, "disk_free": health.disk_free, "readings": health.stored},
            "brokers": {
                name: {
                    "address": feed.address,
                    "connected": feed.subscribed,
                    "error": feed.session.error,
                    "refused": sorted(feed.session.refused),
                    "warnings": feed.shortfalls + [SESSION_LOST] * bool(health.sessions_lost.get(name)),
                    "session_lost_at": iso_or_none(health.sessions_lost.get(name)),
                    "received": feed.received,
                    "reports_drops": feed.dropped_seen is not None,
                    "dropped": health.dropped[name],
                }
                for name, feed in daemon.feeds.items()
            },
            "contacts": {
                name: contact_status(queues) | {"warning": warnings.get(name)}
                for name, queues in plant.outbox.by_contact.items()
            },
            "on_call": {
                name: rota.on_call(daemon.clock.now().wall) for name, rota in plant.annunciator.routes.rotas.items()
            },
            "influxdb": copy
            and {
                "error": copy.error,
                "backlog": copy.backlog,
                "set_aside": copy.set_aside,
                "checked": copy.witness.answered,
                "emptied_at": iso_or_none(copy.emptied_at),
            },
            "pair": self._pair(),
            "unusual_readings": dict(+plant.engine.readings.counts),
            "refused": dict(health.refused),
            "last_refused": health.refusals(),
        }

    def _pair(self) -> values.Block | None:
        if (pairing := self._supervisor.pairing) is None:
            return None
        partner, now = pairing.partner, self._daemon.clock.now()
        return {
            "name": partner.settings.name,
            "partner": partner.settings.partner,
            "present": partner.heard_at is not None and not partner.is_absent,
            "heard_at": iso_or_none(partner.heard_at and partner.heard_at + now.wall - now.steady),
            "error": pairing.error,
        }

    def metrics(self) -> AsyncIterator[bytes]:
        return exposition(self._supervisor)

    async def set_aside(self, part: Slice) -> Listing[dict[str, str]]:
        """The lines that InfluxDB refused for good, newest first."""
        rows = await query(self._daemon, lambda reader: reader.set_aside())
        return part.of(rows, lambda row: {"time": iso(row[0]), "line": row[1], "reason": row[2]})

    async def reload(self, user: str, why: Reason) -> values.Block:
        warnings = await self._supervisor.reload(user, why.reason)
        warnings += [f"contact {name}: {warning}" for name, warning in link_warnings(self._daemon).items()]
        return {"version": self._daemon.config_version, "warnings": warnings}
