"""The FastAPI application."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline

from api.common import STATUS_OF, Problem, problem, status_of
from api.console.mount import mount_console
from api.guards import Guards
from api.routes import alarm_tests, alarms, chambers, incidents, life_sheets, record, reports, settings, system, users
from monitor.base.errors import TooSoon
from monitor.services.assembly import Services
from monitor.version import __version__


async def _refused(_: Request, error: Exception) -> Response:
    headers = {"Retry-After": str(error.seconds)} if isinstance(error, TooSoon) else None
    return problem(status_of(error), str(error), headers)


async def _invalid(_: Request, error: Exception) -> Response:
    """Names the fields but never repeats their values, one of which may be a password."""
    assert isinstance(error, RequestValidationError)
    mistakes = [f"{'.'.join(map(str, each['loc'][1:] or each['loc']))}: {each['msg']}" for each in error.errors()[:10]]
    return problem(422, "; ".join(mistakes))


def create_app(services: Services) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Chamberwatch",
        version=__version__,
        summary="Chambers, incidents, alarms and the record. Times are ISO 8601 in UTC; durations are seconds.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services = services
    app.add_middleware(Guards)
    app.add_exception_handler(RequestValidationError, _invalid)
    for kind in STATUS_OF:
        app.add_exception_handler(kind, _refused)

    app.include_router(system.open_router)
    for routes in (chambers, incidents, alarms, alarm_tests, reports, life_sheets, record, settings, users, system):
        app.include_router(
            routes.router, prefix="/api/v1", responses={"4XX": {"model": Problem}, 503: {"model": Problem}}
        )
    mount_console(app)
    return app
