"""One request of a browser: who makes it, what they typed, and what was wrong with that."""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar
from urllib.parse import quote, urlencode

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ValidationError
from starlette.datastructures import FormData

from api.access import COOKIE, LIVE_HEADER, App, csrf_token, is_csrf_token, require, session_user
from api.common import status_of
from monitor.base.errors import Conflict, InputError, NotFound, StoreError
from monitor.base.time_input import parse_span
from monitor.services.accounts import Role, User
from monitor.services.assembly import Services
from monitor.services.listings import SheetWanted, Slice
from rules.instants import Span

Model = TypeVar("Model", bound=BaseModel)
ROWS = 50


class Revisit(Exception):
    """The form is to be shown again as it was typed, though nothing is wrong with it."""


@dataclass
class Visit:
    request: Request
    app: Services
    user: User | None
    form: FormData = field(default_factory=FormData)
    problem: str | None = None
    status: int = 200

    @property
    def posted(self) -> bool:
        return self.request.method == "POST"

    @property
    def is_refresh(self) -> bool:
        """The script asks, for the parts of the page that are live."""
        return self.request.headers.get(LIVE_HEADER, "slow") != "slow"

    @property
    def may_answer(self) -> bool:
        return self.user is not None and self.user.role.includes(Role.OPERATOR)

    @property
    def may_act(self) -> bool:
        return self.may_answer and not self.me.expired

    @property
    def is_admin(self) -> bool:
        return self.may_act and self.me.role is Role.ADMIN

    @property
    def me(self) -> User:
        assert self.user
        return self.user

    @property
    def operator(self) -> User:
        return require(self.me, Role.OPERATOR)

    @property
    def csrf(self) -> str:
        return csrf_token(self.request.cookies.get(COOKIE, ""))

    @property
    def path(self) -> str:
        """Of the page that is shown, also in answer to one of its forms."""
        path = "/" + quote(self.request.scope["path"]).lstrip("/")  # two slashes would link to another site
        return path.rpartition("/")[0] or "/" if self.posted else path

    def link(self, **changes: object) -> str:
        """To this page, with some of its parameters changed or, by None, left out."""
        wanted = {**self.request.query_params, **changes}
        query = urlencode({key: value for key, value in wanted.items() if value not in (None, "")})
        return f"{self.path}?{query}" if query else self.path

    def link_to(self, action: str) -> str:
        """Where one of this page's forms is sent, with the page's own parameters."""
        path, mark, query = self.link(saved=None).partition("?")
        return f"{path}/{action}{mark}{query}"

    def all_typed(self, name: str) -> list[str]:
        values = self.form.getlist(name) if self.posted else self.request.query_params.getlist(name)
        return [value for value in values if isinstance(value, str)]

    def typed(self, name: str) -> str:
        return "".join(self.all_typed(name)[:1]).strip()

    def secret(self, name: str) -> str:
        """As it was typed, with the spaces at its ends."""
        return "".join(self.all_typed(name)[:1])

    def period(self) -> Span:
        return parse_span(self.typed("from"), self.typed("to"), self.app.config.site.zone)

    def sheet(self, size: int = ROWS, name: str = "page") -> SheetWanted:
        """The part that is asked for of a list that is in memory."""
        asked = self.typed(name)[:9]
        return SheetWanted(size, int(asked) if asked.isdecimal() else 1)

    def older(self, size: int = ROWS) -> Slice:
        """The part that is asked for of a list that is in the store."""
        return Slice(size, self.typed("cursor") or None)

    def body(self, model: type[Model], **given: Any) -> Model:
        """One of the API's bodies, from the fields of the same names. An empty field is left out."""
        names = (each.alias or name for name, each in model.model_fields.items())
        fields = {name: self.typed(name) for name in names} | given
        try:
            return model.model_validate({name: value for name, value in fields.items() if value != ""})
        except ValidationError as error:
            raise InputError("; ".join(_mistake(each["loc"], each["msg"]) for each in error.errors()[:5])) from None

    @contextmanager
    def noting_refusal(self) -> Iterator[None]:
        """Lets the caller go on to show the page again, with the reason and with what was typed."""
        try:
            yield
        except (InputError, StoreError) as error:
            self.problem, self.status = str(error), 422 if isinstance(error, NotFound | Conflict) else status_of(error)
        except Revisit:
            pass
        except HTTPException as error:
            self.problem, self.status = error.detail, error.status_code


def _mistake(place: tuple[int | str, ...], message: str) -> str:
    name = " ".join(str(part + 1) if isinstance(part, int) else part.replace("_", " ") for part in place)
    if message == "Field required":
        return f"{name} must be filled in"
    if message.startswith("String should match pattern"):
        return f"{name} is not in the right form; copy it whole"
    return f"{name} {message.split(' ', 1)[1]}" if " should " in message else f"{name}: {message}"


def check_token(visit: Visit, secret: str) -> None:
    if not secret or not is_csrf_token(visit.typed("csrf"), secret):
        raise HTTPException(403, "this form is out of date or came from elsewhere, so nothing was done; try again")


async def _looking(request: Request, app: App) -> Visit:
    visit = Visit(request, app, session_user(request, app))
    if visit.user:
        return visit
    if LIVE_HEADER in request.headers:
        raise HTTPException(401, "the session has ended")
    raise HTTPException(303, headers={"Location": f"/login?{urlencode({'next': visit.link()})}"})


Looking = Annotated[Visit, Depends(_looking)]


async def _posting(visit: Looking) -> AsyncIterator[Visit]:
    async with visit.request.form(max_files=1) as visit.form:
        check_token(visit, visit.request.cookies[COOKIE])
        yield visit


Posting = Annotated[Visit, Depends(_posting)]


def _as(role: Role, arrival: Callable[..., Any], urgent: bool = False) -> Any:
    async def check(visit: Annotated[Visit, Depends(arrival)]) -> Visit:
        require(visit.me, role, urgent)
        return visit

    return Depends(check)


Acting = Annotated[Visit, _as(Role.OPERATOR, _posting)]
Answering = Annotated[Visit, _as(Role.OPERATOR, _posting, urgent=True)]
AdminLooking = Annotated[Visit, _as(Role.ADMIN, _looking)]
AdminActing = Annotated[Visit, _as(Role.ADMIN, _posting)]
