"""The simulated probes, publishing over MQTT. `python -m chamberwatch.demo.devices URL` feeds any broker."""

import asyncio
import contextlib
import os
import random
import sys
import time

import orjson
from pydantic import SecretStr

from chamberwatch.demo.simulation import readings
from monitor.config.site import Broker
from monitor.feeds.mqtt import BrokerError, connect

EVERY = 2  # seconds


async def publish(broker: Broker, began: float) -> None:
    """For ever. `began` is when the story starts, in seconds since 1970."""
    noise = random.Random(1)
    while True:
        with contextlib.suppress(BrokerError):
            async with connect(broker, "chamberwatch-demo-plant") as client:
                while True:
                    now = round(time.time(), 3)
                    for (chamber, sensor), value in readings(now - began, noise).items():
                        payload = orjson.dumps({"value": value, "time": now})
                        await client.publish(f"chambers/{chamber}/{sensor}", payload, qos=1)
                    await asyncio.sleep(EVERY - (time.time() - began) % EVERY)
        await asyncio.sleep(1)


if __name__ == "__main__":
    password = os.environ.get("MQTT_PASSWORD")
    login = {"username": os.environ.get("MQTT_USERNAME"), "password": password and SecretStr(password)}
    asyncio.run(publish(Broker.model_validate({"url": sys.argv[1], **login}), time.time()))
