"""E-mail, SMS, chat and paging services, through Apprise."""

import asyncio

from pydantic import SecretStr

from monitor.base.http import Unreachable
from monitor.base.threads import in_own_thread
from monitor.config.paging import Contact
from monitor.core.alarms.outbox import Page
from monitor.paging.wording import Wording
from rules.instants import SECOND

# Apprise allows itself a few seconds to connect and to read, and may also wait to respect a rate limit.
_ALLOWANCE = 3


def _notify(url: str, title: str, body: str, kind: str) -> bool:
    import apprise

    target = apprise.Apprise()  # one target for each call, since Apprise gives one result for all
    target.add(url)
    return bool(
        target.notify(
            title=title,
            body=body,
            notify_type=apprise.NotifyType(kind),
            body_format=apprise.NotifyFormat.TEXT,
        )
    )


async def deliver(url: SecretStr, contact: Contact, page: Page, wording: Wording) -> None:
    kind = "success" if page.event == "cleared" else "failure" if page.alarms[0]["level"] == "alert" else "warning"
    title = " ".join(wording.title(page).split())  # it becomes a mail header
    try:
        async with asyncio.timeout(_ALLOWANCE * contact.timeout / SECOND):
            taken = await in_own_thread(_notify, url.get_secret_value(), title, wording.body(page), kind)
    except TimeoutError:
        raise Unreachable("no answer in time") from None
    if not taken:
        raise Unreachable("the service could not be reached, or refused the message")
