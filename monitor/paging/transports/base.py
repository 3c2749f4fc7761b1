"""What every transport is given, and what it has to do."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

import httpx

from monitor.base.clock import Clock
from monitor.config.paging import Contact
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.alarms.outbox import Outbox
from monitor.core.alarms.queue import Queue
from monitor.core.pair.partner import Partner
from monitor.paging.wording import Message, Wording
from rules.instants import NEVER, Duration


@dataclass
class Dispatch:
    """What all couriers share."""

    outbox: Outbox
    annunciator: Annunciator
    wording: Wording
    client: httpx.AsyncClient
    clock: Clock
    daemon_id: str
    recorded: Callable[[], None]  # asks for the changes to be stored
    page_recorded: Callable[[str], Awaitable[None]]  # waits a moment for the commit that holds this page
    lacks_page: Callable[[str], bool]  # that commit is not on the disk yet
    partner: Partner | None = None


class Transport(ABC):
    """Its methods raise Unreachable, with a cause that is safe to show."""

    mirror_every: Duration = NEVER

    def __init__(self, queue: Queue, dispatch: Dispatch) -> None:
        self.queue, self.dispatch = queue, dispatch

    @property
    def contact(self) -> Contact:
        return self.queue.contact

    @abstractmethod
    async def send(self, message: Message) -> None: ...

    async def mirror(self) -> None:  # noqa: B027
        """For a contact that holds a copy of the present state: brings that up to date."""

    async def close(self) -> None:  # noqa: B027
        pass
