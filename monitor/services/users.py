"""Manages users, tokens and console sessions through the running daemon."""

from typing import Literal

from pydantic import Field

from monitor.base.errors import Conflict
from monitor.base.time_input import duration_of
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.accounts import Accounts, Role, Scope, User, hash_password, list_tokens, list_users
from monitor.services.queries import long_work, query
from monitor.services.requests import Body, Password, Word, Words
from rules.instants import Duration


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


class NewToken(Body):
    label: Word
    scope: Literal["api", "readings"] = "api"
    expires_after: Word | None = Field(None, examples=["90d"])


def _only_own(user: User) -> str | None:
    """An admin sees and revokes everyone's tokens."""
    return None if user.role is Role.ADMIN else user.name


class Users:
    def __init__(self, daemon: Daemon, accounts: Accounts) -> None:
        self._daemon, self._accounts = daemon, accounts

    async def all(self) -> list[values.User]:
        return await query(self._daemon, list_users)

    async def add(self, admin: str, new: NewUser) -> values.User:
        hashed = await long_work(hash_password, new.password)
        with self._daemon.acting() as now:
            return self._accounts.add_user(new.name, new.role, hashed, new.full_name, admin, now.wall)

    async def change(self, name: str, admin: str, change: UserChange) -> values.User:
        if name == admin and (change.disabled or change.role not in (None, Role.ADMIN)):
            raise Conflict("an admin cannot disable or demote themselves; ask another admin")
        changes = change.model_dump(mode="json", include={"role", "full_name", "disabled"})
        changes["password_hash"] = change.password and await long_work(hash_password, change.password)
        with self._daemon.acting() as now:
            return self._accounts.change_user(name, admin, change.reason, now.wall, **changes)

    async def tokens(self, user: User) -> list[values.Token]:
        return await query(self._daemon, lambda reader: list_tokens(reader, _only_own(user)))

    def add_token(self, user: str, new: NewToken) -> values.Token:
        lifetime = duration_of(new.expires_after)
        with self._daemon.acting() as now:
            return self._accounts.add_token(user, new.label, Scope(new.scope), lifetime, user, now.wall)

    def revoke_token(self, token_id: str, user: User) -> values.Token:
        with self._daemon.acting() as now:
            return self._accounts.revoke_token(token_id, user.name, now.wall, _only_own(user))

    def holder(self, token: str) -> tuple[User, Scope] | None:
        return self._accounts.holder(token, self._daemon.clock.now().wall)

    # Sessions do without `acting`, so that a full disk keeps nobody from looking.

    def open_session(self, user: str, address: str, lifetime: Duration) -> str:
        now = self._daemon.clock.now().wall
        session = self._accounts.add_token(user, f"console at {address}", Scope.SESSION, lifetime, user, now)
        self._daemon.turn()
        return session["token"]

    def end_session(self, token: str, user: str) -> None:
        self._accounts.revoke_token(token.split("_")[1], user, self._daemon.clock.now().wall)
        self._daemon.turn()
