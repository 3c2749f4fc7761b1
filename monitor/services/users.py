"""Manages users, their passwords and their tokens through the running daemon."""

from typing import Literal

from pydantic import Field

from monitor.base.errors import Conflict, Denied, InputError
from monitor.base.threads import in_own_thread
from monitor.base.time_input import duration_of
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.accounts import Accounts, Held, Role, Scope, User, list_tokens, list_users
from monitor.services.logins import Logins
from monitor.services.passwords import ADVISED_LENGTH, new_password
from monitor.services.queries import query
from monitor.services.requests import Body, Password, Word, Words

EXPIRED = "your password has expired; until you change it, you can only look and answer pages"


class NewUser(Body):
    name: Word
    role: Role
    password: Password
    full_name: Word | None = None


class UserChange(Body):
    reason: Words
    role: Role | None = None
    password: Password | None = None
    full_name: Word | None = None
    disabled: bool | None = None


class PasswordChange(Body):
    password: Password
    new_password: Password


class NewToken(Body):
    label: Word
    scope: Literal["api", "readings"] = "api"
    expires_after: Word | None = Field(None, examples=["90d"])


def _only_own(user: User) -> str | None:
    """An admin sees and revokes everyone's tokens."""
    return None if user.role is Role.ADMIN else user.name


class Users:
    def __init__(self, daemon: Daemon, accounts: Accounts, logins: Logins) -> None:
        self._daemon, self._accounts, self._logins = daemon, accounts, logins

    @property
    def least_length(self) -> int:
        """Of a password that is set in the console, or by its own user."""
        return self._daemon.config.accounts.password_length or ADVISED_LENGTH

    async def _hashed(self, password: str, name: str, least: int | None) -> str:
        return await in_own_thread(new_password, password, name, least or self._daemon.config.accounts.password_length)

    async def all(self) -> list[values.User]:
        return await query(self._daemon, list_users)

    async def add(self, admin: str, new: NewUser, least: int | None = None) -> values.User:
        """`least` is the password's shortest length, where that is not left to the configuration."""
        hashed = await self._hashed(new.password, new.name, least)
        async with self._daemon.acting() as now:
            return self._accounts.add_user(new.name, new.role, hashed, new.full_name, admin, now.wall)

    async def change(self, name: str, admin: str, change: UserChange, least: int | None = None) -> values.User:
        if name == admin and (change.disabled or change.role not in (None, Role.ADMIN)):
            raise Conflict("an admin cannot disable or demote themselves; ask another admin")
        changes = change.model_dump(mode="json", include={"role", "full_name", "disabled"})
        changes["password_hash"] = change.password and await self._hashed(change.password, name, least)
        async with self._daemon.acting() as now:
            return self._accounts.change_user(name, admin, change.reason, now.wall, **changes)

    async def change_password(self, user: User, change: PasswordChange, address: str) -> values.User:
        if not user.password_hash:
            raise Conflict("you come by single sign-on, so change your password at the provider")
        if not await self._logins.check(user.name, change.password, address):
            raise Denied("that is not your present password; nothing was changed")
        if change.new_password == change.password:
            raise InputError("the new password is the same as the old one; choose another")
        hashed = await self._hashed(change.new_password, user.name, self.least_length)
        async with self._daemon.acting() as now:
            return self._accounts.change_user(user.name, user.name, None, now.wall, password_hash=hashed)

    async def tokens(self, user: User) -> list[values.Token]:
        return await query(self._daemon, lambda reader: list_tokens(reader, _only_own(user)))

    async def add_token(self, user: User, new: NewToken) -> values.Token:
        if user.expired:
            raise Denied(EXPIRED)
        lifetime = duration_of(new.expires_after)
        async with self._daemon.acting() as now:
            return self._accounts.add_token(user.name, new.label, Scope(new.scope), lifetime, user.name, now.wall)

    async def revoke_token(self, token_id: str, user: User) -> values.Token:
        async with self._daemon.acting() as now:
            return self._accounts.revoke_token(token_id, user.name, now.wall, _only_own(user))

    def holder(self, token: str) -> Held | None:
        """Of a token for programs. A session has more terms, which `Sessions` holds it to."""
        held = self._accounts.holder(token, self._daemon.clock.now().wall)
        return held if held and held.scope is not Scope.SESSION else None
