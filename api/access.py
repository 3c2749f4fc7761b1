"""Who is asking, and whether they may."""

import base64
import hashlib
import hmac
from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBasic, HTTPBearer

from monitor.services.accounts import Role, Scope, User
from monitor.services.assembly import Services
from monitor.services.users import EXPIRED

COOKIE = "chamberwatch_session"
CSRF_HEADER = "X-CSRF-Token"
# A page that keeps itself fresh sends `touched` if someone has used it since it last asked, and `slow` for all of it.
LIVE_HEADER = "X-Live"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


async def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


App = Annotated[Services, Depends(_services)]


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def csrf_token(session: str) -> str:
    """Another site can make a browser send the cookie, but can neither read it nor work this out."""
    return hashlib.sha256(f"csrf {session}".encode()).hexdigest()


def is_csrf_token(given: str, session: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), csrf_token(session).encode())


def session_user(request: Request, app: Services) -> User | None:
    return app.sessions.user(request.cookies.get(COOKIE, ""), request.headers.get(LIVE_HEADER, "touched") == "touched")


class _Basic(HTTPBasic):
    """FastAPI's own refuses a password that is not ASCII."""

    async def __call__(self, request: Request) -> tuple[str, str] | None:  # type: ignore[override]
        scheme, _, encoded = request.headers.get("Authorization", "").partition(" ")
        try:
            data = base64.b64decode(encoded) if scheme.lower() == "basic" else b""
        except ValueError:
            return None
        try:
            name, colon, password = data.decode().partition(":")
        except UnicodeDecodeError:
            name, colon, password = data.decode("latin-1").partition(":")
        return (name, password) if colon else None


async def _identify(
    request: Request,
    app: App,
    basic: Annotated[tuple[str, str] | None, Depends(_Basic(scheme_name="basic"))],
    bearer: Annotated[object, Depends(HTTPBearer(scheme_name="token", auto_error=False))],
) -> tuple[User, Scope]:
    if basic:
        if user := await app.logins.check(*basic, address_of(request)):
            return user, Scope.API
    elif bearer:
        if found := app.users.holder(token := getattr(bearer, "credentials", "")):
            return found.user, found.scope
        if user := app.sessions.user(token, is_use=True):
            return user, Scope.SESSION
    elif user := session_user(request, app):
        given = request.headers.get(CSRF_HEADER, "")
        if request.method not in SAFE_METHODS and not is_csrf_token(given, request.cookies[COOKIE]):
            raise HTTPException(403, f"with the console's cookie, a change needs the {CSRF_HEADER} header")
        return user, Scope.SESSION
    raise HTTPException(
        401, "give a user's name and password, or a token", {"WWW-Authenticate": 'Basic realm="Chamberwatch"'}
    )


def require(user: User, role: Role, urgent: bool = False) -> User:
    """What is `urgent` keeps a chamber watched, so an expired password does not stand in its way."""
    if not user.role.includes(role):
        raise HTTPException(403, f"this needs the role {role}, and {user.name} is a {user.role}")
    if user.expired and role is not Role.VIEWER and not urgent:
        raise HTTPException(403, EXPIRED)
    return user


def _having(role: Role, *scopes: Scope, urgent: bool = False) -> Callable[..., Awaitable[User]]:
    async def check(identity: Annotated[tuple[User, Scope], Depends(_identify)]) -> User:
        user, scope = identity
        if scope not in (Scope.API, Scope.SESSION, *scopes):
            raise HTTPException(403, "this token can only post readings")
        return require(user, role, urgent)

    return check


Viewer = Annotated[User, Depends(_having(Role.VIEWER))]
Operator = Annotated[User, Depends(_having(Role.OPERATOR))]
Admin = Annotated[User, Depends(_having(Role.ADMIN))]
Gateway = Annotated[User, Depends(_having(Role.OPERATOR, Scope.READINGS, urgent=True))]
Responder = Annotated[User, Depends(_having(Role.OPERATOR, urgent=True))]
