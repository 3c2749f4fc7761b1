"""Logs people in through the site's OpenID Connect provider, and has them log in afresh before they sign."""

import hmac
import secrets
from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import Any, NamedTuple

import orjson

from monitor.base.changes import SYSTEM
from monitor.base.errors import Denied, NotFound
from monitor.config import accounts as config
from monitor.runtime.daemon import Daemon
from monitor.services.accounts import Accounts, Role, User
from rules.instants import MINUTE, SECOND, Instant

CALLBACK = "/login/sso/callback"
_LOGIN_TAKES = 15 * MINUTE
_FRESH_FOR = 5 * MINUTE


class Errand(NamedTuple):
    """Why a browser was sent to the provider. It travels with the browser, so the daemon keeps nothing meanwhile."""

    destination: str
    began: Instant
    signer: str | None  # who has to log in afresh


class Arrival(NamedTuple):
    user: User
    errand: Errand


class SingleSignOn:
    def __init__(self, daemon: Daemon, accounts: Accounts) -> None:
        self._daemon, self._accounts = daemon, accounts
        self._fresh: dict[str, tuple[str, Instant]] = {}  # by user: what stands for their password, and until when

    @property
    def _settings(self) -> config.SingleSignOn:
        if settings := self._daemon.config.accounts.single_sign_on:
            return settings
        raise NotFound("this site has no single sign-on")

    async def start(self, cookie: str, destination: str, signer: User | None) -> str:
        """The provider's address. Only the browser that holds `cookie` can finish."""
        from monitor.services import openid  # slow to load, and most sites do without it

        errand = Errand(destination, self._daemon.clock.now().wall, signer and signer.name)
        request = openid.Request(*self._request(cookie, urlsafe_b64encode(orjson.dumps(tuple(errand))).decode()))
        return await openid.address_to_log_in(self._settings, request, afresh=signer is not None)

    async def finish(self, cookie: str, state: str, code: str) -> Arrival:
        from monitor.services import openid

        settings, now, packed = self._settings, self._daemon.clock.now().wall, state.partition(".")[0]
        request = openid.Request(*self._request(cookie, packed))
        if not cookie or not hmac.compare_digest(
            request.state.encode(errors="replace"), state.encode(errors="replace")
        ):
            raise Denied("that login was begun in another browser, or at another address; begin it again here")
        errand = Errand(*orjson.loads(urlsafe_b64decode(packed)))
        if now - errand.began > _LOGIN_TAKES:
            raise Denied("that login took too long; begin it again")
        claims = await openid.claims_for(settings, request, code, now)
        user = await self._user_of(settings, claims)
        if errand.signer:
            if user.name != errand.signer:
                raise Denied(f"you logged in as {user.name}, and it is {errand.signer} who is to sign")
            if claims.get("auth_time", 0) < errand.began // SECOND - openid.LEEWAY:
                raise Denied("the provider does not say that you logged in just now (auth_time), so you cannot sign")
            self._fresh[user.name] = secrets.token_hex(16), self._daemon.clock.steady() + _FRESH_FOR
        return Arrival(user, errand)

    def proof(self, user: User) -> str | None:
        """Of a fresh login. It stands for the user's password in one signature."""
        proof, until = self._fresh.get(user.name, (None, 0))
        return proof if self._daemon.clock.steady() < until else None

    def spend(self, user: User, given: str) -> bool:
        if not (proof := self.proof(user)) or not hmac.compare_digest(proof.encode(), given.encode(errors="replace")):
            return False
        del self._fresh[user.name]
        return True

    def _request(self, cookie: str, errand: str) -> tuple[str, str, str, str]:
        def derived(use: str) -> str:
            text = f"single sign-on {use} {cookie} {errand}".encode(errors="replace")
            return hmac.digest(self._daemon.store.key, text, "sha256").hex()

        address = self._daemon.config.http.base_url + CALLBACK
        return address, f"{errand}.{derived('state')}", derived("nonce"), derived("verifier")

    async def _user_of(self, settings: config.SingleSignOn, claims: dict[str, Any]) -> User:
        """A person is known by the provider's `sub`, so a name that passes to someone else gives them nothing."""
        accounts, subject = self._accounts, f"{claims['iss']} {claims['sub']}"
        name, role = accounts.name_of(subject), _role_of(settings, claims)
        user, full_name = accounts.user(name) if name else None, str(claims.get("name") or "")[:200] or None
        if name and user is None:
            raise Denied(f"the user {name} is disabled here; ask an admin")
        if role is None:
            if user:
                async with self._daemon.acting() as now:
                    accounts.end_tokens(user.name, SYSTEM, "they are in none of the groups any more", now.wall)
            raise Denied("you are in none of the groups that give a role here; ask an admin")
        if user and (user.role, user.full_name) == (role, full_name or user.full_name):
            return user
        async with self._daemon.acting() as now:
            if name:
                accounts.change_user(name, SYSTEM, "as the provider says", now.wall, role=role, full_name=full_name)
            else:
                name = str(claims.get(settings.name_claim) or claims.get("email") or claims["sub"])
                accounts.add_user(name, role, "", full_name, SYSTEM, now.wall, subject)
        found = accounts.user(name)
        assert found
        return found


def _role_of(settings: config.SingleSignOn, claims: dict[str, Any]) -> Role | None:
    given = claims.get(settings.groups_claim)
    groups = set(map(str, given)) if isinstance(given, list) else {given} if isinstance(given, str) else set()
    return next((role for role in reversed(Role) if groups & set(getattr(settings.roles, role))), None)
