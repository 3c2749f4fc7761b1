"""PagerDuty and Opsgenie, which keep incidents of their own: one is opened there, acknowledged, and resolved.

Apprise opens it, with all the options of the contact's URL. It cannot acknowledge one, nor close one by its alias.
"""

from abc import abstractmethod
from typing import Any

from monitor.base.http import send
from monitor.core.alarms.page import Page
from monitor.paging.transports.apprise import Apprise
from monitor.paging.wording import Message
from rules.incident import WAITING, State
from rules.news import CALLS


def _keys(page: Page) -> list[str]:
    """Of all that may be open there. An answered one pages nobody again, so each episode has a key of its own."""
    if page.gist:
        return [f"chamberwatch-{page.incident}" + f"-{episode}" * bool(episode) for episode in page.episodes]
    return [f"chamberwatch-{each['id']}" for each in page.alarms] or [f"chamberwatch-{page.id}"]


class IncidentService(Apprise):
    async def send(self, message: Message) -> None:
        page, plugin = message.page, self.plugin()
        keys = _keys(page)
        earlier, present = (keys[:-1], keys[-1:]) if page.gist else ([], keys)
        state = page.gist.state if page.gist else None
        for key in present:
            if page.event in (*CALLS, "test"):
                self.name_it(plugin, key)
                await self.notify(plugin, message)
            elif state in (State.ACKNOWLEDGED, State.SUPPRESSED):
                await self.follow_up(plugin, key, "acknowledge", message)
            elif page.event != "updated" or state not in WAITING:
                await self.follow_up(plugin, key, "resolve", message)
        for key in earlier:
            await self.follow_up(plugin, key, "resolve", message)

    @abstractmethod
    def name_it(self, plugin: Any, key: str) -> None:
        """Makes the plugin open the incident of that key, or add to it."""

    @abstractmethod
    async def follow_up(self, plugin: Any, key: str, action: str, message: Message) -> None: ...


class PagerDuty(IncidentService):
    """Its Events API v2."""

    def name_it(self, plugin: Any, key: str) -> None:
        plugin.action, plugin.dedup = "trigger", key

    async def follow_up(self, plugin: Any, key: str, action: str, message: Message) -> None:
        from apprise.plugins.pagerduty import PAGERDUTY_API_LOOKUP

        event = {"routing_key": plugin.integration_key, "dedup_key": key, "event_action": action}
        await send(
            self.dispatch.client, "POST", PAGERDUTY_API_LOOKUP[plugin.region_name], self.contact.timeout, json=event
        )


class Opsgenie(IncidentService):
    """Its Alert API v2."""

    def name_it(self, plugin: Any, key: str) -> None:
        # All responders at once, since a second alert with the same alias only adds to the first one's count.
        plugin.action, plugin.alias, plugin.batch_size = "new", key, plugin.default_batch_size

    async def follow_up(self, plugin: Any, key: str, action: str, message: Message) -> None:
        from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP

        await send(
            self.dispatch.client,
            "POST",
            f"{OPSGENIE_API_LOOKUP[plugin.region_name]}/{key}/{'close' if action == 'resolve' else action}",
            self.contact.timeout,
            params={"identifierType": "alias"},
            headers={"Authorization": f"GenieKey {plugin.apikey}"},
            json={"source": "Chamberwatch", "note": message.title},
        )
