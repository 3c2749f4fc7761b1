"""`discover` and `tail`, which listen to a broker and store nothing."""

import contextlib
import sys
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import unquote, urlsplit

import typer

from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, print_table, warn
from monitor.base.errors import InputError
from rules.instants import parse_duration

if TYPE_CHECKING:
    from monitor.config.site import Broker
    from monitor.services.offline.listening import Discovery, Listening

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
    from monitor.services.offline import listening

    if url and broker:
        raise InputError("give either --url or --broker")
    if url:
        chosen, intake = _broker_at(url), Intake()
    elif config.exists():
        site = load_config(config)
        chosen, intake = next(iter(listening.brokers_named(site, broker).values())), site.intake
    else:
        raise InputError(f"there is no {config}; name a broker with --url mqtt://host:1883, or a file with -c")
    found = listening.discover(chosen, intake, _how(topic, rebirth, duration), _without_secrets(chosen))
    # Only the configuration goes to standard output, so that it can be sent to a file.
    with contextlib.redirect_stdout(sys.stderr):
        _show(found, rebirth)
    if chosen.url and (chosen.password or urlsplit(chosen.url.get_secret_value()).password):
        warn('the broker\'s password is left out; add it under mqtt, as password: "${MQTT_PASSWORD}"')
    if found.proposal:
        print(found.proposal, end="")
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
    from monitor.services.offline import listening

    listening.tail(load_config(config), broker, _how(topic, rebirth, duration), _print)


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


def _how(topics: list[str] | None, rebirth: bool, duration: str | None) -> "Listening":
    from monitor.services.offline.listening import Listening

    try:
        length = None if duration is None else parse_duration(duration)
    except ValueError as error:
        raise InputError(f"--duration: {error}") from None

    def subscribed(address: str) -> None:
        print(f"listening to {address} {f'for {duration}' if duration else 'until Ctrl-C'}", file=sys.stderr)

    return Listening(topics or (), rebirth, length, subscribed)


def _show(found: "Discovery", rebirth: bool) -> None:
    rows: list[list[object]] = []
    for topic in found.topics:
        first, *others = topic.values or [(None, None, f"no value recognised in: {topic.note}")]
        rows.append([topic.name, topic.messages, *first])
        rows.extend([None, None, *row] for row in others)
    if rows:
        print_table(["Topic", "Messages", "Format", "Path", "First value"], rows)
    if found.full:
        warn("the broker has more topics or values than are shown; narrow the search with --topic")
    if found.unborn:
        fix = "they did not answer the request for one" if rebirth else "ask for one with --rebirth"
        warn(f"{found.unborn} Sparkplug nodes sent data but no birth to name it; {fix}")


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
    return settings
