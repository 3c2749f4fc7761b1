"""Tells how each contact is doing, and sends test pages."""

import asyncio
from collections.abc import Sequence

from monitor.base.errors import Conflict, NotFound
from monitor.core.alarms.contacts import cause_of
from monitor.core.alarms.queue import Queue
from monitor.runtime.daemon import Daemon
from monitor.runtime.supervisor import Supervisor
from monitor.services import values
from monitor.services.accounts import Accounts, Role
from rules.instants import iso_or_none


def contact_status(queues: Sequence[Queue]) -> values.Block:
    """One whose address has changed since its last page counts as never tried."""
    lasts = [each.last if each.last and each.last.settings == each.contact.fingerprint else None for each in queues]
    errors = [
        cause_of(queue, last and last.error)
        for queue, last in zip(queues, lasts, strict=True)
        if queue.error or (last and last.error)
    ]
    return {
        "state": "failing" if errors else "reached" if all(lasts) else "never tried",
        "tried_at": iso_or_none(max((last.at for last in lasts if last), default=None)),
        "pending": sum(len(queue.pages) for queue in queues),
        "delivered": sum(queue.delivered for queue in queues),
        "failed": sum(queue.failed for queue in queues),
        "error": "; ".join(errors) or None,
    }


def link_warnings(daemon: Daemon) -> dict[str, str]:
    """By contact. The users are in the store, so checking the configuration cannot find these."""
    accounts, found = Accounts(daemon.store), {}
    for name, contact in daemon.config.contacts.items() if daemon.config.answers.by_link else ():
        if contact.user and not ((user := accounts.user(contact.user)) and user.role.includes(Role.OPERATOR)):
            found[name] = f"its user {contact.user} is no operator here, so its links will ask for a login"
    return found


class Contacts:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor, self._daemon = supervisor, supervisor.daemon
        self._under_test: set[str] = set()

    async def test(self, name: str, user: str) -> values.TestPage:
        """A page that does not get through is an outcome, and not an error."""
        daemon = self._daemon
        if (queues := daemon.plant.outbox.by_contact.get(name)) is None:
            known = ", ".join(list(daemon.config.contacts)[:20]) or "none"
            raise NotFound(f"there is no contact {name!r}; the configuration has {known}")
        if name in self._under_test:
            raise Conflict(f"a test page to {name} is still on its way")
        self._under_test.add(name)
        try:
            errors = await asyncio.gather(*(self._supervisor.couriers[queue.name].test(user) for queue in queues))
        finally:
            self._under_test.discard(name)
        await daemon.recorded()
        tried = list(zip(queues, errors, strict=True))
        return {
            "contact": name,
            "delivered": not any(errors),
            "error": "; ".join(cause_of(queue, error) for queue, error in tried if error) or None,
            "warning": link_warnings(daemon).get(name),
            "known_as_far_as": queues[0].contact.taken_by,
            "targets": [{"target": queue.target, "delivered": not error, "error": error} for queue, error in tried],
        }
