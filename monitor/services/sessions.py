"""Opens and ends the console's sessions. They do without `acting`, so that a full disk keeps nobody from looking."""

from typing import NamedTuple

import orjson

from monitor.base.changes import SYSTEM
from monitor.runtime.daemon import Daemon
from monitor.services.accounts import Accounts, Role, Scope, User, token_id
from rules.instants import DAY, HOUR, MINUTE, Duration, Instant

# A viewer can change nothing, and may be a screen on a wall.
_LIFETIME = {Role.VIEWER: 30 * DAY, Role.OPERATOR: 12 * HOUR, Role.ADMIN: 12 * HOUR}
_SAVED_EVERY = MINUTE


class Session(NamedTuple):
    token: str
    lifetime: Duration


class Sessions:
    def __init__(self, daemon: Daemon, accounts: Accounts) -> None:
        self._daemon, self._accounts = daemon, accounts
        with daemon.pending.reading() as reader:
            self._used: dict[str, Instant] = orjson.loads(reader.state("sessions") or b"{}")
        self._saved_at = 0

    async def open(self, user: User, address: str) -> Session:
        now, lifetime = self._daemon.clock.now().wall, _LIFETIME[user.role]
        made = self._accounts.add_token(user.name, f"console at {address}", Scope.SESSION, lifetime, user.name, now)
        await self._daemon.recorded()
        return Session(made["token"], lifetime)

    async def end(self, token: str, user: str) -> None:
        self._accounts.revoke_token(token_id(token), user, self._daemon.clock.now().wall)
        await self._daemon.recorded()

    def user(self, token: str, is_use: bool) -> User | None:
        """`is_use` says that a person asks, and not a page that keeps itself fresh."""
        settings, now = self._daemon.config.accounts, self._daemon.clock.now().wall
        if not (held := self._accounts.holder(token, now)) or held.scope is not Scope.SESSION:
            return None
        if settings.idle_logout and held.user.role is not Role.VIEWER:
            if now - self._used.get(token_id(token), held.since) > settings.idle_logout:
                self._accounts.revoke_token(token_id(token), SYSTEM, now, reason="it was idle for too long")
                self._daemon.stirred.set()
                return None
            if is_use:
                self._note_use(token_id(token), now)
        return held.user.as_of(now, settings.password_lasts)

    def _note_use(self, session: str, now: Instant) -> None:
        """Saved now and then, so that a restart neither revives an idle session nor ends a busy one."""
        self._used[session] = now
        if abs(now - self._saved_at) > _SAVED_EVERY:
            self._used = {each: at for each, at in self._used.items() if now - at < _LIFETIME[Role.ADMIN]}
            self._daemon.plant.changes.state["sessions"], self._saved_at = orjson.dumps(self._used), now
