"""The FastAPI application."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline

from api.access import Context
from api.common import Problem, problem
from api.console.mount import mount_console
from api.guards import Guards
from api.logins import Logins
from api.routes import alarm_tests, alarms, chambers, intake, life, record, reports, system, users
from monitor.base.errors import Conflict, InputError, NotFound, StoreError
from monitor.runtime.supervisor import Supervisor
from monitor.services.accounts import Accounts
from monitor.version import __version__

_STATUS = {NotFound: 404, Conflict: 409, InputError: 422, StoreError: 503}


def status_of(error: Exception) -> int:
    return next(status for kind, status in _STATUS.items() if isinstance(error, kind))


async def _refused(_: Request, error: Exception) -> Response:
    return problem(status_of(error), str(error))


async def _invalid(_: Request, error: Exception) -> Response:
    """Names the fields but never repeats their values, one of which may be a password."""
    assert isinstance(error, RequestValidationError)
    mistakes = [f"{'.'.join(map(str, each['loc'][1:] or each['loc']))}: {each['msg']}" for each in error.errors()[:10]]
    return problem(422, "; ".join(mistakes))


def create_app(service: Supervisor) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Chamberwatch",
        version=__version__,
        summary="Chambers, alarms, alarm tests and the record. Times are ISO 8601 in UTC; durations are seconds.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    accounts = Accounts(service.daemon.store, service.daemon.plant.changes)
    app.state.context = Context(service, accounts, Logins(service.daemon, accounts))
    app.add_middleware(Guards)
    app.add_exception_handler(RequestValidationError, _invalid)
    for kind in _STATUS:
        app.add_exception_handler(kind, _refused)

    app.include_router(system.open_router)
    for routes in (chambers, intake, alarms, alarm_tests, reports, life, record, users, system):
        app.include_router(
            routes.router, prefix="/api/v1", responses={"4XX": {"model": Problem}, 503: {"model": Problem}}
        )
    mount_console(app)
    return app
