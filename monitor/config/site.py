"""The whole configuration, and the settings that belong to no chamber."""

import socket
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from monitor.base.errors import NotFound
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
    timezone: Zone = "UTC"
    language: Literal["en", "fr"] = "en"  # of reports

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class ServerTls(Section):
    cert: File
    key: File


class Http(Section):
    listen: Address = "127.0.0.1:8080"
    public_url: str | None = None  # the start of the links in pages
    tls: ServerTls | None = None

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


class Broker(Section):
    url: SecretStr | None = None
    listen: Address = "127.0.0.1:1883"  # of the embedded broker, which runs when there is no `url`
    username: str | None = None
    password: SecretStr | None = None
    tls: ClientTls | None = None
    protocol: Annotated[Literal["auto", "3.1.1", "5"], BeforeValidator(str)] = "auto"
    client_id: Text | None = None
    keepalive: Period = 15 * SECOND
    session_expiry: Period = 30 * DAY
    lost_after: Period | None = None
    subscribe: tuple[str, ...] = ()  # in place of the filters worked out from the sensors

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
    database: Text | None = None
    retention_policy: Text | None = None
    username: str | None = None
    password: SecretStr | None = None
    bucket: Text | None = None
    org: Text | None = None
    token: SecretStr | None = None
    ca: File | None = None

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        if (self.database is None) == (self.bucket is None):
            raise ValueError("give either database (InfluxDB 1), or bucket with org and token (2 and 3)")
        return self


class Heartbeat(Section):
    url: HttpUrl
    every: Period = MINUTE


class Longest(Section):
    """How long each kind of suppression may last."""

    shelved: Period = DAY
    suppressed: Period = 7 * DAY
    out_of_service: Period = 90 * DAY


class AlarmTests(Section):
    due_every: Period = 365 * DAY
    remind_before: Period = 30 * DAY
    stabilisation: Period = 30 * MINUTE
    temperature_tolerance: Size = 1
    humidity_tolerance: Size = 2
    time_tolerance: Period = MINUTE  # between the operator's times and the daemon's
    page_within: Period = 15 * SECOND
    abandon_after: Period = 4 * HOUR  # without a word from the operator
    independent_review: bool = False
    satisfied_by: tuple[Literal["physical", "simulated"], ...] = Field(("physical", "simulated"), min_length=1)
    simulate_every: Period | None = None
    simulate_at: MinuteOfDay = 10 * 60
    at_once: int = Field(5, gt=0)  # of the simulated tests that were scheduled


class SignOff(Section):
    """Who may sign a test or a report, and when."""

    strict: bool = False  # refuses an irregular signature, and a decision against the verdict that gives no reason
    approvers: tuple[Text, ...] = ()  # users; with none, any operator


class Reviews(Section):
    every: Literal["week", "month", "quarter", "year"]
    wait: Delay = 6 * HOUR  # after the period's end, for readings that come late


class Places(Section):
    """All that is needed to find the store and the daemon."""

    site: Site = Site()
    data_dir: File = Field(Path("data"), validate_default=True)
    key_file: File | None = None  # of the seals; by default in data_dir, and so in backups
    http: Http = Http()


class Config(Places):
    mqtt: Broker | None = None
    brokers: dict[Name, Broker] = Field(default_factory=dict)
    intake: Intake = Intake()
    influxdb: InfluxDb | None = None
    statistics_every: Period = MINUTE
    retention: Period | None = None
    disk_warning: int = Field(1024, ge=0)  # MiB free
    contacts: dict[Name, Contact] = Field(default_factory=dict)
    rotas: dict[Name, Rota] = Field(default_factory=dict)
    paging: Paging = Paging()
    answers: Answers = Answers()
    heartbeat: Heartbeat | None = None
    longest_suppression: Longest = Longest()
    calibration_reminder: Period = 30 * DAY
    alarm_tests: AlarmTests = AlarmTests()
    sign_off: SignOff = SignOff()
    reviews: Reviews | None = None
    chambers: tuple[Chamber, ...] = Field(min_length=1)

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
