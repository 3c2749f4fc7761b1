"""Listens to brokers for `discover` and `tail`, and stores nothing."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from monitor.base.errors import InputError
from monitor.base.topics import check_filter, without_overlap
from monitor.config.site import DEFAULT_BROKER, Broker, Config
from monitor.config.source import Intake
from monitor.feeds.discover import Survey
from monitor.feeds.listener import Audience, listen
from monitor.feeds.proposal import propose
from monitor.feeds.tail import Tail, value_text
from rules.instants import Duration


class Listening(NamedTuple):
    topics: Sequence[str]  # in place of the usual ones
    rebirth: bool
    length: Duration | None  # None is until Ctrl-C
    subscribed: Callable[[str], None]  # told each broker's address


class Topic(NamedTuple):
    name: str
    messages: int
    values: list[tuple[str | None, str | None, str]]  # each one's format, path and first value
    note: str  # its payload, when no value was recognised


class Discovery(NamedTuple):
    topics: list[Topic]
    full: bool  # the broker has more than these
    unborn: int  # Sparkplug nodes that sent data but no birth
    proposal: str  # a configuration to start from; empty when nothing was recognised


def brokers_named(site: Config, name: str | None) -> dict[str, Broker]:
    brokers = site.all_brokers()
    if name is not None and name not in brokers:
        raise InputError(f"--broker: there is no {name!r}; use one of {', '.join(brokers)}")
    return brokers if name is None else {name: brokers[name]}


def _filters(topics: Sequence[str] | None) -> list[str]:
    try:
        return without_overlap(map(check_filter, topics or ()))
    except ValueError as error:
        raise InputError(f"--topic: {error}") from None


def _listen(audiences: Sequence[tuple[Broker, Audience]], how: Listening) -> None:
    async def all_of_them() -> None:
        await asyncio.gather(*(listen(broker, audience, how.length, how.subscribed) for broker, audience in audiences))

    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(all_of_them())


def discover(broker: Broker, intake: Intake, how: Listening, written_as: dict[str, Any]) -> Discovery:
    """`written_as` is the broker as the proposal shall give it."""
    survey = Survey(intake, _filters(how.topics) or ["#"], how.rebirth)
    _listen([(broker, survey)], how)
    topics = []
    for name, heard in sorted(survey.heard.items()):
        findings = heard.findings.values()
        found = [
            (
                each.get("format"),
                each.get("path"),
                value_text(sample, each["quantity"]) + f"; in doubt: {doubt}" * bool(doubt),
            )
            for each, sample, doubt, _ in findings
        ]
        topics.append(Topic(name, heard.messages, found, heard.note))
    return Discovery(topics, survey.full, len(survey.unborn), propose(survey, written_as) or "")


def tail(site: Config, broker: str | None, how: Listening, say: Callable[[str], None]) -> None:
    tails = []
    for name, each in brokers_named(site, broker).items():
        sensors = {
            f"{chamber.id}/{sensor.id}": sensor
            for chamber in site.chambers
            for sensor in chamber.sensors
            if (sensor.broker or DEFAULT_BROKER) == name
        }
        topics = _filters(how.topics or each.subscribe)
        if sensors or topics:
            tails.append((each, Tail(sensors, site.site.zone, site.intake, say, topics, how.rebirth)))
    if not tails:
        raise InputError(f"no sensor uses the broker {broker}; say what to listen to with --topic")
    _listen(tails, how)
