from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from tests.reports.site import CHAMBERS, SITE
from tests.support.daemon import Daemon, paging_to
from tests.support.receivers import Webhook
from tests.support.servers import Mosquitto, Publisher


@pytest.fixture(scope="package")
def plant(tmp_path_factory):
    """One daemon for all of these tests, each of which keeps to chambers of its own."""
    folder = tmp_path_factory.mktemp("reports")
    with ExitStack() as stack:
        broker, hook = stack.enter_context(Mosquitto(folder / "mosquitto")), stack.enter_context(Webhook())
        settings = {"site": SITE, "mqtt": {"url": broker.url}, **paging_to(hook), "chambers": CHAMBERS}
        daemon = stack.enter_context(Daemon(folder / "daemon", **settings))
        publisher = stack.enter_context(closing(Publisher(broker.port)))
        yield SimpleNamespace(daemon=daemon, publish=publisher.publish, hook=hook)
