"""Keeps the users and their tokens in the store. Neither is ever deleted, since the audit trail names them."""

import hashlib
import hmac
import re
import secrets
from enum import StrEnum
from typing import Any, NamedTuple

from monitor.base.changes import SYSTEM, Changes, Entry, Record, Table
from monitor.base.errors import Conflict, InputError, NotFound
from monitor.services import values
from monitor.store.pending import Pending
from monitor.store.reader import Reader
from monitor.store.store import Store
from rules.instants import NEVER, Duration, Instant, iso, iso_or_none

_TOKEN = re.compile(r"cw_([0-9a-f]{12})_[\w-]{43}", re.ASCII)


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"
    ADMIN = "admin"

    def includes(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


class Scope(StrEnum):
    API = "api"  # all that its user may do
    READINGS = "readings"  # POST /api/v1/readings, and nothing else
    SESSION = "session"  # a console cookie


class User(NamedTuple):
    name: str
    role: Role
    full_name: str | None
    password_hash: str  # empty for one who comes by single sign-on
    password_set_at: Instant
    expired: bool = False  # they may only look, and answer a page, until they change their password

    def as_of(self, now: Instant, password_lasts: Duration | None) -> "User":
        lapsed = self.password_hash and password_lasts and now - self.password_set_at > password_lasts
        return self._replace(expired=bool(lapsed))


class Held(NamedTuple):
    """A token that is good."""

    user: User
    scope: Scope
    since: Instant


def token_id(token: str) -> str:
    return token.split("_")[1]


def _user(record: Record) -> values.User:
    return {
        "name": record.id,
        "role": record.body["role"],
        "full_name": record.body["full_name"],
        "disabled": record.state == "disabled",
        "single_sign_on": "provider_id" in record.body,
        "created_at": iso(record.time),
    }


def _token(record: Record) -> values.Token:
    return {
        "id": record.id,
        "user": record.body["user"],
        "label": record.body["label"],
        "scope": record.body["scope"],
        "revoked": record.state == "revoked",
        "created_at": iso(record.time),
        "expires_at": iso_or_none(record.body["expires_at"]),
    }


def list_users(reader: Reader) -> list[values.User]:
    return list(map(_user, reader.in_state("users", "active", "disabled")))


def list_tokens(reader: Reader, owner: str | None = None) -> list[values.Token]:
    """Console sessions are left out."""
    return list(map(_token, reader.records("tokens", {"user": owner, "scope": [Scope.API, Scope.READINGS]})))


def _digest(token: str) -> str:
    """A token is 256 random bits, so a quick hash is as safe as a slow one."""
    return hashlib.sha256(token.encode()).hexdigest()


def _revoked(token: Record, actor: str, reason: str | None, now: Instant) -> tuple[Record, Entry]:
    record = token._replace(state="revoked")
    action = "user.logged_out" if record.body["scope"] == Scope.SESSION else "token.revoked"
    return record, Entry(now, actor, action, record.id, new=_token(record), reason=reason)


class Accounts:
    """Always read from the store, so that what a command changes holds at once in the daemon."""

    def __init__(self, store: Store | Pending) -> None:
        """The daemon gives its pending changes, and commits them itself."""
        self._store = store

    def user(self, name: str) -> User | None:
        """None for a user who is unknown or disabled."""
        record = self._store.trusted("users", name)
        if record is None or record.state != "active":
            return None
        body = record.body
        set_at = body.get("password_set_at", record.time)
        return User(name, Role(body["role"]), body["full_name"], body["password_hash"], set_at)

    def name_of(self, provider_id: str) -> str | None:
        with self._store.reading() as reader:
            return next((each.id for each in list(reader.records("users", {"provider_id": provider_id}))), None)

    def users(self) -> list[values.User]:
        with self._store.reading() as reader:
            return list_users(reader)

    def tokens(self) -> list[values.Token]:
        with self._store.reading() as reader:
            return list_tokens(reader)

    def holder(self, token: str, now: Instant) -> Held | None:
        found = _TOKEN.fullmatch(token)
        record = self._store.trusted("tokens", found[1]) if found else None
        if not (record and record.state == "active" and hmac.compare_digest(record.body["hash"], _digest(token))):
            return None
        user, scope = self.user(record.body["user"]), Scope(record.body["scope"])
        if user is None or now >= (record.body["expires_at"] or NEVER):
            return None
        # A new password ends the sessions that the old one opened.
        if scope is Scope.SESSION and record.body["password"] != _digest(user.password_hash):
            return None
        return Held(user, scope, record.time)

    def add_user(
        self,
        name: str,
        role: Role,
        password_hash: str,
        full_name: str | None,
        actor: str,
        now: Instant,
        provider_id: str | None = None,
    ) -> values.User:
        if not re.fullmatch(r"\w[\w.@-]{0,63}", name) or name.lower() == SYSTEM:
            raise InputError(f"{name!r} cannot be a user's name; use up to 64 letters, digits and . _ - @")
        with self._store.reading() as reader:
            if any(record.id.casefold() == name.casefold() for record in reader.records("users")):
                raise Conflict(f"there is already a user {name!r}; a name is never used twice")
        body = {"role": role.value, "full_name": full_name, "password_hash": password_hash}
        record = Record(name, None, "active", now, body | ({"provider_id": provider_id} if provider_id else {}))
        self._save("users", record, Entry(now, actor, "user.added", name, new=_user(record)))
        return _user(record)

    def change_user(self, name: str, actor: str, reason: str | None, now: Instant, **changes: Any) -> values.User:
        """`changes` are any of role, full_name, password_hash and disabled. None leaves one as it is."""
        old = self._existing("users", name, "user")
        changes = {key: value for key, value in changes.items() if value is not None}
        state = "disabled" if changes.pop("disabled", old.state == "disabled") else "active"
        if "provider_id" in old.body and actor != SYSTEM and changes.keys() & {"role", "password_hash"}:
            raise Conflict(f"{name} comes by single sign-on, so the provider holds their password and their groups")
        if "password_hash" in changes:
            changes["password_set_at"] = now
        new = old._replace(state=state, body=old.body | changes)
        shown = {**_user(new), **({"password": "changed"} if "password_hash" in changes else {})}
        # On enabling too, since format 1 left a disabled user's tokens as they were.
        both = self._revocations(name, actor, "its user was disabled", now) if state != old.state else Changes()
        both.records["users", name] = new
        both.audit.insert(0, Entry(now, actor, "user.changed", name, None, _user(old), shown, reason))
        self._store.commit(both)
        return _user(new)

    def end_tokens(self, name: str, actor: str, reason: str, now: Instant) -> None:
        self._store.commit(self._revocations(name, actor, reason, now))

    def _revocations(self, name: str, actor: str, reason: str, now: Instant) -> Changes:
        with self._store.reading() as reader:
            active = list(reader.records("tokens", {"user": name, "state": "active"}))
        changes = Changes()
        for record in (each for each in active if now < (each.body["expires_at"] or NEVER)):
            changes.records["tokens", record.id], entry = _revoked(record, actor, reason, now)
            changes.audit.append(entry)
        return changes

    def add_token(
        self, name: str, label: str, scope: Scope, lifetime: Duration | None, actor: str, now: Instant
    ) -> values.Token:
        """The token itself is given once, here, and is not stored."""
        if (user := self.user(name)) is None:
            raise NotFound(f"there is no active user {name!r}")
        if scope is Scope.READINGS and not user.role.includes(Role.OPERATOR):
            raise InputError(f"{name} is a viewer, and a token can do no more than its user; use an operator")
        token_id = secrets.token_hex(6)
        token = f"cw_{token_id}_{secrets.token_urlsafe(32)}"
        body = {
            "user": name,
            "label": label,
            "scope": scope.value,
            "expires_at": None if lifetime is None else now + lifetime,
            "hash": _digest(token),
        }
        if scope is Scope.SESSION:
            body["password"] = _digest(user.password_hash)
        record = Record(token_id, None, "active", now, body)
        action = "user.logged_in" if scope is Scope.SESSION else "token.added"
        self._save("tokens", record, Entry(now, actor, action, token_id, new=_token(record)))
        return {**_token(record), "token": token}

    def revoke_token(
        self, token_id: str, actor: str, now: Instant, owner: str | None = None, reason: str | None = None
    ) -> values.Token:
        """`owner`, when given, is the only user whose token it may be."""
        record, entry = _revoked(self._existing("tokens", token_id, "token"), actor, reason, now)
        if owner not in (None, record.body["user"]):
            raise NotFound(f"there is no token {token_id!r}")
        self._save("tokens", record, entry)
        return _token(record)

    def _existing(self, table: Table, record_id: str, what: str) -> Record:
        if (record := self._store.trusted(table, record_id)) is None:
            raise NotFound(f"there is no {what} {record_id!r}")
        return record

    def _save(self, table: Table, record: Record, entry: Entry) -> None:
        self._store.commit(Changes(records={(table, record.id): record}, audit=[entry]))
