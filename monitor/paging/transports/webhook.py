"""A JSON POST, signed when the contact has a secret."""

import hashlib
import hmac

import orjson

from monitor.base.http import send
from monitor.paging.transports.base import Transport
from monitor.paging.wording import Message

_OF_AN_INCIDENT = ("chamber", "level", "state", "revision", "acknowledged_by", "comment")


def _id_of(message: Message) -> str:
    """A receiver may drop an id that it has seen, and a summary may have grown since it was last tried."""
    ids = [page.id for page in message.pages]
    return ids[0] if len(ids) == 1 else f"{ids[0]}-{hashlib.sha256(' '.join(ids).encode()).hexdigest()[:8]}"


class Webhook(Transport):
    async def send(self, message: Message) -> None:
        contact, page = self.contact, message.page
        assert contact.webhook
        body = orjson.dumps(
            {
                "id": _id_of(message),
                "event": page.event,
                "text": f"{message.title}\n{message.body}",
                "short": message.short,
                "site": self.dispatch.wording.config.site.name,
                "link": message.link,
                "incident": page.incident,
                "incidents": [
                    {"id": each.incident, "event": each.event, **{key: each.story[key] for key in _OF_AN_INCIDENT}}
                    for each in message.pages
                    if each.gist
                ],
                "alarms": [alarm for each in message.pages for alarm in each.alarms],
            }
        )
        headers = {"Content-Type": "application/json"}
        if contact.secret:
            digest = hmac.digest(contact.secret.get_secret_value().encode(), body, "sha256")
            headers["X-Chamberwatch-Signature"] = f"sha256={digest.hex()}"
        url = contact.webhook.get_secret_value()
        await send(self.dispatch.client, "POST", url, contact.timeout, content=body, headers=headers)
