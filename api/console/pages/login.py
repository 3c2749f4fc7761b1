"""Logging in and out."""

import re
import secrets
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from api.access import COOKIE, App, address_of, csrf_token, session_user
from api.console.rendering import render, see
from api.console.visit import Posting, Visit, check_token
from monitor.services.accounts import Role, User
from rules.instants import DAY, HOUR, SECOND

router = APIRouter()

# Before there is a session, the form's token is tied to this cookie.
_LOGIN_COOKIE = "chamberwatch_login"
# A viewer can change nothing, and may be a screen on a wall.
_LIFETIME = {Role.VIEWER: 30 * DAY, Role.OPERATOR: 12 * HOUR, Role.ADMIN: 12 * HOUR}


def _destination(visit: Visit) -> str:
    """Browsers take a path that starts with // or /\\ for another site, and drop tabs and line ends first."""
    wanted = visit.typed("next")
    return wanted if re.fullmatch(r"/(?!/)[!-\[\]-~]{0,2000}", wanted) else "/"


def _cookie_terms(visit: Visit) -> dict[str, Any]:
    secure = visit.request.url.scheme == "https" or visit.app.config.http.base_url.lower().startswith("https:")
    return {"httponly": True, "samesite": "lax", "secure": secure}


async def _login_page(visit: Visit) -> Response:
    secret = visit.request.cookies.get(_LOGIN_COOKIE, "")
    if not re.fullmatch("[0-9a-f]{32}", secret):
        secret = secrets.token_hex(16)
    anyone = not all(user["disabled"] for user in await visit.app.users.all())
    page = render(visit, "login", token=csrf_token(secret), destination=_destination(visit), anyone=anyone)
    page.set_cookie(_LOGIN_COOKIE, secret, **_cookie_terms(visit))
    return page


@router.get("/login")
async def login_page(request: Request, app: App) -> Response:
    visit = Visit(request, app, None)
    return RedirectResponse(_destination(visit), 303) if session_user(request, app) else await _login_page(visit)


@router.post("/login")
async def log_in(request: Request, app: App) -> Response:
    visit = Visit(request, app, None, await request.form(max_files=0))
    with visit.noting_refusal():
        check_token(visit, request.cookies.get(_LOGIN_COOKIE, ""))
        password = "".join(visit.all_typed("password"))
        if user := await app.logins.check(visit.typed("name"), password, address_of(request)):
            return _open_session(visit, user)
        raise HTTPException(403, "the name or the password is wrong")
    return await _login_page(visit)


def _open_session(visit: Visit, user: User) -> Response:
    lifetime = _LIFETIME[user.role]
    token = visit.app.users.open_session(user.name, address_of(visit.request), lifetime)
    answer = RedirectResponse(_destination(visit), 303)
    answer.set_cookie(COOKIE, token, max_age=lifetime // SECOND, **_cookie_terms(visit))
    return answer


@router.post("/logout")
async def log_out(visit: Posting) -> Response:
    assert visit.user
    visit.app.users.end_session(visit.request.cookies[COOKIE], visit.user.name)
    answer = see("login")
    answer.delete_cookie(COOKIE, **_cookie_terms(visit))
    return answer
