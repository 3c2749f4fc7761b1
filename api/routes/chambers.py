"""Chambers: their state, statistics and readings."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from api.access import App, Context, Viewer
from api.common import Json, Listing, Paged, Period, listing, long_query, query
from monitor.base.errors import InputError
from monitor.base.pace import paced
from monitor.base.readings import FAULT, chamber_series, readings_json
from monitor.config.chambers import Chamber
from monitor.history.periods import period_statistics, stored_readings
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.envelope import envelope
from monitor.services import values as shapes
from monitor.services.chambers import chamber_json, open_alarms_by_chamber
from rules.instants import NEVER, Span, iso

router = APIRouter(prefix="/chambers", tags=["chambers"])


@router.get("", response_model=Listing[shapes.Chamber])
async def list_chambers(app: App, _: Viewer, page: Paged) -> Json:
    daemon = app.daemon
    alarms, now = open_alarms_by_chamber(daemon), daemon.clock.now()
    chambers, following = page.cut(list(daemon.plant.engine.chambers.values()))
    return listing(
        [chamber_json(daemon, each, alarms[each.chamber.id], now) async for each in paced(chambers)], following
    )


@router.get("/{id}", response_model=shapes.Chamber)
async def get_chamber(app: App, _: Viewer, id: str) -> Json:
    daemon = app.daemon
    chamber = daemon.plant.engine.chambers[app.config.chamber(id).id]
    return Json(chamber_json(daemon, chamber, open_alarms_by_chamber(daemon)[id], daemon.clock.now()))


async def statistics_of(app: Context, chamber: Chamber, span: Span) -> dict[str, Any]:
    """Of the rolling window, when the span is open at both ends."""
    daemon, zone = app.daemon, app.config.site.zone
    if span != (-NEVER, NEVER):
        return await long_query(period_statistics, daemon.store.path, chamber, span, zone)
    _, series = daemon.plant.engine.chambers[chamber.id].window(daemon.clock.now())
    return await query(app, lambda _: chamber_statistics(chamber, series, zone=zone))


@router.get("/{id}/statistics", response_model=shapes.Statistics)
async def get_statistics(app: App, _: Viewer, id: str, span: Period) -> Json:
    """The rolling window, or the stored period from `from` to `to`, both included."""
    return Json(await statistics_of(app, app.config.chamber(id), span))


@router.get("/{id}/readings", response_model=Listing[shapes.Reading])
async def list_readings(
    app: App, _: Viewer, id: str, sensor: str, span: Period, page: Paged, faults: bool = False
) -> Json:
    """Oldest first. Faults are left out unless asked for, so a page may be short and still have a `next`."""
    with app.daemon.store.reading() as reader:
        configured = app.config.chambers_by_id[id].sensor(sensor) if id in app.config.chambers_by_id else None
        # A sensor that has left the configuration still has its history.
        series = reader.series_id(id, sensor, configured.quantity if configured else None)
    if series is None:
        app.config.chamber(id).sensor_named(sensor)
    start, skip = page.position() or (span[0], "0")
    if not skip.isdecimal():
        raise InputError("cursor: use the `next` of the page before, unchanged")
    readings, following = await query(
        app, lambda reader: reader.page_of_readings(series or 0, (start, span[1]), int(skip), page.limit)
    )
    shown = readings if faults else readings[readings["flags"] & FAULT == 0]
    return listing(readings_json(shown), following and "{}_{}".format(*following))


@router.get("/{id}/chart")
async def get_chart(
    app: App, _: Viewer, id: str, span: Period, points: Annotated[int, Query(ge=2, le=2000)] = 600
) -> Json:
    """For each sensor, the lowest, mean and highest reading of each of `points` stretches of the period."""
    chamber, path = app.config.chamber(id), app.daemon.store.path

    def chart() -> dict[str, Any]:
        shown = {}
        for sensor, readings in stored_readings(path, chamber, span).items():
            times, low, mean, high = (column.tolist() for column in envelope(chamber_series(readings), points))
            shown[sensor] = {"time": list(map(iso, times)), "min": low, "mean": mean, "max": high}
        return {"sensors": shown}

    return Json(await long_query(chart))
