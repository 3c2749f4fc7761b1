"""Edits the configuration file for an admin: checks a change, shows what it would do, saves it and reloads."""

import asyncio
import hmac
import re
import secrets
from pathlib import Path
from typing import Any, Literal, NamedTuple

import orjson
from pydantic import Field, field_validator

from monitor.base.errors import Conflict, InputError, NotFound
from monitor.base.threads import in_own_thread
from monitor.config.editing import edits, file
from monitor.config.load import parse_config, read_file
from monitor.config.site import Config
from monitor.config.versions import Version, differences, version_of
from monitor.core.config_warnings import warnings_for
from monitor.history.what_if import past_alarms
from monitor.runtime.supervisor import Supervisor
from monitor.services import admin_values as values
from monitor.services.heard import Heard
from monitor.services.queries import long_work
from monitor.services.requests import Body, Word, Words
from monitor.services.second_thoughts import Known, second_thoughts
from monitor.store.reader import reading

_DEEPEST = 10
_MOST_WARNINGS = 50
MOST_EDITS = 20
_MOST_KEPT = 20  # proposals that wait for their reason


class Edit(Body):
    action: Literal["add", "change", "remove"]
    path: list[Word] = Field(
        min_length=1, max_length=6, description=f"In parts: {edits.PATHS}.", examples=[["chambers", "fridge"]]
    )
    settings: dict[str, Any] = Field(
        {},
        description="Keys of the configuration. To change, give those that differ; null takes one away. "
        "`${NAME}` is text, except as the whole of a contact's address or secret.",
        examples=[{"temperature": {"survey": {"max": 7.5}}}],
    )

    @field_validator("settings")
    @classmethod
    def _is_plain(cls, settings: dict[str, Any]) -> dict[str, Any]:
        level: list[Any] = [settings]
        for _ in range(_DEEPEST):
            if any("<<" in each for each in level if isinstance(each, dict)):
                raise ValueError("<< is no key of the configuration")
            inner = (each.values() if isinstance(each, dict) else each for each in level)
            level = [value for each in inner for value in each if isinstance(value, dict | list)]
        if level:
            raise ValueError(f"they are nested over {_DEEPEST} deep")
        return settings


class Edits(Body):
    revision: Word = Field(description="Of the file, as `GET /settings` gave it. Any other is refused with 409.")
    edits: list[Edit] = Field(min_length=1, max_length=MOST_EDITS)


class Change(Edits):
    reason: Words


class Written(NamedTuple):
    """The file as it is, or as it would be."""

    data: bytes
    revision: str
    config: Config
    version: Version


class Origin(NamedTuple):
    form: str  # its page
    action: str  # where it was sent
    typed: list[tuple[str, str]]  # to fill it in again
    destination: str  # what to show once it is saved


class Proposal(NamedTuple):
    """What a console's form asked for. It stays in the daemon, so that no secret goes back to the browser."""

    user: str
    asked: Edits
    preview: values.Preview
    origin: Origin


class Settings:
    def __init__(self, supervisor: Supervisor, heard: Heard) -> None:
        self._heard = heard
        self._supervisor, self._daemon = supervisor, supervisor.daemon
        self._last: Written | None = None
        self._proposals: dict[str, Proposal] = {}
        self._saving = asyncio.Lock()

    @property
    def _path(self) -> Path:
        return self._daemon.config_path

    async def written(self) -> Written:
        """Raises for a file that someone has left with a mistake."""
        return await in_own_thread(self._read)

    def read_only(self) -> str | None:
        return file.why_read_only(self._path)

    async def shown(self) -> values.Settings:
        found = await self.written()
        return {
            "revision": found.revision,
            "read_only": self.read_only(),
            "running": found.version.id == self._daemon.config_version,
            "settings": orjson.loads(found.version.settings),
        }

    async def preview(self, asked: Edits) -> values.Preview:
        """Against what is running, so it also shows what else has been written in the file since."""
        daemon = self._daemon
        old, new = await in_own_thread(self._edited, asked)
        running, now = daemon.config, daemon.clock.now().wall
        active = daemon.plant.annunciator.open.holding.values()
        in_alarm, heard, warnings = {(str(each.chamber), str(each.sensor)) for each in active}, self._heard.lately(), []
        if old.version.id != daemon.config_version:
            warnings.append("the file has other changes that are not running yet; saving loads those too")
        if file.is_read_by_all(self._path) and any(map(_gives_a_secret, asked.edits)):
            warnings.append(f"this address goes into {self._path.name}, which every user of the server can read")

        def compare() -> values.Preview:
            both = version_of(running, daemon.store.key), new.version
            before, after = differences(*(orjson.loads(each.settings) for each in both))
            with reading(daemon.store.path) as reader:
                on_record = {names[:2] for names in reader.series().values()}
            warnings.extend(second_thoughts(running, new.config, Known(now, in_alarm, on_record, heard)))
            known = set(warnings_for(running))
            return {
                "old": before,
                "new": after,
                "warnings": [*(each for each in warnings_for(new.config) if each not in known), *warnings][
                    :_MOST_WARNINGS
                ],
                "past_alarms": past_alarms(daemon.store.path, running, new.config, now),
            }

        return await long_work(compare)

    async def save(self, user: str, change: Change) -> values.Saved:
        daemon = self._daemon
        async with self._saving:
            if why := self.read_only():
                raise Conflict(f"the settings are read-only: {why}")
            old, new = await in_own_thread(self._edited, change)
            await daemon.announce(new.version, user, change.reason)
            await in_own_thread(file.replace, self._path, old.data, new.data)
            warnings = await self._supervisor.reload(user, change.reason)
        return {"revision": new.revision, "version": daemon.config_version, "warnings": warnings}

    async def propose(self, user: str, asked: Edits, origin: Origin) -> str:
        self._proposals[key := secrets.token_hex(8)] = Proposal(user, asked, await self.preview(asked), origin)
        if len(self._proposals) > _MOST_KEPT:
            del self._proposals[next(iter(self._proposals))]
        return key

    def proposal(self, key: str, user: str) -> Proposal:
        if (found := self._proposals.get(key)) and found.user == user:
            return found
        raise NotFound("that change is no longer waiting; it was saved, or the daemon has restarted since")

    async def accept(self, key: str, user: str, reason: str) -> values.Saved:
        saved = await self.save(user, Change(**dict(self.proposal(key, user).asked), reason=reason))
        self._proposals.pop(key, None)
        return saved

    def _read(self) -> Written:
        data, last = read_file(self._path), self._last
        self._last = last if last and last.data == data else self._described(data, parse_config(data, self._path))
        return self._last

    def _described(self, data: bytes, config: Config) -> Written:
        key = self._daemon.store.key  # so that the revision tells nothing of the file's secrets
        return Written(data, hmac.digest(key, data, "sha256").hex()[:16], config, version_of(config, key))

    def _edited(self, asked: Edits) -> tuple[Written, Written]:
        if (old := self._read()).revision != asked.revision:
            raise Conflict(file.CHANGED_MEANWHILE)
        content = file.Content.of(old.data)
        try:
            text, config = edits.edited(content.text, self._path, [edits.Edit(**dict(each)) for each in asked.edits])
        except UnicodeError:
            raise InputError("a value holds something that is no character; type it again") from None
        except (Conflict, NotFound):
            raise
        except InputError as error:  # its lines are those of a file that nobody has seen
            raise InputError(re.sub(r"(?m)^.*?, line \d+: (chambers\[\d+\]\.)?", "", str(error))) from None
        self._supervisor.check_reloadable(config)
        return old, self._described(content.with_text(text), config)


def _gives_a_secret(edit: Edit) -> bool:
    given = (edit.settings.get(key) for key in edits.SECRETS if edit.path[0] == "contacts")
    return any(each and not str(each).startswith("${") for each in given)
