"""`discover` and `tail`, which listen to a broker and store nothing."""

import asyncio
import contextlib
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import unquote, urlsplit

import typer

from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, print_table, warn
from monitor.base.errors import InputError
from rules.instants import parse_duration

if TYPE_CHECKING:
    from monitor.config.site import Broker, Config
    from monitor.feeds.discover import Survey
    from monitor.feeds.listener import Audience

BrokerOption = Annotated[str | None, typer.Option(help="A name under `brokers`, or mqtt for the default one.")]
RebirthOption = Annotated[
    bool,
    typer.Option("--rebirth", help="Ask Sparkplug nodes to repeat their births, which name their metrics."),
]


def discover(
    config: ConfigOption = DEFAULT_CONFIG,
    url: Annotated[str | None, typer.Option(help="A broker, such as mqtt://host:1883. Needs no configuration.")] = None,
    broker: BrokerOption = None,
    topic: Annotated[list[str] | None, typer.Option(help="Listen only to this filter. May be repeated.")] = None,
    duration: Annotated[str, typer.Option(help="How long to listen. Ctrl-C ends it sooner.")] = "30s",
    rebirth: RebirthOption = False,
) -> None:
    """Listen to a broker, show what is on it, and print a configuration to start from."""
    from monitor.config.load import load_config
    from monitor.config.source import Intake
    from monitor.feeds.discover import Survey
    from monitor.feeds.proposal import propose

    if url and broker:
        raise InputError("give either --url or --broker")
    if url:
        chosen, intake = _broker_at(url), Intake()
    elif config.exists():
        site = load_config(config)
        chosen, intake = next(iter(_brokers(site, broker).values())), site.intake
    else:
        raise InputError(f"there is no {config}; name a broker with --url mqtt://host:1883, or a file with -c")
    survey = Survey(intake, _filters(topic) or ["#"], rebirth)
    _listen([(chosen, survey)], duration)
    # Only the configuration goes to standard output, so that it can be sent to a file.
    with contextlib.redirect_stdout(sys.stderr):
        _show(survey, rebirth)
    if proposal := propose(survey, _without_secrets(chosen)):
        print(proposal, end="")
    else:
        warn("no value was recognised; listen for longer with --duration, or describe the payloads with `path`")


def tail(
    config: ConfigOption = DEFAULT_CONFIG,
    broker: BrokerOption = None,
    topic: Annotated[
        list[str] | None, typer.Option(help="Listen to this filter and not the sensors'. May be repeated.")
    ] = None,
    duration: Annotated[str | None, typer.Option(help="How long to listen; by default until Ctrl-C.")] = None,
    rebirth: RebirthOption = False,
) -> None:
    """Show how each message is read, or why it is not. Values are before their correction."""
    from monitor.config.load import load_config
    from monitor.config.site import DEFAULT_BROKER
    from monitor.feeds.tail import Tail

    site = load_config(config)
    tails = []
    for name, each in _brokers(site, broker).items():
        sensors = {
            f"{chamber.id}/{sensor.id}": sensor
            for chamber in site.chambers
            for sensor in chamber.sensors
            if (sensor.broker or DEFAULT_BROKER) == name
        }
        topics = _filters(topic or each.subscribe)
        if sensors or topics:
            tails.append((each, Tail(sensors, site.site.zone, site.intake, _print, topics, rebirth)))
    if not tails:
        raise InputError(f"no sensor uses the broker {broker}; say what to listen to with --topic")
    _listen(tails, duration)


def _print(text: str) -> None:
    print(text, flush=True)


def _broker_at(url: str) -> "Broker":
    from pydantic import SecretStr

    from monitor.config.fields import check_url
    from monitor.config.site import Broker

    try:
        check_url(url, "mqtt", "mqtts")
    except ValueError as error:
        raise InputError(f"--url {error}") from None
    return Broker(url=SecretStr(url))


def _brokers(site: "Config", name: str | None) -> "dict[str, Broker]":
    brokers = site.all_brokers()
    if name is not None and name not in brokers:
        raise InputError(f"--broker: there is no {name!r}; use one of {', '.join(brokers)}")
    return brokers if name is None else {name: brokers[name]}


def _filters(topics: Sequence[str] | None) -> list[str]:
    from monitor.base.topics import check_filter, without_overlap

    try:
        return without_overlap(map(check_filter, topics or ()))
    except ValueError as error:
        raise InputError(f"--topic: {error}") from None


def _listen(audiences: "Sequence[tuple[Broker, Audience]]", duration: str | None) -> None:
    from monitor.feeds.listener import listen

    try:
        length = None if duration is None else parse_duration(duration)
    except ValueError as error:
        raise InputError(f"--duration: {error}") from None

    def subscribed(address: str) -> None:
        print(f"listening to {address} {f'for {duration}' if duration else 'until Ctrl-C'}", file=sys.stderr)

    async def all_of_them() -> None:
        await asyncio.gather(*(listen(broker, audience, length, subscribed) for broker, audience in audiences))

    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(all_of_them())


def _show(survey: "Survey", rebirth: bool) -> None:
    from monitor.feeds.tail import value_text

    rows: list[list[object]] = []
    for topic, heard in sorted(survey.heard.items()):
        found = [
            [each.get("format"), each.get("path"), value_text(sample, each["quantity"])]
            for each, sample in heard.findings.values()
        ]
        first, *others = found or [[None, None, f"no value recognised in: {heard.note}"]]
        rows += [[topic, heard.messages, *first], *([None, None, *row] for row in others)]
    if rows:
        print_table(["Topic", "Messages", "Format", "Path", "First value"], rows)
    if survey.full:
        warn("the broker has more topics or values than are shown; narrow the search with --topic")
    if survey.unborn:
        fix = "they did not answer the request for one" if rebirth else "ask for one with --rebirth"
        warn(f"{len(survey.unborn)} Sparkplug nodes sent data but no birth to name it; {fix}")


def _without_secrets(broker: "Broker") -> dict[str, Any]:
    """The broker's settings for a file that may well be shared."""
    if broker.url is None:
        return {"listen": broker.listen}
    url = urlsplit(broker.url.get_secret_value())
    settings: dict[str, Any] = {"url": f"{url.scheme}://{url.netloc.rpartition('@')[2]}"}
    if username := broker.username or unquote(url.username or ""):
        settings["username"] = username
    if broker.tls:
        settings["tls"] = {key: str(file) for key, file in broker.tls if file}
    if broker.password or url.password:
        warn('the broker\'s password is left out; add it under mqtt, as password: "${MQTT_PASSWORD}"')
    return settings
