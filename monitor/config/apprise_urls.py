"""What an Apprise URL stands for: its service, and the targets that can each be sent to alone."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

KEEP_INCIDENTS = ("NotifyPagerDuty", "NotifyOpsgenie")


class Service(NamedTuple):
    plugin: str  # the name of Apprise's class
    targets: tuple[str, ...]  # in words that are safe to show; empty where they cannot be told apart
    is_named: bool  # its targets are addresses or telephone numbers. Other services' may be secrets, and are counted


def _instantiate(url: str) -> Any:
    import apprise  # slow to load, and many sites do without it

    return apprise.Apprise.instantiate(url)


def _is_mail(plugin: Any) -> bool:
    return type(plugin).__name__ == "NotifyEmail"


def _targets(plugin: Any) -> list[Any]:
    """Empty where they cannot be told apart, as for a service that keeps several lists of them."""
    targets = getattr(plugin, "targets", None)
    if type(plugin).__name__ in KEEP_INCIDENTS or not isinstance(targets, list):
        return []
    if _is_mail(plugin):  # one refused copy would otherwise fail the mail for all
        return [*targets, *((False, each) for each in sorted({*plugin.cc, *plugin.bcc} - {to for _, to in targets}))]
    plugin.targets = targets[:1]
    alone, plugin.targets = len(plugin) == 1, targets
    return targets if alone else []


@lru_cache(maxsize=1024)
def service_of(url: str) -> Service | None:
    if (plugin := _instantiate(url)) is None:
        return None
    targets = _targets(plugin)
    if _is_mail(plugin):
        return Service(type(plugin).__name__, tuple(address for _, address in targets), is_named=True)
    is_named = all(isinstance(each, str) and re.fullmatch(r"\+?\d{6,15}", each) for each in targets)
    names = targets if is_named else [f"target {number + 1}" for number in range(len(targets))]
    return Service(type(plugin).__name__, tuple(names), is_named)


def plugin_for(url: str, number: int) -> Any:
    """Apprise's sender, for one of the URL's targets."""
    plugin = _instantiate(url)
    if len(targets := _targets(plugin)) > 1:
        plugin.targets = [targets[number]]
        if _is_mail(plugin):
            plugin.cc, plugin.bcc = set(), set()
    return plugin
