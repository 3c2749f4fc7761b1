"""Checks passwords: off the event loop, one at a time, and with failed attempts slowed down and reported."""

import asyncio
import hmac
import secrets
from collections import Counter, deque
from typing import NamedTuple

from monitor.base.errors import TooSoon
from monitor.base.threads import in_own_thread
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.runtime.daemon import Daemon
from monitor.services.accounts import Accounts, User
from monitor.services.passwords import matches
from monitor.services.requests import LONGEST_PASSWORD
from rules.instants import MINUTE, SECOND, Duration, Instant, duration_text

_FREE_TRIES = 5  # for one name from one address
_FREE_TRIES_OF_AN_ADDRESS = 50
# Short, and counted for each address, so that nobody can keep the person on call out.
_LONGEST_WAIT = 30 * SECOND
_FORGOTTEN_AFTER = 15 * MINUTE
_MOST_WAITING = 64
_MOST_REMEMBERED = 1000

Key = tuple[str, str | None]  # an address, with a name or for all of them


class Failure(NamedTuple):
    at: Instant
    address: str
    user: str | None


class Throttle:
    def __init__(self) -> None:
        self._failures: dict[Key, tuple[int, Instant]] = {}  # how many, and the last; oldest first

    def wait(self, address: str, name: str, now: Instant) -> Duration:
        waits = [0]
        for key, free in (((address, name), _FREE_TRIES), ((address, None), _FREE_TRIES_OF_AN_ADDRESS)):
            count, last = self._failures.get(key, (0, 0))
            if count >= free:
                waits.append(last + min(SECOND << min(count - free, 10), _LONGEST_WAIT) - now)
        return max(waits)

    def failed(self, address: str, name: str, now: Instant) -> None:
        while self._failures and now - self._failures[oldest := next(iter(self._failures))][1] > _FORGOTTEN_AFTER:
            del self._failures[oldest]
        for key in ((address, name), (address, None)):
            self._failures[key] = (self._failures.pop(key, (0, 0))[0] + 1, now)

    def succeeded(self, address: str, name: str) -> None:
        self._failures.pop((address, name), None)


class Logins:
    def __init__(self, daemon: Daemon, accounts: Accounts) -> None:
        self._daemon, self._accounts = daemon, accounts
        self._throttle = Throttle()
        self._hashing = asyncio.Lock()
        self._waiting = 0
        self._failures: deque[Failure] = deque(maxlen=_MOST_REMEMBERED)
        # HTTP Basic sends the password with every request, and hashing each would take a core.
        self._proven: dict[str, bytes] = {}
        self._key = secrets.token_bytes(32)

    async def check(self, name: str, password: str, address: str) -> User | None:
        name, password = name[:100], password[: LONGEST_PASSWORD + 1]
        if user := self._accounts.user(name):
            user = user.as_of(self._daemon.clock.now().wall, self._daemon.config.accounts.password_lasts)
        hashed = user.password_hash if user else None
        proof = hmac.digest(self._key, f"{hashed} {password}".encode(errors="replace"), "sha256")
        if self._is_proven(name, proof, address):
            return user
        if self._waiting >= _MOST_WAITING:
            raise TooSoon(1)
        self._waiting += 1
        try:
            async with self._hashing:
                if self._is_proven(name, proof, address) or await in_own_thread(matches, password, hashed):
                    self._proven[name] = proof
                    self._throttle.succeeded(address, name)
                    return user
                self._note_failure(name, user, address)
                return None
        finally:
            self._waiting -= 1

    def _is_proven(self, name: str, proof: bytes, address: str) -> bool:
        if (wait := self._throttle.wait(address, name, self._daemon.clock.steady())) > 0:
            raise TooSoon(-(-wait // SECOND))
        return hmac.compare_digest(self._proven.get(name, b""), proof)

    def _note_failure(self, name: str, user: User | None, address: str) -> None:
        now = self._daemon.clock.now()
        self._throttle.failed(address, name, now.steady)
        self._failures.append(Failure(now.steady, address, user.name if user else None))
        if not self._daemon.health.store_error:
            # An unknown name is left out, since it may be a password typed in the wrong box.
            self._daemon.note("user.login_failed", now, subject=user and user.name, new={"address": address})
            self._daemon.stirred.set()

    async def keep_reporting(self) -> None:
        """One alarm, which stands until the failures have stopped. It locks nobody out."""
        daemon, subject = self._daemon, Subject(component="logins")
        while True:
            await asyncio.sleep(1)
            now, annunciator = daemon.clock.now(), daemon.plant.annunciator
            while self._failures and now.steady - self._failures[0].at > _FORGOTTEN_AFTER:
                self._failures.popleft()
            standing = annunciator.reported("login")
            if standing and not self._failures and now.steady - daemon.started_at > _FORGOTTEN_AFTER:
                annunciator.report("login", "survey", {}, now)
            elif not standing and (detail := self._too_many()):
                annunciator.report("login", "survey", {subject: Trouble(detail)}, now)

    def _too_many(self) -> str | None:
        counts = Counter(f"from {each.address}" for each in self._failures)
        counts.update(f"for the user {each.user}" for each in self._failures if each.user)
        many = [
            which for which, count in counts.most_common(3) if 0 < self._daemon.config.accounts.failed_logins <= count
        ]
        return f"{counts[many[0]]} within {duration_text(_FORGOTTEN_AFTER)}, {' and '.join(many)}" if many else None
