"""The base model and the field types that every part of the configuration uses."""

import ipaddress
import re
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SecretStr,
    ValidationInfo,
)

from rules.instants import duration_text, parse_duration


class Section(BaseModel):
    """The text under each key, or run of keys, goes into the manual's reference and the schema for editors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Mistake(ValueError):
    """Raised by a validator to blame a key below the section that it checks."""

    def __init__(self, *path: str | int, message: str) -> None:
        super().__init__(message)
        self.path = path


def _duration(value: Any) -> int:
    return 0 if value in (0, "0") and value is not False else parse_duration(str(value))


def _above_zero(value: int) -> int:
    if value <= 0:
        raise ValueError("must be longer than zero, for instance 15m")
    return value


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        raise ValueError(f"write {value} with a decimal point: {value.replace(',', '.')}")
    return value.replace("−", "-")


def _name(value: str) -> str:
    if not re.fullmatch(r"\w[\w.:-]{0,63}", value):
        raise ValueError(
            f"{value!r} cannot be an id; use up to 64 letters, digits, '_', '-', ':' and '.', "
            "starting with a letter or a digit"
        )
    return value


def _file(value: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / value.expanduser()


def _moment(value: Any) -> Any:
    return datetime.combine(value, time()) if type(value) is date else value


def check_url(url: str, *schemes: str) -> None:
    """The message leaves the URL out, since it may hold a secret."""
    try:
        parts = urlsplit(url)
        usable = parts.scheme in schemes and parts.hostname and parts.port != 0 and url.isprintable()
    except ValueError:
        usable = False
    if not usable:
        raise ValueError(f"must be a URL such as {schemes[0]}://host:port ({' or '.join(schemes)})")


def _http_url(value: SecretStr) -> SecretStr:
    check_url(value.get_secret_value(), "https", "http")
    return value


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Paris or UTC") from None


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise ValueError(f"{address!r} is not an address; write host:port, such as 127.0.0.1:8080")
    return host.strip("[]"), int(port)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def _address(value: str) -> str:
    split_address(value)
    return value


Delay = Annotated[int, BeforeValidator(_duration), PlainSerializer(duration_text)]  # microseconds
Period = Annotated[Delay, AfterValidator(_above_zero)]
Number = Annotated[float, BeforeValidator(_number)]
Size = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Name = Annotated[str, AfterValidator(_name)]
Text = Annotated[str, Field(max_length=1000)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(listed)]
File = Annotated[Path, AfterValidator(_file)]
Moment = Annotated[datetime, BeforeValidator(_moment)]  # in the site's zone when it names none
HttpUrl = Annotated[SecretStr, AfterValidator(_http_url)]
Address = Annotated[str, AfterValidator(_address)]
Level = Literal["survey", "alert"]
LEVELS: tuple[Level, Level] = ("survey", "alert")
Zone = Annotated[str, AfterValidator(lambda name: find_zone(name).key)]
