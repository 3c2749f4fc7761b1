"""Contacts, rotas and who is paged when."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, model_validator

from monitor.config.fields import Delay, HttpUrl, Mistake, Moment, Name, Period, Section
from rules.instants import DAY, HOUR, MINUTE, SECOND

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _minute_of_day(value: Any) -> int:
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)|(24):(00)", str(value))
    if not found:
        raise ValueError(f"{value!r} is not a time of day; write it as 08:00")
    return int(found[1] or found[3]) * 60 + int(found[2] or found[4])


Names = Annotated[tuple[Name, ...], BeforeValidator(_listed), Field(min_length=1)]
MinuteOfDay = Annotated[int, BeforeValidator(_minute_of_day)]


class Contact(Section):
    webhook: HttpUrl | None = None
    apprise: SecretStr | None = None
    alertmanager: HttpUrl | None = None
    secret: SecretStr | None = None  # signs a webhook's body
    timeout: Period = 10 * SECOND
    group_wait: Delay | None = None
    dead_after: Period = MINUTE

    @model_validator(mode="after")
    def _one_transport(self) -> Self:
        if [self.webhook, self.apprise, self.alertmanager].count(None) != 2:
            raise ValueError("give exactly one of webhook, apprise and alertmanager")
        if self.secret and not self.webhook:
            raise Mistake("secret", message="signs webhooks only; remove it")
        if self.apprise is not None:
            import apprise  # slow to load, and many sites do without it

            if apprise.Apprise.instantiate(self.apprise.get_secret_value()) is None:
                raise Mistake("apprise", message="is no URL that Apprise can use; see its list of services")
        return self


class Shift(Section):
    """A shift that ends at or before its start runs into the next day."""

    days: Annotated[tuple[Weekday, ...], BeforeValidator(_listed)] = WEEKDAYS
    start: MinuteOfDay = Field(0, alias="from")
    end: MinuteOfDay = Field(0, alias="to")
    notify: Names | None = None
    rotate: Names | None = None  # one contact a week, in turn
    starting: date | None = None  # the first day of the first one's week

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


class Rota(Section):
    shifts: tuple[Shift, ...] = Field(min_length=1)
    overrides: tuple[Override, ...] = ()


class Step(Section):
    after: Delay = 0
    notify: Names


def _for_both_levels(value: Any) -> Any:
    return value if isinstance(value, dict) else {"survey": value, "alert": value}


class ByLevel(Section):
    survey: Period | None = None
    alert: Period | None = None


PerLevel = Annotated[ByLevel, BeforeValidator(_for_both_levels)]


class Paging(Section):
    """In a chamber, each key that is left out is the site's."""

    survey: tuple[Step, ...] | None = None
    alert: tuple[Step, ...] | None = None
    remind_every: PerLevel = ByLevel()
    realarm_after: PerLevel = ByLevel()
    response_time: PerLevel = ByLevel()


DEFAULT_TIMES = {
    "remind_every": {"survey": 4 * HOUR, "alert": 30 * MINUTE},
    "realarm_after": {"survey": 12 * HOUR, "alert": 2 * HOUR},
    "response_time": {"survey": DAY, "alert": DAY},
}
