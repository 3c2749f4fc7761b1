"""Signed links, by which a contact's user answers one incident with no password. They are never stored or logged."""

import base64
import hmac
from collections.abc import Mapping

from monitor.config.paging import Contact
from rules.instants import MINUTE, Instant

# With the minute at which it ends, this gives 24 characters, which leaves room in an SMS.
_END_BYTES, _SEAL_BYTES = 4, 11


class Signer:
    def __init__(self, store_key: bytes) -> None:
        self._key = hmac.digest(store_key, b"links to answer by", "sha256")

    def _signature(self, incident: str, contact: str, user: str, end: bytes) -> str:
        signed = end + "\n".join((incident, contact, user)).encode(errors="replace")
        return base64.b32encode(end + hmac.digest(self._key, signed, "sha256")[:_SEAL_BYTES]).decode().lower()

    def sign(self, incident: str, contact: str, user: str, until: Instant) -> str:
        return self._signature(incident, contact, user, max(0, -(-until // MINUTE)).to_bytes(_END_BYTES))

    def holder(self, incident: str, signature: str, contacts: Mapping[str, Contact], now: Instant) -> str | None:
        """The contact that was sent it, unless it has ended or that contact now names another user."""
        try:
            end = base64.b32decode(signature, casefold=True)[:_END_BYTES]
        except ValueError:
            return None
        if int.from_bytes(end) * MINUTE < now:
            return None
        for name, contact in contacts.items():
            if contact.user and hmac.compare_digest(signature, self._signature(incident, name, contact.user, end)):
                return name
        return None
