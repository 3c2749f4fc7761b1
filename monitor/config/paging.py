"""Contacts, rotas and who is paged when."""

import re
import zlib
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, SecretStr, field_validator, model_validator

from monitor.config.apprise_urls import KEEP_INCIDENTS, Service, service_of
from monitor.config.fields import Delay, HttpUrl, Mistake, Moment, Name, Period, Section, listed
from rules.instants import DAY, HOUR, MINUTE, SECOND

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _minute_of_day(value: Any) -> int:
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)|(24):(00)", str(value))
    if not found:
        raise ValueError(f"{value!r} is not a time of day; write it as 08:00")
    return int(found[1] or found[3]) * 60 + int(found[2] or found[4])


Names = Annotated[tuple[Name, ...], BeforeValidator(listed), Field(min_length=1)]
Cluster = Annotated[
    tuple[HttpUrl, ...],
    BeforeValidator(listed),
    Field(min_length=1, max_length=5),
    PlainSerializer(lambda urls: urls if len(urls) > 1 else urls[0]),
]
MinuteOfDay = Annotated[int, BeforeValidator(_minute_of_day)]


def _topic_alone(value: Any) -> Any:
    return {"topic": value} if isinstance(value, str) else value


class Beacon(Section):
    topic: str = Field(min_length=1, max_length=1000)
    broker: Name | None = None
    """Where the word is kept."""

    @field_validator("topic")
    @classmethod
    def _can_be_published(cls, topic: str) -> str:
        if re.search(r"[+#]|^\$|://", topic) or not topic.isprintable():
            raise ValueError("must be one topic on the daemon's broker, such as plant/beacon, with no + or #")
        return topic


class Contact(Section):
    webhook: HttpUrl | None = None
    apprise: SecretStr | None = None
    """Its address; give [one kind](paging.md#kinds-of-contact)."""
    alertmanager: Cluster | None = None
    """Its address, or a list of those of a cluster."""
    mqtt: Annotated[Beacon | None, BeforeValidator(_topic_alone)] = None
    """Its address; give [one kind](paging.md#kinds-of-contact)."""
    secret: SecretStr | None = None
    """Signs a webhook's body."""
    per: Literal["incident", "alarm"] | None = None
    """By default `incident` for Apprise, and `alarm` for webhooks."""
    user: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """Who answers by its links, with no password."""
    short: bool | None = None
    """Apprise sends 160 characters; by default for SMS services."""
    timeout: Period = 10 * SECOND
    """Of an attempt; Apprise is allowed three times that."""
    group_wait: Delay | None = None
    """For more alarms to share a page; by default 2 s, and 30 s for Apprise."""
    dead_after: Period = MINUTE
    """Of failing, before an alarm says so."""

    @model_validator(mode="after")
    def _one_transport(self) -> Self:
        if [self.webhook, self.apprise, self.alertmanager, self.mqtt].count(None) != 3:
            raise ValueError("give exactly one of webhook, apprise, alertmanager and mqtt")
        if self.secret and not self.webhook:
            raise Mistake("secret", message="signs webhooks only; remove it")
        if self.apprise is not None and self.service is None:
            raise Mistake("apprise", message="is no URL that Apprise can use; see its list of services")
        if self.short is not None and not self.apprise:
            raise Mistake("short", message="is for Apprise only; remove it. A webhook is sent both forms")
        if self.mirrors and self.user:
            raise Mistake("user", message="is for a contact that gets links to answer by; remove it")
        if self.mirrors and self.per == ("incident" if self.alertmanager else "alarm"):
            raise Mistake("per", message=f"cannot be {self.per} for this kind of contact; remove it")
        return self

    @property
    def service(self) -> Service | None:
        return service_of(self.apprise.get_secret_value()) if self.apprise else None

    @property
    def targets(self) -> tuple[str | None, ...]:
        """One for each of its queues. A sole one needs no name."""
        return service.targets if (service := self.service) and len(service.targets) > 1 else (None,)

    @property
    def by_alarm(self) -> bool:
        return self.per == "alarm" if self.per else bool(self.webhook or self.alertmanager)

    @property
    def mirrors(self) -> bool:
        """It holds a copy of the present state, where the others are sent messages."""
        return bool(self.alertmanager or self.mqtt)

    @property
    def keeps_incidents(self) -> bool:
        return (service := self.service) is not None and service.plugin in KEEP_INCIDENTS

    @property
    def takes_summaries(self) -> bool:
        return not self.keeps_incidents if self.apprise else bool(self.webhook) and not self.by_alarm

    @property
    def taken_by(self) -> str:
        """What accepts its pages, and so how far a delivery is known."""
        return "webhook" if self.webhook else "service" if self.apprise else "broker" if self.mqtt else "alertmanager"

    @property
    def fingerprint(self) -> int:
        """Changes with its address. It is too short to give a secret away."""
        url = self.webhook or self.apprise or next(iter(self.alertmanager or ()), None)
        return zlib.crc32((url.get_secret_value() if url else str(self.mqtt)).encode()) & 0xFFFF


class Hours(Section):
    """Those that end at or before their start run into the next day."""

    days: Annotated[tuple[Weekday, ...], BeforeValidator(listed)] = WEEKDAYS
    start: MinuteOfDay = Field(0, alias="from")
    end: MinuteOfDay = Field(0, alias="to")
    """By default every day, and all day. An end before the start is on the next day."""


class Shift(Hours):
    notify: Names | None = None
    rotate: Names | None = None
    starting: date | None = None
    """The contacts, or one each week in turn from that date."""

    @model_validator(mode="after")
    def _someone(self) -> Self:
        if (self.notify is None) == (self.rotate is None):
            raise ValueError("give either notify or rotate")
        if self.rotate and not self.starting:
            raise Mistake("rotate", message="needs `starting`, the first day of the first contact's week")
        return self


class Override(Section):
    start: Moment = Field(alias="from")
    end: Moment = Field(alias="to")
    notify: Names
    """Who stands in, and when."""


class Rota(Section):
    shifts: tuple[Shift, ...] = Field(min_length=1)
    """Its usual week."""
    overrides: tuple[Override, ...] = ()
    """Who stands in, and when. The last that holds wins."""


class Step(Section):
    after: Delay = 0
    notify: Names
    """Whom to call, and how long after the alarm."""


def _for_both_levels(value: Any) -> Any:
    return value if isinstance(value, dict) else {"survey": value, "alert": value}


class ByLevel(Section):
    survey: Period | None = None
    alert: Period | None = None
    """For that level. One duration serves for both."""


PerLevel = Annotated[ByLevel, BeforeValidator(_for_both_levels)]


class Paging(Section):
    """In a chamber, each key that is left out is the site's."""

    survey: tuple[Step, ...] | None = None
    alert: tuple[Step, ...] | None = None
    """The steps of that level: whom to call, and how long after the alarm."""
    remind_every: PerLevel = ByLevel()
    realarm_after: PerLevel = ByLevel()
    response_time: PerLevel = ByLevel()
    """One duration, or one for each level. By default 4h, 12h and 24h, and for an alert 30m, 2h and 24h."""


class Answers(Section):
    """How people answer a page."""

    by_link: bool = True
    link_lasts: Period = 4 * HOUR
    """Of [links that need no password](incidents.md#links-that-need-no-password)."""
    comments: tuple[Annotated[str, Field(min_length=1, max_length=200)], ...] = Field(
        ("On my way", "Door closed, watching it recover", "Moving the contents", "Seen, will follow it up"),
        max_length=12,
    )
    """Up to 12 that take one tap; by default four, in English."""


DEFAULT_TIMES = {
    "remind_every": {"survey": 4 * HOUR, "alert": 30 * MINUTE},
    "realarm_after": {"survey": 12 * HOUR, "alert": 2 * HOUR},
    "response_time": {"survey": DAY, "alert": DAY},
}
