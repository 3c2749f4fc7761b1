"""A configuration as it goes on record: with a version, and with its secrets reduced to fingerprints."""

import hashlib
import hmac
from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson
from pydantic import SecretStr

from monitor.base.changes import Record
from monitor.config.site import Config
from rules.instants import Instant

_MOST_CHANGES = 2000


class Version(NamedTuple):
    id: str
    settings: bytes  # JSON

    def record(self, at: Instant) -> Record:
        return Record(self.id, None, "recorded", at, {"settings": orjson.Fragment(self.settings)})


def version_of(config: Config, key: bytes = b"") -> Version:
    def plain(value: object) -> str:
        if isinstance(value, SecretStr):  # keyed, so that a short secret cannot be guessed from it
            return "secret " + hmac.digest(key, value.get_secret_value().encode(), "sha256").hex()[:8]
        return str(value)

    dumped = config.model_dump(by_alias=True, exclude_defaults=True, exclude={"data_dir"})
    settings = orjson.dumps(dumped, default=plain, option=orjson.OPT_SORT_KEYS)
    return Version(hashlib.sha256(settings).hexdigest()[:12], settings)


def differences(old: Any, new: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that differ, as they were and as they are. None stands for one that is not given."""
    changed = list(_differing("", old, new))
    before = {path: value for path, value, _ in changed[:_MOST_CHANGES]}
    after = {path: value for path, _, value in changed[:_MOST_CHANGES]}
    if len(changed) > _MOST_CHANGES:
        after["…"] = f"{len(changed) - _MOST_CHANGES} more; both versions are stored whole"
    return before, after


def differences_by_chamber(old: Any, new: Any) -> Iterator[tuple[str, str, dict[str, Any], dict[str, Any]]]:
    """Each chamber that was added, changed or removed, with that word and its own differences."""
    before, after = _keyed(old["chambers"]), _keyed(new["chambers"])
    for name in before | after:
        if (was := before.get(name)) != (now := after.get(name)):
            yield name, "changed" if was and now else "added" if now else "removed", *differences(was or {}, now or {})


def _keyed(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(item, dict) and "id" in item for item in value):
        return {item["id"]: item for item in value}
    return value


def _differing(path: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    if old == new:
        return
    old, new = _keyed(old), _keyed(new)
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            yield from _differing(f"{path}.{key}".lstrip("."), old.get(key), new.get(key))
    else:
        yield path, old, new
