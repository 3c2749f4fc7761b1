"""Readings from gateways that speak only HTTP."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from api.access import App, Gateway
from api.common import Body, Json, Word
from monitor.base.samples import UNCLAIMED, Decoded
from monitor.feeds.decoder import read_value

router = APIRouter(tags=["chambers"])
MOST_READINGS = 5000


class PostedReading(Body):
    chamber: Word
    sensor: Word
    value: Any = Field(description="In the sensor's configured unit. Anything but a number is a fault.")
    time: Any = Field(None, description="ISO 8601 or an epoch. With it, sending a batch twice stores it once.")


class Batch(Body):
    readings: list[PostedReading] = Field(max_length=MOST_READINGS)


class Receipt(BaseModel):
    accepted: int
    faults: int = Field(description="Of those accepted.")
    refused: list[dict[str, Any]] = Field(description="Each with its `index` in the batch, and the `reason`.")


@router.post("/readings", response_model=Receipt)
async def post_readings(app: App, _: Gateway, body: Batch) -> Json:
    """Answers once the readings are committed. One that names no sensor is refused, and the rest are taken."""
    daemon, refused, faults = app.daemon, [], 0
    engine = daemon.plant.engine
    for index, posted in enumerate(body.readings):
        now, chamber = daemon.clock.now(), engine.chambers.get(posted.chamber)
        if watch := chamber and chamber.watches.get(posted.sensor):
            sample = read_value(watch.series, watch.sensor, posted.value, posted.time, engine.zone, now.wall)
            engine.take(sample, now)
            faults += sample.value is None
        else:
            reason = f"there is no sensor {posted.sensor!r} in a chamber {posted.chamber!r}"
            daemon.health.refuse("http", f"{posted.chamber}/{posted.sensor}", Decoded([], UNCLAIMED, reason), now)
            refused.append({"index": index, "reason": reason})
    # They have been judged for alarms even if the store is failing. The gateway is then told to send them again.
    with daemon.acting():
        return Json({"accepted": len(body.readings) - len(refused), "faults": faults, "refused": refused})
