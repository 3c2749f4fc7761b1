"""Sets the demo up in a folder, and tells on the terminal what the real daemon makes of it."""

import asyncio
import random
import secrets
import socket
import textwrap
import time
from contextlib import closing
from functools import partial
from importlib import resources
from pathlib import Path

import orjson

from chamberwatch.demo import devices, simulation
from chamberwatch.wiring import run_daemon
from monitor.base.changes import SYSTEM, Changes
from monitor.base.clock import wall
from monitor.config.load import load_config
from monitor.config.site import Config
from monitor.services.accounts import Accounts, Role
from monitor.services.assembly import Services
from monitor.services.passwords import hash_password
from monitor.store.store import Store
from rules.instants import SECOND

USER = "demo"
_HISTORY = range(-24 * 3600, -3600, 30), range(-3600, 0, devices.EVERY)  # seconds


def _free_port(preferred: int = 0) -> int:
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        return _free_port()


def _say(text: str) -> None:
    print(f"{time.strftime('%H:%M:%S')}  {text}", flush=True)


def run_demo(folder: Path, listen: str | None) -> None:
    with socket.create_server(("127.0.0.1", 0)) as pager:
        path, pager_url = folder / "chamberwatch.yaml", f"http://127.0.0.1:{pager.getsockname()[1]}/"
        path.write_text(
            (resources.files("chamberwatch.demo") / "plant.yaml").read_text("utf-8")
            + f"\nhttp: {{listen: {orjson.dumps(listen or f'127.0.0.1:{_free_port(8080)}').decode()}}}\n"
            + f"mqtt: {{listen: '127.0.0.1:{_free_port()}'}}\n"
            + f"contacts: {{on-call: {{webhook: '{pager_url}'}}, supervisor: {{webhook: '{pager_url}'}}}}\n"
            + f"heartbeat: {{url: '{pager_url}'}}\n"
            + "paging: {survey: [{notify: on-call}], alert: [{notify: on-call}]}\n"
            + "disk_warning: 0\n",
            "utf-8",
        )
        config, password = load_config(path), secrets.token_urlsafe(12)
        _fill_store(config, password)
        run_daemon(config, path, partial(_be_the_pager, pager), partial(_play, password))


def _fill_store(config: Config, password: str) -> None:
    noise, now = random.Random(0), wall()
    with closing(Store.of(config)) as store:
        Accounts(store).add_user(USER, Role.ADMIN, hash_password(password), "Demo user", SYSTEM, now)
        series = store.series_ids(config.chambers)
        past = [
            (series[sensor], now + story * SECOND, value, value, 0, 0)
            for stretch in _HISTORY
            for story in stretch
            for sensor, value in simulation.readings(story, noise).items()
        ]
        store.commit(Changes(readings=past))


async def _be_the_pager(listener: socket.socket, _: Services) -> None:
    """The on-call contact's webhook, which prints what it is sent."""

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer):
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            if head.startswith(b"post"):  # and not the heartbeat
                body = await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
                _say(f"PAGE to on-call:\n{textwrap.indent(orjson.loads(body)['text'], ' ' * 10 + '| ')}")
            writer.write(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")

    await (await asyncio.start_server(answer, sock=listener)).serve_forever()


async def _play(password: str, services: Services) -> None:
    while services.status.not_ready:
        await asyncio.sleep(0.1)
    broker, url = services.config.all_brokers()["mqtt"], services.config.http.base_url
    print(f"Console   {url}\nLogin     {USER}\nPassword  {password}\nAPI docs  {url}/docs")
    print(f"Broker    mqtt://{broker.listen}\nThe plant is simulated, and its data go when you press Ctrl-C.\n")
    _say("Watching a stability chamber, a fridge, a freezer and a cycling chamber, each with a day of history.")
    began = time.time()
    await asyncio.gather(devices.publish(broker, began), _narrate(services), _announce(began))


async def _announce(began: float) -> None:
    scenes = {
        simulation.DOOR_OPENS: "Someone opens the fridge's door.",
        simulation.DOOR_SHUTS: "The door is shut again.",
        simulation.FAILS: "The freezer's compressor fails.",
        simulation.MENDED: "The compressor is mended.",
    }
    while True:
        for second, text in scenes.items():
            await asyncio.sleep(began + second - time.time())
            _say(text)
        began += simulation.STORY_REPEATS


async def _narrate(services: Services) -> None:
    """Tells of the excursions that the engine sees. Pages speak for themselves."""
    raised: dict[tuple[str, str, str], bool] = {}
    while True:
        await asyncio.sleep(0.2)
        for chamber in services.config.chambers:
            for sensor in services.chambers.sensors(chamber.id):
                control, who = (
                    chamber.control(sensor["quantity"]),
                    f"{chamber.id}/{sensor['id']} reads {sensor['value']}",
                )
                for level, band in control.bands().items() if control else ():
                    key = chamber.id, sensor["id"], level
                    if beyond := next((each for each in sensor["excursions"] if each["level"] == level), None):
                        if key not in raised:
                            _say(f"{who}, beyond its {level} limit: a {band.delay // SECOND} s delay starts.")
                        raised[key] = beyond["raised"]
                    elif not raised.pop(key, True):
                        _say(f"{who}, back inside before the delay ended: no alarm, and nobody is paged.")
