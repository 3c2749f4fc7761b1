"""E-mail, SMS, chat and paging services, through Apprise."""

import asyncio
import logging
import re
from typing import Any

from monitor.base.http import Unreachable
from monitor.base.threads import in_own_thread
from monitor.config.apprise_urls import plugin_for
from monitor.paging.short_form import LONGEST
from monitor.paging.transports.base import Transport
from monitor.paging.wording import Message
from rules.instants import SECOND
from rules.news import CALLS

# Apprise allows itself a few seconds to connect and to read, and may also wait to respect a rate limit.
_ALLOWANCE = 3
# Apprise gives a cause only in its log, where URLs and their secrets stand too. So no more is taken than these match.
_CAUSES = (
    (r"CERTIFICATE_VERIFY_FAILED", "its certificate is not trusted"),
    (r"WRONG_VERSION_NUMBER|STARTTLS extension not supported", "the server does not offer TLS on that port"),
    (r"SMTP AUTH extension not supported", "the mail server takes no login, or none without TLS"),
    (r"Exception: \((53[0458]), b", r"the mail server refused the login (\1)"),
    (r"Exception: \{.*?: \((\d{3}), b", r"the mail server refused the address (\1)"),
    (r"Exception: \((\d{3}), b", r"the mail server refused the mail (\1)"),
    (r"\[Errno -?\d+\] ([A-Za-z ]{5,50})", r"\1"),
    (r"timed out", "no answer in time"),
    (r"unexpectedly closed|Connection aborted", "the server closed the connection"),
    (r"error=(\d{3})\b", r"answered HTTP \1"),
)


# Each call reads its own part of that log, and none of it reaches the daemon's.
_apprise_log = logging.getLogger("apprise")
_apprise_log.setLevel(logging.DEBUG)
_apprise_log.propagate = False


def _cause(log: str) -> str:
    for pattern, cause in _CAUSES:
        if found := re.search(pattern, log):
            said = found.expand(cause)
            return said[0].lower() + said[1:]
    return "the service could not be reached, or refused the message"


def _notify(plugin: Any, title: str, body: str, kind: str) -> None:
    import apprise

    target = apprise.Apprise()
    target.add(plugin)
    result = target.notify(
        title=title, body=body, notify_type=kind, body_format=apprise.NotifyFormat.TEXT, log_level=logging.DEBUG
    )
    if not result:
        told = (each.message for each in result.logs() if each.level != "DEBUG" or "Exception" in each.message[:30])
        raise Unreachable(_cause("\n".join(told)))


class Apprise(Transport):
    def plugin(self) -> Any:
        assert self.contact.apprise
        return plugin_for(self.contact.apprise.get_secret_value(), self.queue.number)

    async def send(self, message: Message) -> None:
        await self.notify(self.plugin(), message)

    async def notify(self, plugin: Any, message: Message) -> None:
        page, contact = message.page, self.contact
        kind = "success" if page.event == "cleared" and not page.still else "info"
        if page.event in (*CALLS, "unwatched"):
            kind = "failure" if page.alarms[0]["level"] == "alert" else "warning"
        title, body = " ".join(message.title.split()), message.body  # the title becomes a mail header
        if contact.short or (contact.short is None and plugin.body_maxlen <= 2 * LONGEST):
            title, body = "", message.short
        try:
            async with asyncio.timeout(_ALLOWANCE * contact.timeout / SECOND):
                await in_own_thread(_notify, plugin, title, body, kind)
        except TimeoutError:
            raise Unreachable("no answer in time") from None
