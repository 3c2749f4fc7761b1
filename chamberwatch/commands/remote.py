"""For commands that go through a running daemon's API, as the user who gives them."""

import os
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

import typer

from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, warn
from chamberwatch.commands.users import read_password
from monitor.base.errors import InputError
from rules.instants import from_datetime, local_text
from rules.signing import IRREGULAR

if TYPE_CHECKING:
    import httpx

_PANEL = "Reaching the daemon"
UrlOption = Annotated[
    str | None,
    typer.Option(envvar="CHAMBERWATCH_URL", help="By default, from the configuration.", rich_help_panel=_PANEL),
]
UserOption = Annotated[
    str | None,
    typer.Option(
        "--user",
        envvar="CHAMBERWATCH_USER",
        help="The password is asked for, or read from CHAMBERWATCH_PASSWORD. Or set CHAMBERWATCH_TOKEN instead.",
        rich_help_panel=_PANEL,
    ),
]


def password(prompt: str = "Password: ") -> str:
    if given := os.environ.get("CHAMBERWATCH_PASSWORD"):
        return given
    return read_password(not os.isatty(0), prompt)


@dataclass
class Api:
    """The options that say where the daemon is and who asks, and the requests made with them."""

    config: ConfigOption = DEFAULT_CONFIG
    url: UrlOption = None
    user: UserOption = None

    @cached_property
    def client(self) -> "httpx.Client":
        import httpx

        from monitor.base.http import spare_loopback_from_proxies
        from monitor.config.fields import check_url
        from monitor.config.load import load_places

        try:
            check_url(url := self.url or load_places(self.config).http.base_url, "http", "https")
        except ValueError as error:
            raise InputError(f"--url {error}") from None
        user, token = self.user, os.environ.get("CHAMBERWATCH_TOKEN", "").strip()
        if not user and not (token and token.isascii()):
            raise InputError("say who you are: give --user, or set CHAMBERWATCH_TOKEN")
        login: dict[str, Any] = (
            {"auth": (user, password())} if user else {"headers": {"Authorization": f"Bearer {token}"}}
        )
        spare_loopback_from_proxies()
        return httpx.Client(base_url=f"{url.rstrip('/')}/api/v1/", timeout=300, **login)

    def send(self, method: str, *path: str | int, **request: Any) -> "httpx.Response":
        import httpx

        from monitor.base.http import cause

        for part in ("params", "json"):
            if part in request:
                request[part] = {key: value for key, value in request[part].items() if value is not None}
        try:
            response = self.client.request(method, "/".join(quote(str(part), safe="") for part in path), **request)
        except (httpx.HTTPError, UnicodeError) as error:
            address = self.client.base_url.netloc.decode()
            raise InputError(f"cannot reach the daemon at {address}: {cause(error)}; is it running?") from None
        if not response.is_success:
            is_ours = response.headers.get("Content-Type") == "application/json"
            raise InputError(
                response.json().get("detail") if is_ours else f"the answer was HTTP {response.status_code}"
            )
        return response

    def get(self, *path: str, **params: Any) -> Any:
        return self.send("GET", *path, params=params).json()

    def post(self, *path: str | int, **body: Any) -> Any:
        return self.send("POST", *path, json=body).json()

    @cached_property
    def _zone(self) -> ZoneInfo:
        return ZoneInfo(self.get("status")["timezone"])

    def local(self, iso_time: str | None) -> str | None:
        """As people at the site read it."""
        return iso_time and local_text(from_datetime(datetime.fromisoformat(iso_time)), self._zone)

    def items(self, *path: str, **params: Any) -> list[dict[str, Any]]:
        page = self.get(*path, **params)
        items: list[dict[str, Any]] = page["items"]
        while page["next"]:
            page = self.get(*path, **params, cursor=page["next"])
            items += page["items"]
        return items


def print_signed(record: dict[str, Any]) -> None:
    signature = record["signatures"][-1]
    print(f"Signed as {signature['meaning']}. The record's hash is {record['record_hash']}.")
    for fault in signature["irregular"]:
        warn(f"This signature is irregular, and its report says so: {IRREGULAR[fault]}.")
