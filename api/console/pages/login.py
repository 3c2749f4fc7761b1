"""Logging in and out."""

import re
import secrets
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from api.access import COOKIE, App, address_of, csrf_token, session_user
from api.console.rendering import render, see
from api.console.visit import Posting, Visit, check_token
from monitor.services.accounts import User
from monitor.services.single_sign_on import CALLBACK
from rules.instants import SECOND

router = APIRouter()

# Before there is a session, the form's token is tied to this cookie.
_LOGIN_COOKIE = "chamberwatch_login"


def _destination(visit: Visit) -> str:
    """Browsers take a path that starts with // or /\\ for another site, and drop tabs and line ends first."""
    wanted = visit.typed("next")
    return wanted if re.fullmatch(r"/(?!/)[!-\[\]-~]{0,2000}", wanted) else "/"


def _cookie_terms(visit: Visit) -> dict[str, Any]:
    secure = visit.request.url.scheme == "https" or visit.app.config.http.base_url.lower().startswith("https:")
    return {"httponly": True, "samesite": "lax", "secure": secure}


def _login_secret(visit: Visit) -> str:
    secret = visit.request.cookies.get(_LOGIN_COOKIE, "")
    return secret if re.fullmatch("[0-9a-f]{32}", secret) else secrets.token_hex(16)


async def _login_page(visit: Visit) -> Response:
    secret, provider = _login_secret(visit), visit.app.config.accounts.single_sign_on
    anyone = not all(user["disabled"] for user in await visit.app.users.all())
    page = render(
        visit, "login", token=csrf_token(secret), destination=_destination(visit), anyone=anyone, provider=provider
    )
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
        if user := await app.logins.check(visit.typed("name"), visit.secret("password"), address_of(request)):
            return await open_session(visit, user, _destination(visit))
        raise HTTPException(403, "the name or the password is wrong")
    return await _login_page(visit)


@router.get("/login/sso")
async def go_to_the_provider(request: Request, app: App) -> Response:
    """By a link, since the content policy lets no form lead to another site."""
    visit = Visit(request, app, session_user(request, app))
    secret, signer = _login_secret(visit), visit.user if visit.typed("sign") else None
    with visit.noting_refusal():
        answer = RedirectResponse(await app.single_sign_on.start(secret, _destination(visit), signer), 303)
        answer.set_cookie(_LOGIN_COOKIE, secret, **_cookie_terms(visit))
        return answer
    return await _refusal(visit)


@router.get(CALLBACK)
async def return_from_the_provider(request: Request, app: App) -> Response:
    visit = Visit(request, app, session_user(request, app))
    with visit.noting_refusal():
        if not visit.typed("code"):
            raise HTTPException(403, "the provider did not log you in")
        secret = request.cookies.get(_LOGIN_COOKIE, "")
        user, errand = await app.single_sign_on.finish(secret, visit.typed("state"), visit.typed("code"))
        if errand.signer and visit.user:
            return RedirectResponse(errand.destination, 303)
        return await open_session(visit, user, errand.destination)
    return await _refusal(visit)


async def _refusal(visit: Visit) -> Response:
    if visit.user:
        raise HTTPException(visit.status, visit.problem)
    return await _login_page(visit)


async def open_session(visit: Visit, user: User, destination: str) -> Response:
    token, lifetime = await visit.app.sessions.open(user, address_of(visit.request))
    answer = RedirectResponse(destination, 303)
    answer.set_cookie(COOKIE, token, max_age=lifetime // SECOND, **_cookie_terms(visit))
    return answer


@router.post("/logout")
async def log_out(visit: Posting) -> Response:
    await visit.app.sessions.end(visit.request.cookies[COOKIE], visit.me.name)
    answer = see("login")
    answer.delete_cookie(COOKIE, **_cookie_terms(visit))
    return answer
