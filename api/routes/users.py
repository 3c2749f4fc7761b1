"""Users and API tokens."""

from fastapi import APIRouter, Request

from api.access import Admin, App, Viewer, address_of
from api.common import Json, Paged
from monitor.services import values
from monitor.services.listings import Listing
from monitor.services.users import NewToken, NewUser, PasswordChange, UserChange

router = APIRouter(tags=["users"])


@router.get("/users", response_model=Listing[values.User])
async def list_users(app: App, _: Admin, page: Paged) -> Json:
    return Json(page.of(await app.users.all(), dict))


@router.post("/users", response_model=values.User, status_code=201)
async def add_user(app: App, admin: Admin, body: NewUser) -> Json:
    return Json(await app.users.add(admin.name, body), 201)


@router.patch("/users/{name}", response_model=values.User)
async def change_user(app: App, admin: Admin, name: str, body: UserChange) -> Json:
    """Users are disabled, never deleted. Disabling one ends their tokens for good."""
    return Json(await app.users.change(name, admin.name, body))


@router.post("/me/password", response_model=values.User)
async def change_own_password(app: App, user: Viewer, body: PasswordChange, request: Request) -> Json:
    """A short or a common one is always refused. It ends the user's console sessions."""
    return Json(await app.users.change_password(user, body, address_of(request)))


@router.get("/tokens", response_model=Listing[values.Token])
async def list_tokens(app: App, user: Viewer, page: Paged) -> Json:
    """The user's own; for an admin, everyone's."""
    return Json(page.of(await app.users.tokens(user), dict))


@router.post("/tokens", response_model=values.Token, status_code=201)
async def add_token(app: App, user: Viewer, body: NewToken) -> Json:
    """For the user who asks. `token` is shown this once."""
    return Json(await app.users.add_token(user, body), 201)


@router.post("/tokens/{id}/revoke", response_model=values.Token)
async def revoke_token(app: App, user: Viewer, id: str) -> Json:
    return Json(await app.users.revoke_token(id, user))
