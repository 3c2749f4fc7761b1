"""Takes a user's signature on an alarm test or a kept report."""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import BeforeValidator

from monitor.base.changes import Entry, Record
from monitor.base.errors import Denied
from monitor.core.signatures import signatures_json, signed
from monitor.runtime.daemon import Daemon
from monitor.services.accounts import User
from monitor.services.logins import Logins
from monitor.services.requests import Body, Password, Words
from monitor.services.single_sign_on import SingleSignOn
from rules.alarm_test import Signature


class Signing(Body):
    password: Password
    meaning: Annotated[Literal["performed", "reviewed", "approved"], BeforeValidator(lambda text: str(text).lower())]
    comment: Words | None = None


class Signatures:
    def __init__(self, daemon: Daemon, logins: Logins, single_sign_on: SingleSignOn) -> None:
        self._daemon, self._logins, self._single_sign_on = daemon, logins, single_sign_on

    async def take(
        self,
        table: Literal["alarm_tests", "reports"],
        frozen: Callable[[], tuple[Record, str]],
        user: User,
        signing: Signing,
        address: str,
    ) -> None:
        """Needs the user's password again, or a fresh single sign-on. `frozen` gives the record and its hash."""
        if not user.password_hash:
            if not self._single_sign_on.spend(user, signing.password):
                raise Denied("to sign, first log in afresh from the console's page; nothing was signed")
        elif not await self._logins.check(user.name, signing.password, address):
            raise Denied("that is not your password; nothing was signed")
        config, changes = self._daemon.config, self._daemon.plant.changes
        async with self._daemon.acting() as now:
            record, digest = frozen()
            signature = Signature(user.name, user.full_name, signing.meaning, now.wall, digest, signing.comment)
            independent = table == "alarm_tests" and config.alarm_tests.independent_review
            record = signed(record, signature, config.sign_off, independent)
            changes.records[table, record.id] = record
            new = {"meaning": signing.meaning, "record_hash": digest}
            new |= {"irregular": irregular} if (irregular := signatures_json(record)[-1]["irregular"]) else {}
            action = f"{table.removesuffix('s')}.signed"
            changes.audit.append(
                Entry(now.wall, user.name, action, record.id, record.chamber, None, new, signing.comment)
            )
