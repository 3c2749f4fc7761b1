"""Adds the console to the application."""

from fastapi import FastAPI

from api.console import assets
from api.console.errors import ErrorPages
from api.console.pages import (
    alarm_tests,
    alarms,
    analysis,
    audit,
    chamber,
    health,
    incidents,
    links,
    login,
    plant,
    reports,
    suppressions,
)


def mount_console(app: FastAPI) -> None:
    """Call it after the guards are added, so that their refusals become pages too."""
    app.add_middleware(ErrorPages)
    for routes in (
        assets,
        login,
        plant,
        chamber,
        incidents,
        links,
        alarms,
        suppressions,
        alarm_tests,
        analysis,
        reports,
        audit,
        health,
    ):
        app.include_router(routes.router, include_in_schema=False)
