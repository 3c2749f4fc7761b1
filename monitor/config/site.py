"""The whole configuration, and the settings that belong to no chamber."""

import socket
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from monitor.base.errors import NotFound
from monitor.config.accounts import Accounts
from monitor.config.chambers import Chamber
from monitor.config.fields import (
    LEVELS,
    Address,
    Delay,
    File,
    HttpUrl,
    Mistake,
    Name,
    Period,
    Section,
    Size,
    Text,
    Zone,
    check_url,
    split_address,
)
from monitor.config.paging import Answers, Contact, MinuteOfDay, Paging, Rota
from monitor.config.source import Intake
from rules.instants import DAY, HOUR, MINUTE, SECOND, from_datetime

DEFAULT_BROKER = "mqtt"


class Site(Section):
    name: Text = "Chamberwatch"
    """Shown in pages and reports."""
    timezone: Zone = "UTC"
    """Also of times that name none."""
    language: Literal["en", "fr"] = "en"
    """Of reports."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class ServerTls(Section):
    cert: File
    key: File
    """PEM files."""


class Http(Section):
    listen: Address = "127.0.0.1:8080"
    """Its address."""
    public_url: str | None = None
    """The start of the links in pages."""
    tls: ServerTls | None = None
    """PEM files for HTTPS."""

    @field_validator("public_url")
    @classmethod
    def _usable(cls, url: str | None) -> str | None:
        if url is None:
            return None
        check_url(url, "https", "http")
        return url.rstrip("/")

    @property
    def base_url(self) -> str:
        host, port = split_address(self.listen)
        host = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        return self.public_url or f"http{'s' if self.tls else ''}://{host}:{port}"


class ClientTls(Section):
    ca: File | None = None
    cert: File | None = None
    key: File | None = None
    """PEM files: the authority's, and this client's."""


class Broker(Section):
    url: SecretStr | None = None
    """`mqtt://host:1883` or `mqtts://host:8883`. Without it, the embedded broker starts."""
    listen: Address = "127.0.0.1:1883"
    """The embedded broker's address."""
    username: str | None = None
    password: SecretStr | None = None
    """The login."""
    tls: ClientTls | None = None
    """PEM files for `mqtts`: the authority's, and this client's."""
    protocol: Annotated[Literal["auto", "3.1.1", "5"], BeforeValidator(str)] = "auto"
    """`auto` tries 5 first."""
    client_id: Text | None = None
    """Names the persistent session; by default made with the store."""
    keepalive: Period = 15 * SECOND
    """Lowered to a quarter of the shortest `stale_after`, and never under 3 s."""
    session_expiry: Period = 30 * DAY
    """MQTT 5 only."""
    lost_after: Period | None = None
    """By default 30 s, or the shortest `stale_after` if that is less."""
    subscribe: tuple[str, ...] = ()
    """Topic filters, in place of the sensors' own."""

    @model_validator(mode="after")
    def _one_broker(self) -> Self:
        if self.url is None:
            if unused := self.model_fields_set & {"username", "password", "tls"}:
                raise Mistake(unused.pop(), message="needs `url`: the embedded broker has no logins or TLS")
            return self
        if "listen" in self.model_fields_set:
            raise Mistake("listen", message="is for the embedded broker; remove it, or remove `url`")
        try:
            check_url(self.url.get_secret_value(), "mqtt", "mqtts")
        except ValueError as error:
            raise Mistake("url", message=str(error)) from None
        return self


class InfluxDb(Section):
    url: HttpUrl
    """The server."""
    database: Text | None = None
    retention_policy: Text | None = None
    """For version 1."""
    username: str | None = None
    password: SecretStr | None = None
    """For version 1."""
    bucket: Text | None = None
    org: Text | None = None
    token: SecretStr | None = None
    """For versions 2 and 3."""
    ca: File | None = None
    """The authority of its certificate."""

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        if (self.database is None) == (self.bucket is None):
            raise ValueError("give either database (InfluxDB 1), or bucket with org and token (2 and 3)")
        return self


class Heartbeat(Section):
    url: HttpUrl
    every: Period = MINUTE
    """What gets a GET, and how often."""


class Pair(Section):
    name: Name
    partner: Name
    """Of this server, and of the other."""
    secret: SecretStr
    """The same on both, of 16 characters or more. It signs what they tell each other."""
    lost_after: Period = Field(MINUTE, ge=5 * SECOND)
    """Without a word from the partner, before an alarm says so."""

    @property
    def names(self) -> tuple[str, str]:
        return self.name, self.partner

    @model_validator(mode="after")
    def _two_servers(self) -> Self:
        if len(self.secret.get_secret_value()) < 16:
            raise Mistake("secret", message="is too short; use 16 characters or more")
        if self.name == self.partner:
            raise Mistake("partner", message="is this server's own name; give the other's")
        return self


class Longest(Section):
    """How long each kind of suppression may last."""

    shelved: Period = DAY
    suppressed: Period = 7 * DAY
    out_of_service: Period = 90 * DAY
    """How long it may last."""


class AlarmTests(Section):
    due_every: Period = 365 * DAY
    remind_before: Period = 30 * DAY
    satisfied_by: tuple[Literal["physical", "simulated"], ...] = Field(("physical", "simulated"), min_length=1)
    """When a test is [due](alarm-tests.md#due-dates)."""
    stabilisation: Period = 30 * MINUTE
    """Of probes in the generator."""
    temperature_tolerance: Size = 1
    humidity_tolerance: Size = 2
    """Between a probe and the reference."""
    time_tolerance: Period = MINUTE
    """Between the operator's times and the daemon's."""
    page_within: Period = 15 * SECOND
    """Of the alarm."""
    abandon_after: Period = 4 * HOUR
    """Without an entry from the operator."""
    independent_review: bool = False
    """Whoever performed a test cannot review or approve it."""
    simulate_every: Period | None = None
    simulate_at: MinuteOfDay = 10 * 60
    at_once: int = Field(5, gt=0)
    """Schedule simulated tests, so many at a time."""


class SignOff(Section):
    """Who may sign a test or a report, and when."""

    strict: bool = False
    """Refuses irregular signatures, and decisions against a verdict that give no reason."""
    approvers: tuple[Text, ...] = ()
    """The only users who may approve."""


class Reviews(Section):
    every: Literal["week", "month", "quarter", "year"]
    """Reviews are [made by themselves](reports.md#keeping-a-report) for each such period."""
    wait: Delay = 6 * HOUR
    """For late readings, after its end."""


class Places(Section):
    """All that is needed to find the store and the daemon."""

    site: Site = Site()
    """Its name, zone and language."""
    data_dir: File = Field(Path("data"), validate_default=True)
    """The folder of the store."""
    key_file: File | None = None
    """The [key of the seals](record.md#the-key); by default in `data_dir`."""
    http: Http = Http()
    """The console and the API."""


class Config(Places):
    mqtt: Broker | None = None
    """The default [broker](#brokers)."""
    brokers: dict[Name, Broker] = Field(default_factory=dict)
    """More brokers, by name."""
    intake: Intake = Intake()
    """[Limits](feeds.md#limits-and-refusals) on what devices send."""
    influxdb: InfluxDb | None = None
    """Where the record is copied."""
    statistics_every: Period = MINUTE
    """How often rolling statistics go to InfluxDB."""
    retention: Period | None = None
    """[Of readings](operations.md#disk-and-retention); by default for ever."""
    disk_warning: int = Field(1024, ge=0)
    """MiB free, under which an alarm is raised."""
    contacts: dict[Name, Contact] = Field(default_factory=dict)
    """[Whom to page](#contacts), by name."""
    rotas: dict[Name, Rota] = Field(default_factory=dict)
    """Who is on call when, by name."""
    paging: Paging = Paging()
    """The site's [steps](#paging)."""
    answers: Answers = Answers()
    """How people answer a page."""
    heartbeat: Heartbeat | None = None
    """A [watcher](paging.md#who-watches-the-daemon) of the daemon."""
    pair: Pair | None = None
    """The other daemon of a [redundant pair](deployment.md#a-redundant-pair)."""
    longest_suppression: Longest = Longest()
    """For how long [each kind](alarms.md#an-alarms-life) may last."""
    calibration_reminder: Period = 30 * DAY
    """Before a sensor's last certificate expires."""
    alarm_tests: AlarmTests = AlarmTests()
    """See [Alarm tests](#alarm-tests)."""
    accounts: Accounts = Accounts()
    """See [Accounts](#accounts)."""
    sign_off: SignOff = SignOff()
    """Who may [sign](reports.md#signatures)."""
    reviews: Reviews | None = None
    """Reviews that are [made by themselves](reports.md#keeping-a-report)."""
    chambers: tuple[Chamber, ...] = Field(min_length=1)
    """A list of [chambers](#chambers)."""

    @cached_property
    def chambers_by_id(self) -> dict[str, Chamber]:
        return {chamber.id: chamber for chamber in self.chambers}

    def chamber(self, chamber_id: str) -> Chamber:
        if chamber_id not in self.chambers_by_id:
            known = ", ".join(list(self.chambers_by_id)[:20])
            raise NotFound(f"there is no chamber {chamber_id!r}; the configuration has {known}")
        return self.chambers_by_id[chamber_id]

    def all_brokers(self) -> dict[str, Broker]:
        """The default broker runs when it is configured, or when a sensor or a contact names no other."""
        names = {sensor.broker for chamber in self.chambers for sensor in chamber.sensors}
        names |= {contact.mqtt.broker for contact in self.contacts.values() if contact.mqtt}
        if self.mqtt or names & {None, DEFAULT_BROKER}:
            return {DEFAULT_BROKER: self.mqtt or Broker(), **self.brokers}
        return self.brokers

    def _notified(self) -> Iterator[tuple[tuple[str | int, ...], str]]:
        routes: list[tuple[tuple[str | int, ...], Paging | None]] = [((), self.paging)]
        routes += [(("chambers", index), chamber.paging) for index, chamber in enumerate(self.chambers)]
        for place, paging in routes:
            for level in LEVELS:
                for index, step in enumerate(getattr(paging, level, None) or ()):
                    yield from (((*place, "paging", level, index, "notify"), name) for name in step.notify)

    def callers_of(self, contact: str) -> list[str]:
        """The steps and the rotas that name it, in words."""
        steps = (path for path, name in self._notified() if name == contact)
        found = ["the site's steps" if path[0] == "paging" else self.chambers[int(path[1])].label for path in steps]
        for name, rota in self.rotas.items():
            turns = [
                *(each.notify or each.rotate or () for each in rota.shifts),
                *(each.notify for each in rota.overrides),
            ]
            found += [f"the rota {name}"] * any(contact in each for each in turns)
        return list(dict.fromkeys(found))

    @model_validator(mode="after")
    def _contacts_exist(self) -> Self:
        fix = f"add it under contacts, or use one of: {', '.join([*self.contacts, *self.rotas]) or '(none)'}"
        for path, name in self._notified():
            if name not in self.contacts and name not in self.rotas:
                raise Mistake(*path, message=f"unknown contact {name!r}; {fix}")
        for rota_name, rota in self.rotas.items():
            if rota_name in self.contacts:
                raise Mistake("rotas", rota_name, message="is also the name of a contact; rename one")
            named = [("shifts", i, each.notify or each.rotate or ()) for i, each in enumerate(rota.shifts)]
            named += [("overrides", i, each.notify) for i, each in enumerate(rota.overrides)]
            for key, index, names in named:
                if unknown := sorted(set(names) - set(self.contacts)):
                    message = f"unknown contact {unknown[0]!r}; add it under contacts"
                    raise Mistake("rotas", rota_name, key, index, message=message)
            for index, each in enumerate(rota.overrides):
                if from_datetime(each.end, self.site.zone) <= from_datetime(each.start, self.site.zone):
                    raise Mistake("rotas", rota_name, "overrides", index, "to", message="must be after `from`")
        return self

    @model_validator(mode="after")
    def _chambers_fit(self) -> Self:
        for name, broker in self.brokers.items():
            if name == DEFAULT_BROKER or broker.url is None:
                raise Mistake("brokers", name, message="needs a `url`, and a name other than mqtt")
        if self.pair and not any(contact.alertmanager for contact in self.contacts.values()):
            raise Mistake("pair", message="needs an `alertmanager` contact, through which the two talk")
        for name, contact in self.contacts.items():
            if contact.mqtt and contact.mqtt.broker not in (None, DEFAULT_BROKER, *self.brokers):
                message = f"unknown broker {contact.mqtt.broker!r}; add it under brokers"
                raise Mistake("contacts", name, "mqtt", "broker", message=message)
        seen = set()
        for index, chamber in enumerate(self.chambers):
            if chamber.id in seen:
                raise Mistake("chambers", index, "id", message=f"{chamber.id!r} is used twice; rename one")
            seen.add(chamber.id)
            for place, sensor in enumerate(chamber.sensors):
                if sensor.broker not in (None, DEFAULT_BROKER) and sensor.broker not in self.brokers:
                    message = f"unknown broker {sensor.broker!r}; add it under brokers"
                    raise Mistake("chambers", index, "sensors", place, "broker", message=message)
        return self
