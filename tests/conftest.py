from contextlib import ExitStack, closing

import pytest
from hypothesis import HealthCheck, settings

from tests.support.daemon import Daemon, paging_to
from tests.support.receivers import Mailbox, Webhook
from tests.support.servers import InfluxDb, Mosquitto, Publisher

# Seeded, so that a failure repeats, and without deadlines, so that a busy machine fails nothing.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def running():
    """`running(server)` starts it, and the test's end stops it."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def broker(running, tmp_path):
    return running(Mosquitto(tmp_path / "mosquitto"))


@pytest.fixture
def publish(running, broker):
    return running(closing(Publisher(broker.port))).publish


@pytest.fixture
def influxdb(running, tmp_path):
    return running(InfluxDb(tmp_path / "influxdb"))


@pytest.fixture
def hook(running):
    return running(Webhook())


@pytest.fixture
def mailbox(running):
    return running(Mailbox())


@pytest.fixture
def start_daemon(running, tmp_path, broker, hook):
    """On `broker`, and paging `hook`, unless the settings say otherwise."""

    def start(*chambers, folder="daemon", env=None, wait_for="readyz", **settings):
        settings = {"mqtt": {"url": broker.url}, **paging_to(hook), "chambers": list(chambers), **settings}
        daemon = Daemon(tmp_path / folder, **settings)
        daemon.env, daemon.wait_for = env or {}, wait_for
        return running(daemon)

    return start
