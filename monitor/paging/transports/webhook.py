"""A JSON POST, signed when the contact has a secret."""

import hmac

import httpx
import orjson
from pydantic import SecretStr

from monitor.base.http import send
from monitor.config.paging import Contact
from monitor.core.alarms.outbox import Page
from monitor.paging.wording import Wording


async def deliver(client: httpx.AsyncClient, url: SecretStr, contact: Contact, page: Page, wording: Wording) -> None:
    body = orjson.dumps(
        {
            "id": page.id,
            "event": page.event,
            "text": f"{wording.title(page)}\n{wording.body(page)}",
            "site": wording.config.site.name,
            "link": wording.link(page.alarms[0]),
            "alarms": page.alarms,
        }
    )
    headers = {"Content-Type": "application/json"}
    if contact.secret:
        digest = hmac.digest(contact.secret.get_secret_value().encode(), body, "sha256")
        headers["X-Chamberwatch-Signature"] = f"sha256={digest.hex()}"
    await send(client, "POST", url.get_secret_value(), contact.timeout, content=body, headers=headers)
