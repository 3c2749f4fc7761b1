"""Checks passwords: off the event loop, one at a time, and with failed attempts slowed down."""

import asyncio
import hmac
import secrets

from monitor.base.errors import TooSoon
from monitor.base.threads import in_own_thread
from monitor.runtime.daemon import Daemon
from monitor.services.accounts import Accounts, User, is_password_of
from monitor.services.requests import LONGEST_PASSWORD
from rules.instants import MINUTE, SECOND, Duration, Instant

_FREE_TRIES = 5  # for one name from one address
_FREE_TRIES_OF_AN_ADDRESS = 50
# Short, and counted for each address, so that nobody can keep the person on call out.
_LONGEST_WAIT = 30 * SECOND
_FORGOTTEN_AFTER = 15 * MINUTE
_MOST_WAITING = 64

Key = tuple[str, str | None]  # an address, with a name or for all of them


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
        # HTTP Basic sends the password with every request, and hashing each would take a core.
        self._proven: dict[str, bytes] = {}
        self._key = secrets.token_bytes(32)

    async def check(self, name: str, password: str, address: str) -> User | None:
        name, password = name[:100], password[: LONGEST_PASSWORD + 1]
        user = self._accounts.user(name)
        proof = hmac.digest(self._key, f"{user and user.password_hash} {password}".encode(errors="replace"), "sha256")
        if self._is_proven(name, proof, address):
            return user
        if self._waiting >= _MOST_WAITING:
            raise TooSoon(1)
        self._waiting += 1
        try:
            async with self._hashing:
                if self._is_proven(name, proof, address) or await in_own_thread(is_password_of, user, password):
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
        if not self._daemon.health.store_error:
            # An unknown name is left out, since it may be a password typed in the wrong box.
            self._daemon.note("user.login_failed", now, subject=user and user.name, new={"address": address})
            self._daemon.stirred.set()
