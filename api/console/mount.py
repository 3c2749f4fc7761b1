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
    manual,
    plant,
    reports,
    suppressions,
    users,
    wall,
)
from api.console.settings import chambers, contacts, paging, review, sensors

ROUTERS = [
    each.router
    for group in (
        (assets, login, manual, users),
        (plant, wall, chamber, incidents, links, alarms, suppressions, alarm_tests, analysis, reports, audit, health),
        (chambers, sensors, paging, contacts, review),
    )
    for each in group
]


def mount_console(app: FastAPI) -> None:
    """Call it after the guards are added, so that their refusals become pages too."""
    app.add_middleware(ErrorPages)
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
