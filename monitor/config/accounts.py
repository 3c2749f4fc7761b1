"""How people log in."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from monitor.config.fields import File, Period, Section, Text, Texts, check_url, is_loopback


class Roles(Section):
    """The provider's groups that give each role. The highest counts."""

    admin: Texts = ()
    operator: Texts = ()
    viewer: Texts = ()
    """The groups that give this role."""

    @model_validator(mode="after")
    def _someone(self) -> Self:
        if not (self.admin or self.operator or self.viewer):
            raise ValueError("name a group for admin, operator or viewer, or nobody could log in")
        return self


class SingleSignOn(Section):
    issuer: str
    client_id: Text
    client_secret: SecretStr
    """As the provider gives them."""
    roles: Roles
    """The provider's groups that give each role."""
    label: Text = "single sign-on"
    """Its name on the login page."""
    name_claim: Text = "preferred_username"
    groups_claim: Text = "groups"
    """The claims with the user's name and groups."""
    scopes: Texts = ("profile", "email")
    """Asked for beside `openid`."""
    ca: File | None = None
    """The authority of its certificate."""

    @field_validator("issuer")
    @classmethod
    def _is_private(cls, url: str) -> str:
        check_url(url, "https", "http")
        if (parts := urlsplit(url)).scheme == "http" and not is_loopback(str(parts.hostname)):
            raise ValueError("must start with https, unless the provider is on this machine")
        if parts.username or parts.query:
            raise ValueError("must be the provider's own address, with no login and no query")
        return url


class Accounts(Section):
    password_length: int | None = Field(None, ge=8, le=100)
    """The shortest. With it, common passwords are refused too."""
    password_lasts: Period | None = None
    """By default for ever."""
    idle_logout: Period | None = None
    """Of operators and admins."""
    failed_logins: int = Field(10, ge=0)
    """So many in 15 minutes raise an alarm; 0 is never."""
    single_sign_on: SingleSignOn | None = None
    """An OpenID Connect provider."""
