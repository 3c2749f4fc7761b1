import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tests.deployment.stack import Service, Stack
from tests.support.servers import InfluxDb, Publisher


@pytest.fixture
def stack(hook):
    # Not under tmp_path, which is closed to the user that Mosquitto runs as.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        yield Stack(Path(folder), f"{hook.url}?from=alertmanager&key=a$b")


@pytest.fixture
def up(stack):
    """`up(name)` starts that service of the compose file."""
    with ExitStack() as running:

        def start(name):
            if name != "influxdb":
                return running.enter_context(Service(stack, name))
            server = InfluxDb(stack.folder / name)  # Debian has no InfluxDB 2
            server.port, server.url = stack.ports[name], f"http://127.0.0.1:{stack.ports[name]}"
            return running.enter_context(server)

        yield start


@pytest.fixture
def broker(up):
    return up("mosquitto")


@pytest.fixture
def publish(running, stack, broker):
    return running(closing(Publisher(broker.port, ("devices", stack.env["MQTT_DEVICES_PASSWORD"])))).publish


@pytest.fixture
def mqtt(stack, broker):
    """A daemon's settings for that broker."""
    login = {"username": "chamberwatch", "password": stack.env["MQTT_DAEMON_PASSWORD"]}
    return {"url": f"mqtt://127.0.0.1:{broker.port}", **login}
