"""Users and their tokens, for admins; and each person's own password and tokens."""

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from api.access import address_of
from api.console.pages.login import open_session
from api.console.rendering import render, see
from api.console.visit import AdminActing, AdminLooking, Looking, Posting, Visit
from monitor.base.errors import InputError, NotFound
from monitor.services import values
from monitor.services.users import NewToken, NewUser, PasswordChange, UserChange

router = APIRouter()


def _typed_twice(visit: Visit) -> str:
    if visit.secret("new_password") != visit.secret("again"):
        raise InputError("the two new passwords differ")
    return visit.secret("new_password")


@router.get("/settings/users")
async def users_page(visit: AdminLooking) -> Response:
    users = visit.app.users
    return render(visit, "settings/users", users=await users.all(), tokens=await users.tokens(visit.me))


@router.post("/settings/users/add")
async def add_user(visit: AdminActing) -> Response:
    users = visit.app.users
    with visit.noting_refusal():
        await users.add(visit.me.name, visit.body(NewUser, password=_typed_twice(visit)), users.least_length)
        return RedirectResponse("/settings/users?saved=1", 303)
    return await users_page(visit)


@router.post("/settings/users/revoke")
async def revoke_any_token(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        await visit.app.users.revoke_token(visit.typed("token"), visit.me)
        return see("settings", "users")
    return await users_page(visit)


@router.get("/settings/users/{name}")
async def user_page(visit: AdminLooking, name: str) -> Response:
    if not (user := next((each for each in await visit.app.users.all() if each["name"] == name), None)):
        raise NotFound(f"there is no user {name!r}")
    return render(visit, "settings/user", user=user)


@router.post("/settings/users/{name}/change")
async def change_user(visit: AdminActing, name: str) -> Response:
    """Only what differs from what the form showed, so that another admin's change stands."""
    users = visit.app.users
    with visit.noting_refusal():
        same = {key: "" for key in ("role", "full_name", "disabled") if visit.typed(key) == visit.typed(f"was {key}")}
        change = visit.body(UserChange, password=_typed_twice(visit), **same)
        await users.change(name, visit.me.name, change, users.least_length)
        return RedirectResponse("/settings/users?saved=1", 303)
    return await user_page(visit, name)


@router.get("/account")
async def account_page(visit: Looking) -> Response:
    return await _account_page(visit)


async def _account_page(visit: Visit, made: values.Token | None = None) -> Response:
    tokens = [each for each in await visit.app.users.tokens(visit.me) if each["user"] == visit.me.name]
    return render(visit, "account", tokens=tokens, made=made)


@router.post("/account/password")
async def change_own_password(visit: Posting) -> Response:
    with visit.noting_refusal():
        change = visit.body(PasswordChange, password=visit.secret("password"), new_password=_typed_twice(visit))
        await visit.app.users.change_password(visit.me, change, address_of(visit.request))
        return await open_session(visit, visit.me, "/account?saved=1")
    return await _account_page(visit)


@router.post("/account/token")
async def add_own_token(visit: Posting) -> Response:
    with visit.noting_refusal():
        return await _account_page(visit, await visit.app.users.add_token(visit.me, visit.body(NewToken)))
    return await _account_page(visit)


@router.post("/account/revoke")
async def revoke_own_token(visit: Posting) -> Response:
    with visit.noting_refusal():
        await visit.app.users.revoke_token(visit.typed("token"), visit.me)
        return see("account")
    return await _account_page(visit)
