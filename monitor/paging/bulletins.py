"""Keeps each daemon's bulletin in a silence of its own, which matches no alert. A cluster passes silences on."""

import base64
import hmac
import zlib
from dataclasses import asdict, astuple

import orjson

from monitor.base.http import Unreachable
from monitor.config.site import Pair
from monitor.core.pair.bulletin import Bulletin, Reply, Sighting
from monitor.core.pair.partner import KEPT_FOR
from monitor.paging.transports.alertmanager_api import AlertmanagerApi, Silence
from rules.instants import iso
from rules.lifecycle import State, Suppression

_VERSION = "1"  # it is signed too, so a daemon never reads a bulletin of a layout that it does not know


class Board:
    def __init__(self, settings: Pair, site: str) -> None:
        self._settings, self._labels = settings, {"alertname": "ChamberwatchPair", "site": site}
        self._own: list[Silence] = []  # as last fetched, the newest first

    async def fetch(self, api: AlertmanagerApi) -> Bulletin:
        """The partner's. Raises ValueError if there is none that can be trusted."""
        if (silences := await api.listed("silences", self._labels)) is None:
            raise Unreachable("it does not show its silences")
        active = sorted(
            (each for each in silences if each["status"]["state"] != "expired"), key=lambda each: each["updatedAt"]
        )[::-1]
        self._own, theirs = ([each for each in active if _server_of(each) == name] for name in self._settings.names)
        found = (self._unpacked(each["comment"]) for each in theirs)
        if bulletin := next(filter(None, found), None):
            return bulletin
        if theirs:
            raise ValueError(f"the word from {self._settings.partner} is not signed with this pair.secret")
        raise ValueError(
            f"{self._settings.partner} has left no word; check its pair.name, and that site.name is the same"
        )

    async def post(self, api: AlertmanagerApi, bulletin: Bulletin) -> None:
        """After a `fetch`. A silence keeps its id as long as its start and its matchers stay the same."""
        name = self._settings.name
        labels = self._labels | {"server": name}
        silence = {
            "matchers": [{"name": key, "value": value, "isRegex": False} for key, value in labels.items()],
            "createdBy": f"Chamberwatch {name}",
            "comment": f"What {name} tells its partner. It silences nothing.\n{self._packed(bulletin)}",
            "startsAt": iso(api.now),
            "endsAt": iso(api.now + KEPT_FOR),
        }
        await api.post("silences", silence | {key: each[key] for each in self._own[:1] for key in ("id", "startsAt")})
        for spare in self._own[1:]:  # made at another member while the cluster was split
            await api.end_silence(spare)

    def _signature(self, server: str, text: str) -> str:
        """Anybody who can reach Alertmanager can write a silence, and must not be able to answer for a person."""
        signed = orjson.dumps([_VERSION, self._labels["site"], server, text])
        return hmac.digest(self._settings.secret.get_secret_value().encode(), signed, "sha256").hex()

    def _packed(self, bulletin: Bulletin) -> str:
        sightings = [
            [*astuple(each)[:-2], each.reply and list(each.reply), each.in_hand] for each in bulletin.sightings
        ]
        body = orjson.dumps(
            [bulletin.written_at, bulletin.is_behind, sightings, list(map(asdict, bulletin.suppressions))]
        )
        text = base64.b64encode(zlib.compress(body)).decode()
        return f"{self._signature(self._settings.name, text)} {text}"

    def _unpacked(self, comment: str) -> Bulletin | None:
        signature, _, text = comment.rpartition("\n")[2].partition(" ")
        if not hmac.compare_digest(signature.encode(), self._signature(self._settings.partner, text).encode()):
            return None
        written_at, is_behind, rows, suppressions = orjson.loads(zlib.decompress(base64.b64decode(text)))
        sightings = [Sighting(*row) for row in rows]
        for each in sightings:
            each.reply = each.reply and Reply(*each.reply)
        kept = [Suppression(**each | {"state": State(each["state"])}) for each in suppressions]
        return Bulletin(written_at, is_behind, sightings, kept)


def _server_of(silence: Silence) -> str | None:
    return next((each["value"] for each in silence["matchers"] if each["name"] == "server"), None)
