"""Users and API tokens."""

from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from api.access import Admin, App, Viewer
from api.common import Body, Json, Paged, Word, Words, long_query, query
from monitor.base.errors import Conflict
from monitor.base.time_input import duration_of
from monitor.services.accounts import LONGEST_PASSWORD, Role, Scope, hash_password, token_json, user_json

router = APIRouter(tags=["users"])
Password = Annotated[str, Field(min_length=1, max_length=LONGEST_PASSWORD)]


class NewUser(Body):
    name: Word
    role: Role
    password: Password
    full_name: Word | None = None


class UserChange(Body):
    reason: Words
    role: Role | None = None
    password: Password | None = None
    full_name: Word | None = None
    disabled: bool | None = None


class NewToken(Body):
    label: Word
    scope: Literal["api", "readings"] = "api"
    expires_after: Word | None = Field(None, examples=["90d"])


@router.get("/users")
async def list_users(app: App, _: Admin, page: Paged) -> Json:
    return page.of(await query(app, lambda reader: reader.in_state("users", "active", "disabled")), user_json)


@router.post("/users", status_code=201)
async def add_user(app: App, admin: Admin, body: NewUser) -> Json:
    hashed = await long_query(hash_password, body.password)
    with app.daemon.acting() as now:
        record = app.accounts.add_user(body.name, body.role, hashed, body.full_name, admin.name, now.wall)
    return Json(user_json(record), 201)


@router.patch("/users/{name}")
async def change_user(app: App, admin: Admin, name: str, body: UserChange) -> Json:
    """Users are disabled, never deleted."""
    if name == admin.name and (body.disabled or body.role not in (None, Role.ADMIN)):
        raise Conflict("an admin cannot disable or demote themselves; ask another admin")
    changes = body.model_dump(mode="json", include={"role", "full_name", "disabled"})
    changes["password_hash"] = body.password and await long_query(hash_password, body.password)
    with app.daemon.acting() as now:
        record = app.accounts.change_user(name, admin.name, body.reason, now.wall, **changes)
    return Json(user_json(record))


@router.get("/tokens")
async def list_tokens(app: App, user: Viewer, page: Paged) -> Json:
    """The user's own; for an admin, everyone's."""
    filters = {"user": None if user.role is Role.ADMIN else user.name, "scope": ["api", "readings"]}
    return page.of(await query(app, lambda reader: list(reader.records("tokens", filters))), token_json)


@router.post("/tokens", status_code=201)
async def add_token(app: App, user: Viewer, body: NewToken) -> Json:
    """For the user who asks. `token` is shown this once."""
    lifetime = duration_of(body.expires_after)
    with app.daemon.acting() as now:
        expires_at = None if lifetime is None else now.wall + lifetime
        token, record = app.accounts.add_token(
            user.name, body.label, Scope(body.scope), expires_at, user.name, now.wall
        )
    return Json(token_json(record) | {"token": token}, 201)


@router.post("/tokens/{id}/revoke")
async def revoke_token(app: App, user: Viewer, id: str) -> Json:
    with app.daemon.acting() as now:
        record = app.accounts.revoke_token(id, user.name, now.wall, None if user.role is Role.ADMIN else user.name)
    return Json(token_json(record))
